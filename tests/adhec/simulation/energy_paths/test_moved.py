"""The names under which flows are shown."""

from adhec.simulation.energy_paths.moved import with_its_input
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
