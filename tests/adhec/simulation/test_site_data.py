"""What `adhec check` says of a site's data that leave the ranges and assumptions."""

import pytest

NET = "step 1 h\ninput load : kW in 0 .. 6 kW\ninput sun : kW in 0 .. 9 kW\n"
SITE = """net = "a.cpn"
start = 2025-05-01
end = 2025-05-11
[inputs]
load = { schedule = { "07:00" = "7 kW", "09:00" = "8.5 kW", "10:00" = "1 kW" } }
sun = "2 kW"
"""


@pytest.fixture
def check(cli, write):
    def run(net, *options, site=SITE):
        write("a.cpn", net)
        return cli("check", write("site.toml", site), *options)

    return run


def test_it_says_which_input_leaves_its_range_when_how_often_and_how_far(check):
    ended = check(NET, "--json")
    assert ended.status == 0
    assert ended.json["site_data"]["out_of_range"] == [
        {
            "input": "load",
            "unit": "kW",
            "range": [0, 6],
            "steps": 30,  # three hours on each of ten days
            "first": "2025-05-01T07:00:00",
            "worst": 8.5,
            "worst_at": "2025-05-01T09:00:00",
            "excess": 2.5,
        }
    ]
    assert "in 30 steps: first at 2025-05-01 07:00, and as far as 8.5 kW (2.5 kW too high)" in ended.err


def test_it_judges_the_means_that_the_steps_take(check):
    ended = check(NET, "--step", "1 d")  # (2 × 7 + 8.5 + 21) / 24 = 1.8 kW
    assert (ended.status, "leave" in ended.out, ended.err) == (0, False, "")
    assert "leave what proofs cover: the range of load" in check(NET).out


@pytest.mark.parametrize("assumption", ["load + sun <= 8 kW", "not (sun > 1 kW and load > 6 kW)"])
def test_a_broken_assumption_is_counted_and_its_worst_step_found(check, assumption):
    site = SITE.replace('"2 kW"', '"5 kW"')
    (broken,) = check(f"{NET}assume {assumption}", "--json", site=site).json["site_data"]["broken_assumptions"]
    assert (broken["steps"], broken["first"]) == (30, "2025-05-01T07:00:00")
    assert (broken["worst_at"], broken["inputs"]) == ("2025-05-01T09:00:00", {"load": 8.5, "sun": 5})


def test_an_assumption_on_a_place_is_read_before_the_firings_and_not_counted(check):
    net = f"{NET}place off = 1\nplace on\ntransition go : off -> on when load > 6 kW\nassume not on or load < 6 kW"
    (broken,) = check(net, "--json").json["site_data"]["broken_assumptions"]
    assert (broken["steps"], broken["first"]) == (None, "2025-05-01T08:00:00")


def test_a_site_that_starts_off_the_grid_is_told_so(check):
    site = SITE.replace("start = 2025-05-01", "start = 2025-05-01T00:20:00")
    ended = check(f"{NET}never odd : during(03:00, 04:00) and load > 6 kW", "--json", site=site)
    assert ended.json["site_data"]["off_grid_from"] == "2025-05-01T00:20:00"


@pytest.mark.parametrize(("limit", "is_told"), [("3.3 kW", True), ("4 kW", False)])
def test_a_last_digit_past_the_range_is_told_if_a_property_breaks(cli, write, limit, is_told):
    net = "step 1 h\ninput load : kW in 0 .. 3.3 kW\nplace closed = 1\nplace open\n"
    net += f"transition trip : closed -> open when load > {limit}\nnever trips : open\n"
    table = write("t.csv", f"time,load\n2025-01-01 00:00,{1.1 + 2.2!r}\n")
    ended = cli("simulate", write("a.cpn", net), "--input", table)
    assert ("as far as 3.3000000000000003 kW" in ended.err) == is_told
