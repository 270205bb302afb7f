"""The names under which the parts of a net are shown."""

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.simulation.energy_paths.names import PlainNames, with_its_input
from dsl.build import parse_net

NET = """step 1 h
input clinic : kW
input shop : kW
let wanted[i in 1 .. 2] = clinic if i == 1 else shop
bus ac
flow served[i in wanted] : ac -> = wanted[i]
flow halves[2] : ac -> = shop / 2
flow lamps : ac -> = shop
"""


def test_a_flow_of_an_array_names_an_input_that_is_its_own():
    net = parse_net(NET).net
    names = [with_its_input(net, flow.name) for flow in net.flows]
    assert names == ["served[1] (clinic)", "served[2] (shop)", "halves[1]", "halves[2]", "lamps"]


PLANT = """step 1 h
from library use panels, storage, converter, grid, consumer, cold_store, chiller
module spill
  port node : bus
  flow away : node -> = 0 kW as dump
module walls
  store air : kWh = 0 kWh
  flow through : air <-> = 1 kW
bus dc
bus ac
bus cold
use roof = panels(node = dc, available = 1 kW)
use bank = storage(node = dc, capacity = 9 kWh)
use inverter = converter(dc = dc, ac = ac, rated = 5 kW)
use mains = grid(node = ac, import_limit = 9 kW)
use flat[2] = consumer(node = ac, demand = 1 kW)
use room = cold_store(heat = cold, outside = 20 °C)
use cooler = chiller(node = ac, heat = cold, rated = 4 kW, unwanted = room.unwanted, sink = 20 °C)
use control = spill(node = ac)
use hut = walls()
flow yard_lamps : ac -> = 1 kW as load
merit cold : room
merit ac : roof, bank, mains, cooler, flat
"""


def test_a_module_lends_its_name_to_its_one_load_source_store_or_converter(write):
    expected = {
        "roof.power": "roof",
        "flat[2].served": "flat[2]",
        "cooler.power": "cooler",
        "cooler.rejected": "cooler: rejected",
        "bank.level": "bank",
        "bank.charge": "bank: charge",
        "room.mass": "room",
        "room.let_in": "room: let in",
        "mains.bought": "mains: bought",
        "inverter.power.back": "inverter (ac to dc)",
        "hut.through.back": "hut: through (in)",
        "control.away": "control: away",
        "yard_lamps": "yard_lamps",
    }
    names = PlainNames(Case.of(*open_target(write("plant.cpn", PLANT)), None, {}).net)
    assert {name: names.of(name) for name in expected} == expected
