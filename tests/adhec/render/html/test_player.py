"""The replay of a run in its report, in real Chromium."""

import csv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.live_rig import PLANT_CLOCK, PUMP

SPIKE = """step 1 min
input load : kW
place calm = 1
place alarm
value last : kW = 0
transition note : -> when true for dt do last := load
transition raise : calm -> alarm when load > 50 kW
transition clear : alarm -> calm when load < 50 kW
"""
YEAR_WITH_ONE_SPIKE = """time,load
2025-01-01 00:00,1
2025-01-11 00:07,77
2025-01-11 00:08,1
2025-12-31 23:58,1
2025-12-31 23:59,1
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def shown_time(row):
    return row["time"][:16].replace("T", " ")


def scrub_to(page, step):
    page.locator("#scrub").fill(str(step))


def marked_places(page):
    names = "nodes => nodes.map(node => node.querySelector('text').textContent)"
    return page.locator("#net .marked").evaluate_all(names)


def click_first_firing_of_last_transition(page):
    page.locator("#timeline").scroll_into_view_if_needed()
    box = page.locator("#timeline .scatterlayer .trace").last.locator(".point").first.bounding_box()
    middle = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.move(*middle)
    page.wait_for_selector("#timeline .hovertext")
    page.mouse.click(*middle)


@pytest.mark.thorough
def test_scrubbing_shows_the_runs_marking_and_flows(cli, visit):
    assert cli("simulate", "island", "--duration", "20 d", "-o", "out").status == 0
    rows = rows_of("out/series.csv")
    firings = rows_of("out/firings.csv")
    page = visit("out/report.html")
    expect(page.locator(".tile").first).to_contain_text("All served")

    around_firings = [int(firing["step"]) - back for firing in firings[:4] for back in (1, 0)]
    for step in (0, *around_firings, len(rows) - 1):
        row = rows[step]
        scrub_to(page, step)
        assert marked_places(page) == [name for name in ("stopped", "warming", "running") if row[name] == "1"]
        assert page.inner_text("#now") == shown_time(row)
        assert float(page.get_attribute("#flow2", "data-value")) == pytest.approx(float(row["charge [kW]"]))

    # The key N goes to the next firing, whose numbers are those that `adhec explain` gives.
    page.locator("#scrub").press("Home")
    page.keyboard.press("n")
    told = cli("explain", "island", firings[0]["transition"], "--at", firings[0]["step"], "--json").json["chain"][-1]
    battery = next(number["value"] for number in told["numbers"] if number["name"] == "battery")
    expect(page.locator("#why")).to_contain_text(f"battery{battery:.4g} kWh")

    click_first_firing_of_last_transition(page)
    stop = next(firing for firing in firings if firing["transition"] == "stop")
    expect(page.locator("#why button").first).to_have_text(f"stop, at {shown_time(stop)}")
    expect(page.locator("#why button").nth(1)).to_contain_text("ready, at")
    assert len(page.pdf()) > 10_000


@pytest.mark.thorough
def test_a_journals_report_keeps_the_true_times_across_a_pause(cli, write, visit, control, broker, equipment):
    running = control(write("pump.cpn", PUMP), file=write("live.toml", PLANT_CLOCK), broker=broker.address, prefix="p")
    for minute, load in [(0, 1), (1, 1), (30, 6), (31, 6)]:
        equipment.minute(minute, load=load)
    running.stop()
    assert cli("simulate", "pump.cpn", "--input", "state", "-o", "out").status == 0

    page = visit("out/report.html")
    for step, time, place in [(1, "00:01", "idle"), (2, "00:30", "running")]:
        scrub_to(page, step)
        assert page.inner_text("#now") == f"2025-01-01 {time}"
        assert marked_places(page) == [place]


@pytest.mark.thorough
def test_a_year_of_minutes_is_small_and_keeps_a_spike_and_a_short_mode(cli, write, visit):
    write("spike.cpn", SPIKE)
    write("in.csv", YEAR_WITH_ONE_SPIKE)
    ended = cli("simulate", "spike.cpn", "--input", "in.csv", "--every", "1 d", "-o", "out", "--json")
    assert ended.json["steps"] == 525_600
    assert Path("out/report.html").stat().st_size < 10**7

    page = visit("out/report.html")
    assert page.evaluate("Math.max(...byId('timeline').data.filter(t => t.fill).flatMap(t => t.y))") == 77
    for step, place in ((14406, "calm"), (14407, "alarm"), (14408, "calm")):
        scrub_to(page, step)
        assert marked_places(page) == [place]


@pytest.mark.thorough
def test_modules_fold_and_the_net_zooms_by_keyboard(cli, visit):
    cli("simulate", "adhec", "--duration", "1 d", "-o", "out")
    page = visit("out/report.html")
    nodes = page.locator("#net g.node")
    page.select_option("#net select", label="Whole net")
    all_open = nodes.count()

    whole_view = page.get_attribute("#net svg", "viewBox")
    page.locator("#net .canvas").press("+")
    assert page.get_attribute("#net svg", "viewBox") != whole_view

    page.select_option("#net select", label="Modules folded")
    all_folded = nodes.count()
    page.locator("#net .folded text").first.click()
    assert all_folded < nodes.count() < all_open


def test_names_stay_text(cli, write, visit):
    name = "&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;"
    write(
        "net.pnml",
        f"""<pnml><net id="{name}">
          <place id="{name}"><initialMarking><text>2</text></initialMarking></place>
          <transition id="t{name}"/>
          <arc source="{name}" target="t{name}"/>
        </net></pnml>""",
    )
    cli("simulate", "net.pnml", "-o", "out")
    page = visit("out/report.html")
    page.keyboard.press("n")
    assert page.locator("img").count() == 0
    assert page.inner_text("h1") == page.inner_text("#marking") == "</script><img src=x onerror=alert(1)>"


@pytest.mark.thorough
def test_a_failing_run_opens_at_its_fault(cli, visit):
    assert cli("verify", "island", "--set", "start_level=9 kWh", "-o", "out").status == 1
    page = visit("out/report.html")
    expect(page.locator("pre")).to_contain_text("FAILS  blackout")
    assert page.inner_text("#now") == shown_time(rows_of("out/blackout.csv")[-1])
    assert "unserved\t0 kW" not in page.inner_text("#readings")
