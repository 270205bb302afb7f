"""What a run says of its faults, on six hours worked by hand."""

import pytest

NET = """step 1 h
input load : kW in 0 .. 100 kW
fault trips
fault leak
bus ac
flow engine : -> ac in 0 .. 100 kW while not trips as generator
flow clinic : ac -> in 0 .. load as load
merit ac : engine, clinic
never vital_lost : clinic < load
never overloaded : load > 55 kW
"""


@pytest.fixture
def simulate(cli, write):
    """The load is 10 kW in the first hour, and 10 kW more in each of the next five."""

    def run(trips, *options):
        rows = [f"2025-01-01 0{hour}:00,{10 * (hour + 1)},{tripped},0" for hour, tripped in enumerate(trips)]
        table = write("day.csv", "\n".join(["time,load,trips,leak", *rows]))
        return cli("simulate", write("clinic.cpn", NET), "--input", table, *options)

    return run


def test_the_faults_are_counted_and_compared_with_a_run_that_has_none(simulate):
    summary = simulate([1, 0, 0, 1, 1, 0], "--json").json
    assert summary["faults"] == {"trips": {"count": 2, "hours": 3}, "leak": {"count": 0, "hours": 0}}
    assert summary["unserved_kWh"] == pytest.approx(10 + 40 + 50)
    assert summary["without_faults"] == {"unserved_kWh": 0, "unserved_hours": 0, "failed": ["overloaded"]}


def test_the_text_and_the_report_tell_the_same(simulate, tmp_path):
    ended = simulate([1, 0, 0, 1, 1, 0], "-o", "day")
    rows = [line.split() for line in ended.out.splitlines()]
    assert ["trips", "2", "3", "50.0"] in rows
    assert ["unserved,", "kWh", "100", "0", "+100"] in rows
    sentence = "Broken only with the faults: vital_lost."
    assert sentence in ended.out
    assert sentence in (tmp_path / "day/report.html").read_text(encoding="utf-8")


def test_only_the_part_that_is_run_counts(simulate):
    summary = simulate([1, 0, 0, 1, 1, 0], "--duration", "4 h", "--json").json
    assert summary["faults"]["trips"] == {"count": 2, "hours": 2}


def test_a_run_in_which_none_occurs_says_so(simulate):
    assert "No fault occurred." in simulate([0] * 6).out
