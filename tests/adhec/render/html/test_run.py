"""What a run's report says and draws. The figures are those of a day with the same powers in every hour."""

import base64
import gzip
import json
import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.render.html.headline import percent
from adhec.render.html.run import run_report
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.runner import simulate_case

# 6 kW of supply meet 7 kW of demand, so `shop` lacks 1 kW of its 4 kW.
PLANT = """step 1 h
bus ac
flow roof : -> ac in 0 .. 2 kW as renewable
flow mains : -> ac in 0 .. 4 kW as import
flow shop : ac -> in 0 .. 4 kW as load
flow clinic : ac -> in 0 .. 3 kW as load
merit ac : roof, mains, shop, clinic
output warmth : °C = 21 °C
"""
SITE = """net = "plant.cpn"
year = 2025
[tariff]
import = "0.25 EUR/kWh"
[costs]
years = 2
discount = "10 %"
parts.roof = { size = 2, price = 1000 }
"""


@pytest.fixture
def report_of(write):
    def simulate(net, site=SITE):
        write("plant.cpn", net)
        case = Case.of(*open_target(write("site.toml", site)), None, {})
        inputs = choose_inputs(case, duration="1 d")
        recorder = ReplayRecorder(case, inputs.timing(case.binding.step_ms), tariff=inputs.tariff)
        return run_report(recorder, simulate_case(case, inputs, sinks=[recorder])).decode()

    return simulate


def words(markup):
    return " ".join(re.sub("<.*?>", " ", markup).split())


def tiles_of(report):
    return {title: words(rest) for title, rest in re.findall('<div class="tile.*?"><h3>(.*?)</h3>(.*?)</div>', report)}


def rows_of(report):
    return [words(row) for row in re.findall("<tr.*?</tr>", report)]


def data_of(report):
    return json.loads(gzip.decompress(base64.b64decode(re.search('id="data">(.*?)<', report)[1])))


def traces_of(report, kind):
    return [trace for chart in data_of(report)["charts"] for trace in chart["traces"] if trace.get("type") == kind]


def test_the_headline_the_loads_and_the_cash_flow(report_of):
    report = report_of(PLANT)
    tiles = tiles_of(report)
    assert tiles["Unserved load"] == "24 kWh 14.3 % of the demand, in 24 h of the run"
    assert tiles["Renewable share"].startswith("33.3 %")
    assert tiles["Bill for the run"].startswith("24.00 EUR 42.00 EUR without the plant")
    assert "buys 72 kWh that the grid could not deliver" in tiles["Bill for the run"]  # 7 kW through a 4 kW connection
    # 2,000 + 8,760 / 1.1 + 8,760 / 1.21
    assert tiles["Net present cost"].startswith("17,203 EUR over 2 years")
    assert "No cost is put on the unserved energy." in tiles["Net present cost"]

    rows = rows_of(report)
    assert {"shop 72 3 24 25.0 % 24", "clinic 72 3 0", "bought 96 4", "in all 144 24 14.3 % 24"} <= set(rows)
    assert "start -2,000 -2,000 -2,000 -2,000" in rows
    bars = {trace["name"]: trace["y"] for trace in traces_of(report, "bar")}
    assert bars["investment"] == [-2000, 0, 0]
    assert bars["bill"] == pytest.approx([0, -8760, -8760])


def test_a_payback_that_a_replacement_undoes_says_so(report_of):
    # With all its demand served, the plant saves 2 kW * 8,760 h * 0.25 = 4,380 a year. It costs 9,000 each 2.5 years.
    site = SITE.replace("years = 2", "years = 5").replace("price = 1000", 'price = 4500, life = "2.5 yr"')
    tile = tiles_of(report_of(PLANT.replace("0 .. 4 kW as import", "0 .. 5 kW as import"), site))["Payback"]
    # After years 3, 4 and 5 it stands at -4,860, -480 and 3,900.
    assert "it pays back in 2.1 years, but is behind again in years 3 to 4, and stays ahead from year 5" in tile


def test_a_demand_charge_stands_beside_that_without_the_plant(report_of):
    site = SITE.replace("[costs]", 'demand = "10 EUR/kW"\n[costs]')
    assert "in all 96 40.00 70.00 64.00 112.00 1.75" in rows_of(report_of(PLANT, site))


def test_a_flow_with_no_role_is_named_beside_each_figure_and_no_saving_is_claimed(report_of):
    report = report_of(PLANT + "flow kiln : ac -> = 1 kW\n")
    tiles = tiles_of(report)
    assert tiles["Renewable share"].startswith("Not known")
    for title in ("Unserved load", "Renewable share", "Bill for the run", "Net present cost"):
        assert "With no role, kiln" in tiles[title]
    assert "without the plant" not in tiles["Bill for the run"]
    assert "pays back" not in tiles["Net present cost"]


def test_a_price_that_no_flow_meets_is_told_beside_the_money_alone(report_of):
    tiles = tiles_of(report_of(PLANT, SITE.replace("[costs]", 'export = "0.1 EUR/kWh"\n[costs]')))
    assert "No flow meets the price of export" in tiles["Bill for the run"]
    assert "export" not in tiles["Renewable share"]


def test_a_load_is_not_called_well_served_from_a_bus_that_does_not_balance(report_of):
    report = report_of(PLANT + "flow pit : ac -> = 9 kW as dump\n")
    assert "The run broke balance:ac" in tiles_of(report)["Unserved load"]


def test_colours_go_by_roles_and_not_by_names(report_of):
    def colours(net):
        report = report_of(net)
        sankey = re.search('class="scrolling sankey">(.*?)</svg>', report, re.DOTALL)[1]
        return [band["colour"] for band in data_of(report)["timeline"]["bands"]], re.findall('fill="(.*?)"', sankey)

    bands, links = colours(PLANT)
    assert len(set(bands)) == 4
    assert set(bands) <= set(links)
    misleading = PLANT.replace("roof", "diesel").replace("mains", "solar").replace("shop", "grid_export")
    assert colours(misleading) == (bands, links)
    assert colours(PLANT.replace("as renewable", "as generator"))[0][0] not in bands


@pytest.mark.parametrize(
    ("share", "shown"), [(0, "0.0 %"), (0.0004, "0.04 %"), (0.5, "50.0 %"), (0.9999, "over 99.9 %"), (1, "100.0 %")]
)
def test_a_share_is_never_rounded_to_none_or_all(share, shown):
    assert percent(share) == shown


@pytest.mark.thorough
def test_the_reader_chooses_panels_and_the_page_fits_a_phone(report_of, write, visit):
    page = visit(str(write("report.html", report_of(PLANT))))
    timeline = page.locator("#timeline")
    expect(timeline).to_contain_text("Temperatures, °C")
    expect(timeline).not_to_contain_text("import price")
    page.get_by_label("Prices, EUR/kWh").check()
    expect(timeline).to_contain_text("import price")
    assert page.evaluate("byId('timeline').data.find((trace) => trace.name === 'import price').y[0]") == 0.25

    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_warning_names_its_file_without_the_folder(report_of, tmp_path):
    report = report_of(PLANT + "flow kiln : ac -> = 1 kW\n")
    assert "<li>plant.cpn:9: warning[no-role]" in report
    assert tmp_path.name not in report + json.dumps(data_of(report))


FARM = """store tower : m3 = 40 m3
flow lifted : -> tower = 3 m3/h while during(00:00, 06:00)
flow drunk : tower -> = 1 m3/h
store milk : kWh = 48 kWh
flow cooled : milk -> = 2 kW
output chill : °C = 0 °C + milk / (2 kWh/K)
store hours : h = 0 h
flow meter : -> hours = 1
flow trough[i in 1 .. 6] : -> = i * 1 L/h
"""


def test_water_and_temperatures_have_a_table_but_heat_and_hour_meters_do_not(report_of):
    shown = re.search("Temperatures, levels and amounts</h2>(.*?)</section>", report_of(PLANT + FARM))[1]
    # The tower gains 2 m3 in each of 6 hours, and then loses 1 in each of 18. Its levels add up to 270 + 783.
    assert rows_of(shown)[1:] == [
        "warmth 21 °C 21 °C 21 °C",
        "chill 1 °C 12.5 °C 24 °C",
        "tower 34 m3 43.9 m3 52 m3",
        "lifted 0 m3/h 0.75 m3/h 3 m3/h 18 m3",
        "drunk 1 m3/h 1 m3/h 1 m3/h 24 m3",
        "trough[…] 1 L/h 3.5 L/h 6 L/h 504 L",
    ]


def test_a_plant_of_power_alone_has_no_such_table(report_of):
    assert "levels and amounts" not in report_of(PLANT.replace("output warmth : °C = 21 °C", ""))


def test_no_two_checkboxes_read_alike_and_the_bill_has_plain_headings(report_of):
    report = report_of(PLANT + "".join(f"output {name} : kW = 1.5 * roof\n" for name in "abcdefgh"))
    choices = [panel["choice"] for panel in data_of(report)["timeline"]["panels"]]
    assert choices == ["Temperatures, °C", "Prices, EUR/kWh", "a and 5 more, kW", "g and 1 more, kW"]
    assert "k_E" not in words(report.partition("<script")[0])


@pytest.mark.thorough
def test_the_sankey_diagram_is_drawn_within_its_frame_and_its_nodes_stay_apart(report_of, write, visit):
    heat = (
        "store room : kWh = 0 kWh\nflow pump : ac -> room = 1 kW efficiency 3 as flexible\nflow sun : -> room = 9 kW\n"
    )
    page = visit(str(write("report.html", report_of(PLANT + heat))))
    frame = page.locator(".scrolling.sankey").bounding_box()
    boxes = [node.bounding_box() for node in page.locator(".sankey rect").all()]
    assert len(boxes) == 10
    assert all(frame["y"] <= box["y"] <= frame["y"] + frame["height"] - box["height"] for box in boxes)
    for upper, lower in pairwise(sorted(boxes, key=lambda box: (round(box["x"]), box["y"]))):
        assert round(upper["x"]) != round(lower["x"]) or upper["y"] + upper["height"] < lower["y"]
