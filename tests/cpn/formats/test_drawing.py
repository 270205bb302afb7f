"""Which nodes and arcs the drawing of a net has."""

import re

from cpn.formats.drawing import Drawing
from dsl.build import parse_net

NET = """step 1 h
module pump
  port node : bus
  place idle = 1
  place running
  transition start : idle -> running
  transition stop : running -> idle
  flow draw : node -> = 1 kW while running
bus ac
use well = pump(node = ac)
"""


def edges(folded=frozenset(), details=True):
    dot = Drawing(parse_net(NET).net.bind(), folded, details).render("dot").decode()
    return {(tail, head): attributes for tail, head, attributes in re.findall(r"(\w+) -> (\w+) \[(.*)\]", dot)}


def test_a_transition_that_leads_back_is_laid_out_between_its_places():
    drawn = edges()
    assert "dir=forward" in drawn["place0", "transition0"]
    assert "dir=forward" in drawn["transition0", "place1"]
    assert "dir=back" in drawn["place0", "transition1"]
    assert "dir=back" in drawn["transition1", "place1"]


def test_a_condition_has_a_test_arc_only_with_details():
    assert "dashed" in edges()["place1", "flow0"]
    assert ("place1", "flow0") not in edges(details=False)


def test_a_folded_module_keeps_only_its_arcs_to_the_outside():
    assert list(edges(folded=frozenset({"well"}))) == [("bus0", "module0")]


def test_the_orders_of_a_bus_are_one_table_that_their_places_point_to():
    text = NET + "flow sun : -> ac in 0 .. 2 kW as renewable\nflow link : ac <-> in -1 kW .. 1 kW\n"
    text += "store tower : m3 = 0\nflow lifted : -> tower = link.forward * 2 m3/kWh\n"
    text += "merit ac : sun, link while well.running\nmerit ac : link.back up to 0.5 kW & sun"
    dot = Drawing(parse_net(text).net.bind()).render("dot").decode()
    cells = re.findall(r'point-size="10">([^<]*)<', dot)
    assert cells[::2] == ["1  ↑ sun", "2  ↓ link.forward", "3  ↑ link.back"]
    assert cells[1] == "1  ↑ link.back up to 0.5 kW &amp; ↑ sun"
    assert {("place1", "merit0"), ("merit0", "bus0"), ("flow2", "flow4")} <= set(re.findall(r"(\w+) -> (\w+)", dot))
    assert all(words in dot for words in ("in 0 .. 2 kW", "as renewable", "otherwise"))
