"""The graph of a Sankey diagram. Each net runs for ten hours, so a kW is 10 kWh."""

import re
from collections import Counter

import pytest

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.simulation.energy_paths.arrangement import arranged
from adhec.simulation.energy_paths.graph import energy_graph
from adhec.simulation.energy_paths.links import Link, Node, NodeKind
from adhec.simulation.energy_paths.moved import MovedEnergy
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.runner import simulate_case
from tests.support.paths import ROOT

GRID = "bus ac\nflow bought : -> ac in 0 .. 50 kW as import\nmerit ac : bought\n"
ROOM = "store room : kWh = 100 kWh\nflow walls : room -> = 6 kW\n"
ON = "place on = 1\n"
HEAT_PUMPS = {
    "two flows": ON + "flow pump : ac -> = 2 kW while on\nflow heat : -> room = 3 * pump\n",
    "a shared let": ON + "let draw = 2 kW if on else 0\nflow pump : ac -> = draw\nflow heat : -> room = draw * 3\n",
    "an efficiency": "flow pump : ac -> room = 2 kW efficiency 3\n",
}
BATTERY = """store cell : kWh = 50 kWh
bus ac
let day = during(00:00, 05:00)
flow sun : -> ac = 10 kW while day
flow charge : ac -> cell = 10 kW efficiency 90 % while day
flow discharge : cell -> ac = 5 kW efficiency 80 % while not day
flow lamps : ac -> = 4 kW while not day
"""


@pytest.fixture
def graph_of(moved_in):
    return lambda text: energy_graph(moved_in(text))


def links_of(graph):
    def title(node):
        return node.name if node.kind.name in ("SOURCE", "USE", "BUS", "STORE", "MACHINE") else node.kind.name

    kwh = Counter()
    for link in graph.links:
        kwh[title(link.source), title(link.target)] += link.kwh
    return {ends: round(total, 9) for ends, total in kwh.items()}


@pytest.mark.parametrize("pump", HEAT_PUMPS)
def test_a_heat_pump_joins_the_bus_to_the_room_however_it_is_written(graph_of, pump):
    graph = graph_of(GRID + ROOM + HEAT_PUMPS[pump])
    assert graph.pieces == 1
    assert links_of(graph) == {
        ("bought", "ac"): 20,
        ("ac", "pump"): 20,
        ("SURROUNDINGS", "pump"): 40,
        ("pump", "room"): 60,
        ("room", "walls"): 60,
    }


def test_ambient_heat_that_is_a_flow_of_its_own_enters_the_pump(graph_of):
    pump = ON + "flow pump : ac -> room = 2 kW while on\nflow air : -> room = 2 * pump\nflow sun : -> room = 1 kW\n"
    assert links_of(graph_of(GRID + ROOM + pump)) == {
        ("bought", "ac"): 20,
        ("ac", "pump"): 20,
        ("air", "pump"): 40,
        ("pump", "room"): 60,
        ("sun", "room"): 10,
        ("room", "walls"): 60,
        ("room", "LEFT_IN_STORE"): 10,
    }


def test_names_play_no_part(graph_of):
    text = GRID + ROOM + HEAT_PUMPS["two flows"]
    other_names = {"pump": "solar", "heat": "served", "room": "battery", "walls": "grid_export", "bought": "fuel"}
    renamed = re.sub("|".join(other_names), lambda found: other_names[found[0]], text)
    expected = {tuple(other_names.get(end, end) for end in ends): kwh for ends, kwh in links_of(graph_of(text)).items()}
    assert links_of(graph_of(renamed)) == expected


def test_a_battery_is_two_nodes_and_each_way_has_its_loss(graph_of):
    assert links_of(graph_of(BATTERY)) == {
        ("sun", "ac"): 50,
        ("ac", "INTO_STORE"): 45,
        ("ac", "CHARGING_LOSSES"): 5,
        ("FROM_STORE", "ac"): 20,
        ("FROM_STORE", "DISCHARGING_LOSSES"): 5,
        ("ac", "lamps"): 20,
    }


def losses_of(graph):
    return {(node.kind.name, node.name): round(kwh, 9) for node, kwh in graph.nodes.items() if "LOSS" in node.kind.name}


def test_a_two_way_inverter_is_one_link_and_one_loss(graph_of):
    graph = graph_of("""bus dc
bus ac
let day = during(00:00, 05:00)
flow sun : -> dc = 10 kW while day
flow inverter : dc <-> ac = 10 kW if day else -5 kW efficiency 80 %
flow lamps : ac -> = 8 kW while day
flow mains : -> ac = 5 kW while not day as import
flow radio : dc -> = 4 kW while not day
""")
    # 40 kWh reach `ac` by day, and 25 leave it by night. The two ways lose 10 and 5.
    assert links_of(graph) == {
        ("sun", "dc"): 50,
        ("dc", "radio"): 20,
        ("dc", "ac"): 15,
        ("dc", "LOSSES"): 15,
        ("mains", "ac"): 25,
        ("ac", "lamps"): 40,
    }
    assert losses_of(graph) == {("LOSSES", "inverter"): 15}
    assert [(link.source.name, link.target.name, link.kwh) for link in graph.returned] == [("ac", "dc", 20)]


def test_a_battery_alone_behind_its_inverter_still_feeds_the_loads(graph_of):
    graph = graph_of("""store cell : kWh = 50 kWh
bus dc
bus ac
let day = during(00:00, 05:00)
flow sun : -> ac = 10 kW while day
flow inverter : dc <-> ac = -10 kW if day else 5 kW efficiency 80 %
flow charge : dc -> cell = 8 kW efficiency 75 % while day
flow discharge : cell -> dc = 10 kW efficiency 50 % while not day
flow lamps : ac -> = 4 kW while not day
""")
    links = links_of(graph)
    assert (links["ac", "dc"], links["FROM_STORE", "RETURNING_BUS"], links["RETURNING_BUS", "ac"]) == (40, 25, 20)
    assert losses_of(graph) == {
        ("CHARGING_LOSSES", "cell"): 10,
        ("DISCHARGING_LOSSES", "cell"): 25,
        ("LOSSES", "inverter"): 15,
    }


def test_what_only_goes_round_a_ring_of_buses_is_taken_off(graph_of):
    ring = "flow ab : a -> b = 5 kW\nflow bc : b -> c = 5 kW\nflow ca : c -> a = 1 kW\n"
    graph = graph_of("bus a\nbus b\nbus c\nflow sun : -> a = 4 kW\nflow lamps : c -> = 4 kW\n" + ring)
    assert links_of(graph) == {("sun", "a"): 40, ("a", "b"): 40, ("b", "c"): 40, ("c", "lamps"): 40}


COLD_STORE = """bus dc
bus ac
bus cold
store room : kWh = 100 kWh
output warmth : °C = 0 °C + room / (25 kWh/K)
flow goods : -> room = 4 kW
flow sun : -> dc = 3 kW as renewable
flow chiller : ac -> cold = 2 kW as flexible
flow removed : room -> cold = 4 kW
flow inverter : dc -> ac = 3 kW
flow lamps : ac -> = 1 kW as load
flow rejected : cold -> = 6 kW
"""


def test_heat_is_known_by_the_temperature_of_its_store(graph_of):
    assert {node.name for node in graph_of(COLD_STORE).of_heat} == {"goods", "room", "cold", "rejected"}


def test_a_cold_store_stands_beside_the_bus_of_its_chiller_and_no_links_cross(graph_of):
    columns = [[node.name for node in column] for column in arranged(graph_of(COLD_STORE).links)]
    mirrored = [column[::-1] for column in columns]
    assert [["sun"], ["dc", "goods"], ["ac", "room"], ["lamps", "cold"], ["rejected"]] in (columns, mirrored)


def test_a_link_that_skips_a_column_has_room_in_it():
    bus, pump, room, walls = (Node(NodeKind.BUS, name) for name in ("bus", "pump", "room", "walls"))
    heater = Link(bus, room, 1)
    assert set(arranged([Link(bus, pump, 1), Link(pump, room, 1), heater, Link(room, walls, 2)])[1]) == {pump, heater}


def test_a_source_that_follows_its_load_is_no_machine(graph_of):
    graph = graph_of(ON + "bus ac\nflow lamps : ac -> = 2 kW while on\nflow engine : -> ac = lamps\n")
    assert links_of(graph) == {("engine", "ac"): 20, ("ac", "lamps"): 20}


def test_plants_that_share_nothing_stay_apart(graph_of):
    assert graph_of(GRID + ROOM + "flow lamps : ac -> = 2 kW\nflow stove : -> room = 6 kW\n").pieces == 2


ENGINES = """place first = 1
place second = 1
bus ac
flow one : -> ac = 3 kW while first as generator
flow two : -> ac = 6 kW while second as generator
flow lamps : ac -> = 9 kW as load
"""


def test_fuel_in_kw_flows_into_its_generator_and_litres_are_noted_at_theirs(graph_of):
    graph = graph_of(ENGINES + "let gas = one / 30 % as fuel\noutput oil : L/h = 0.25 L/kWh * two as fuel\n")
    links = links_of(graph)
    assert (links["FUEL", "one"], links["one", "ac"], links["one", "LOSSES"]) == (100, 30, 70)
    assert {node.name: fuel[1:] for node, fuel in graph.fuel.items()} == {"one": (100, "kWh"), "two": (15, "L")}


def test_an_engine_whose_heat_is_used_is_one_node_with_one_fuel(graph_of):
    heat = "bus warm\nflow jacket : -> warm = 2 * one\nflow barn : warm -> = jacket\nlet gas = 4 * one as fuel\n"
    assert links_of(graph_of(ENGINES + heat)) == {
        ("FUEL", "one + jacket"): 120,
        ("one + jacket", "ac"): 30,
        ("one + jacket", "warm"): 60,
        ("one + jacket", "LOSSES"): 30,
        ("warm", "barn"): 60,
        ("two", "ac"): 60,
        ("ac", "lamps"): 90,
    }


def test_a_two_way_flow_goes_by_its_own_name(graph_of):
    graph = graph_of(GRID + "flow meter : ac <-> = 2 kW\nflow forward : ac -> = 1 kW\n")
    assert {node.name for node in graph.nodes if node.kind is NodeKind.USE} == {"meter", "forward"}


def test_fuel_that_two_generators_share_is_given_to_neither(graph_of):
    assert graph_of(ENGINES + "output oil : L/h = 0.25 L/kWh * (one + two) as fuel\n").fuel == {}


def test_a_long_array_is_one_node(graph_of):
    graph = graph_of(GRID + "flow flat[i in 1 .. 8] : ac -> = i * 1 kW as load\n")
    assert {node.name: kwh for node, kwh in graph.nodes.items() if node.kind is NodeKind.USE} == {"flat[…]": 360}


@pytest.mark.thorough
@pytest.mark.parametrize("site", sorted((ROOT / "nets/sites").glob("*.toml")), ids=lambda path: path.stem)
def test_each_shipped_site_is_one_picture_in_which_no_energy_vanishes(site):
    case = Case.of(*open_target(site), None, {})
    graph = energy_graph(MovedEnergy(case.net, simulate_case(case, choose_inputs(case, duration="20 d"))))
    assert graph.pieces == 1
    for node, kwh in graph.nodes.items():
        if node.kind in (NodeKind.BUS, NodeKind.MACHINE, NodeKind.STORE):
            assert sum(link.kwh for link in graph.links if link.source == node) == pytest.approx(kwh)
            assert sum(link.kwh for link in graph.links if link.target == node) == pytest.approx(kwh)
