"""How a page fits, folds and opens the drawing of a net."""

import pytest
from playwright.sync_api import expect

from adhec.render.html.net_view import net_data
from dsl.build import parse_net

STATION = """step 1 h
from library use generator
module hall
  port node : bus
  port called : bool
  use first = generator(node = node, rated = 10 kW, called = called, demand = 4 kW)
  use second = generator(node = node, rated = 10 kW, called = false, demand = 0)
  use third = generator(node = node, rated = 10 kW, called = false, demand = 0)
bus ac
flow used : ac -> = hall0.first.power
"""
HALLS = "".join(f"use hall{n} = hall(node = ac, called = {str(n == 0).lower()})\n" for n in range(4))
SMALLEST_NAME_PIXELS = """() => {
  const names = [...document.querySelectorAll("#net g.node")].map((node) => node.querySelector("text"));
  return Math.min(...names.map((name) => name.getAttribute("font-size") * name.getScreenCTM().a));
}"""


def overviews_of(text):
    return [view["title"] for view in net_data(parse_net(text).net.bind())["views"] if view["overview"]]


def test_a_plant_that_is_one_module_is_not_folded_away_at_first():
    text = "step 1 h\nmodule box\n  place p = 1\nmodule site\n  bus ac\nuse plant = site()\nuse control = box()\n"
    assert overviews_of(text) == ["Whole net", "Only plant open", "Modules folded"]
    assert overviews_of(text + "bus dc\n") == ["Whole net", "Modules folded"]


@pytest.mark.thorough
def test_sixteen_modules_open_legibly_and_unfold_level_by_level(cli, write, visit):
    assert cli("simulate", write("station.cpn", STATION + HALLS), "--duration", "3 h", "-o", "out").status == 0
    page = visit("out/report.html")
    chosen = page.locator("#net option:checked")
    expect(chosen).to_have_text("Modules folded")
    expect(page.locator("#net .partial")).to_be_hidden()
    assert page.evaluate(SMALLEST_NAME_PIXELS) >= 8.9

    hall = page.locator("#net .folded", has_text="hall0")
    expect(hall).to_contain_text("2 stopped, running")
    expect(hall).to_contain_text("first.power 4 kW")
    assert "fired" in hall.get_attribute("class")

    hall.click()
    expect(chosen).to_have_text("Only hall0 open")
    page.locator("#net .folded", has_text="running").click()
    expect(chosen).to_have_text("Only hall0.first open")
    page.locator("#net .cluster text", has_text="first").click()
    expect(chosen).to_have_text("Only hall0 open")

    page.select_option("#net select", label="Whole net")
    assert page.evaluate(SMALLEST_NAME_PIXELS) >= 8.9
    expect(page.locator("#net .partial")).to_be_visible()
    page.get_by_title("Show the whole net").click()
    expect(page.locator("#net .partial")).to_be_hidden()


@pytest.mark.thorough
def test_a_long_array_of_modules_is_one_box_with_their_sum(cli, write, visit):
    sets = "use sets[i in 1 .. 6] = generator(node = ac, rated = 10 kW, called = i <= 2, demand = 4 kW)\n"
    text = f"step 1 h\nfrom library use generator\nbus ac\nflow used : ac -> = 8 kW\n{sets}"
    assert cli("simulate", write("sets.cpn", text), "--duration", "3 h", "-o", "out").status == 0
    box = visit("out/report.html").locator("#net .folded")
    for words in ("6 × sets", "4 stopped, 2 running", "power 8 kW"):
        expect(box).to_contain_text(words)
