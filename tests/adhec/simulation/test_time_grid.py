"""The warnings of a run at times of day that proofs do not cover."""

import pytest

MORNING = "step {step}\nalways soon : until(07:00) < 2 d\nnever late : during(06:00, 08:00) and {broken}\n"
OFF_GRID = "off the proved grid"


@pytest.fixture
def warnings_of(cli, write):
    def simulate(*options, step="1 h", broken="false"):
        path = write("a.cpn", MORNING.format(step=step, broken=broken))
        return cli("simulate", path, "--duration", "7 d", "--json", *options).json["warnings"]

    return simulate


def test_rows_stamped_at_half_past_are_warned_of_once_and_the_advice_mends_it(cli, shared):
    traps = shared / "cases/traps"
    command = ["simulate", traps / "offgrid.cpn", "--input", traps / "offgrid.csv", "--json"]
    (warning,) = cli(*command).json["warnings"]
    assert f"the step at 2025-01-01 00:30 is {OFF_GRID} of times (every 1 h from local midnight)" in warning
    assert "start it at 2025-01-01 01:00" in warning
    assert '--step "30 min"' in warning
    for advice in (["--start", "2025-01-01 01:00"], ["--step", "30 min"]):
        mended = cli(*command, *advice)
        assert (mended.status, OFF_GRID in mended.err) == (0, False)


def test_a_net_that_reads_no_clock_has_no_grid(run_meter):
    assert run_meter("time,load\n2025-01-01 00:30,1\n2025-01-01 01:30,2\n").json["warnings"] == []


def test_the_grid_of_a_step_that_does_not_divide_the_day_is_finer(warnings_of):
    assert warnings_of("--start", "2025-01-01 01:00", step="7 h") == []
    assert "every 1 h" in warnings_of("--start", "2025-01-01 01:30", step="7 h")[0]


def test_the_grid_is_that_of_the_local_clock(warnings_of):
    india = ["--timezone", "Asia/Kolkata", "--start"]
    assert warnings_of(*india, "2025-01-01 00:00") == []
    assert f"2025-01-01 05:30 is {OFF_GRID}" in warnings_of(*india, "2025-01-01T00:00+00:00")[0]


def test_a_change_of_the_clocks_that_is_no_multiple_of_the_step_moves_the_run_off_it(warnings_of):
    spring = ["--timezone", "Europe/Berlin", "--start", "2025-03-29"]
    assert warnings_of(*spring) == []
    (warning,) = warnings_of(*spring, step="2 h", broken="true")
    assert f"2025-03-30 03:00 is {OFF_GRID}" in warning
    assert "verify --timezone Europe/Berlin" in warning


def test_a_property_that_breaks_across_a_change_of_the_clocks_gets_a_note(warnings_of):
    berlin = ["--timezone", "Europe/Berlin", "--start"]
    assert warnings_of(*berlin, "2025-03-29", broken="true") == [
        "the clocks change at 2025-03-30 03:00; only `verify --timezone Europe/Berlin` covers such a run"
    ]
    assert warnings_of(*berlin, "2025-06-01", broken="true") == []


@pytest.fixture
def on_site(cli, write):
    def simulate(zone, rows, *options):
        write("a.cpn", "step 30 min\ninput load : kW\nflow taken : -> = load while during(08:00, 12:00)\n")
        site = write("site.toml", f'net = "a.cpn"\ntimezone = "{zone}"\ninputs.load = "2 kW"\n')
        return cli("simulate", site, "--input", write("t.csv", f"time,load_kW\n{rows}"), "--json", *options).json

    return simulate


def test_a_table_in_utc_runs_on_the_sites_clock(on_site):
    rows = "2025-06-01T02:30:00Z,2\n2025-06-01T06:30:00Z,0\n"  # 08:00 and 12:00 in India
    assert on_site("Asia/Kolkata", rows)["flows"]["taken"]["energy_kWh"] == 8
    assert on_site("Asia/Kolkata", rows, "--timezone", "UTC")["flows"]["taken"]["energy_kWh"] == 0


def test_plain_times_that_miss_a_change_of_the_sites_clocks_are_warned_of(on_site):
    rows = "2025-10-20 08:00,2\n2025-10-27 08:00,2\n"
    (warning,) = on_site("Europe/London", rows)["warnings"]
    assert "the clocks change at 2025-10-26 01:00, which this run misses" in warning
    assert on_site("Europe/London", rows, "--duration", "2 d")["warnings"] == []
    assert "misses" not in str(on_site("Europe/London", rows, "--timezone", "Europe/London")["warnings"])
