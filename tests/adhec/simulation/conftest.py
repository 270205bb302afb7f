"""Fixtures that simulate a small net."""

import pytest

from adhec.model.case import Case
from adhec.simulation.energy_paths.moved import MovedEnergy
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.runner import simulate_case
from dsl.build import parse_net

METER = "step 1 h\ninput load : kW in 0 .. 6 kW\nflow used : -> = load\n"


@pytest.fixture
def case_of():
    """Makes a case from the text of a net."""
    return lambda text: Case.of(parse_net(text), None, None, {})


@pytest.fixture
def run_meter(cli, write):
    """Runs `adhec simulate --json` on a table, with a net whose one flow, `used`, is its input `load`."""

    def simulate(table, *options, encoding="utf-8"):
        return cli("simulate", write("a.cpn", METER), "--input", write("a.csv", table, encoding), "--json", *options)

    return simulate


@pytest.fixture
def moved_in(case_of):
    """Runs a net without inputs for ten hours, and gives the energy that it moved."""

    def simulate(text):
        case = case_of(f"step 1 h\n{text}")
        return MovedEnergy(case.net, simulate_case(case, choose_inputs(case, duration="10 h")))

    return simulate
