"""Which series a timeline shows, and on which axes."""

import numpy as np

from adhec.model.timing import Timing
from adhec.simulation.binning import Bins
from adhec.simulation.channels import channels
from adhec.simulation.energy_paths.bands import DRAWS, PowerBand
from adhec.simulation.replay.panels import Subject, timeline_of
from energy.economics.tariff import Tariff
from energy.time.clock import HOUR
from energy.time.series import Series

TIMING = Timing(0, HOUR, None, 2)
HOME = """input air : °C
input cost : p/kWh
input wanted : kW
store walls : kWh = 240 kWh
store cell : kWh = 5 kWh in 1 kWh .. 10 kWh
flow lamps : cell -> = wanted
output indoors : °C = 0 °C + walls / (12 kWh/K)
output in_kw : kW = wanted
output in_w : W = wanted
output lit : bool = wanted > 0
"""


def timeline(case, tariff=None):
    """Each series is 10 in the first hour, and 20 in the second."""
    rows = np.array([[10.0], [20.0]]).repeat(len(channels(case.net)), axis=1)
    bands = [PowerBand("lamps", DRAWS, None, {"lamps": 1}, 30)]
    return timeline_of(case, Bins.of_single_steps(0, rows), TIMING, tariff, bands)


def names_in(panels, *, shown):
    return [[line.name for line in panel.lines] for panel in panels if panel.shown is shown]


def half_hourly(*prices):
    return Series(np.arange(5) * HOUR // 2, np.array(prices))


def test_series_are_sorted_by_their_units(case_of):
    panels = timeline(case_of("step 1 h\n" + HOME)).panels
    shown = [["air", "indoors"], ["cost"], ["cell"], ["in_kw", "in_w"], ["wanted"], ["lit"]]
    assert names_in(panels, shown=True) == shown
    assert names_in(panels, shown=False) == [["walls"]]
    by_first_line = {panel.lines[0].name: panel for panel in panels}
    assert by_first_line["cell"].limits == {1, 10}
    assert [line.factor for line in by_first_line["in_kw"].lines] == [1, 0.001]


def test_a_long_run_opens_without_steady_inputs_and_outputs_that_are_only_rounding(case_of):
    case = case_of("step 1 h\ninput air : °C\ninput a : kW\noutput lacking : kW = a\noutput steady : kW = a\n")
    rows = np.array([[5, 1, 4e-16, 3], [5, 2, -4e-16, 3]] * 100)
    panels = timeline_of(case, Bins.of_single_steps(0, rows), Timing(0, HOUR, None, 200), None, []).panels
    assert names_in(panels, shown=True) == [["steady"], ["a"]]
    assert names_in(panels, shown=False) == [["air"], ["lacking"]]


def test_a_tariffs_prices_are_added_unless_an_input_has_them(case_of):
    tariff = Tariff("GBP", buying=half_hourly(0.1, 0.1, 0.2, 0.2), selling=half_hourly(0.02, 0.04, 0.05, 0.05))
    found = timeline(case_of("step 1 h\n" + HOME), tariff)
    cost, sold = next(panel.lines for panel in found.panels if panel.subject is Subject.PRICES)
    assert (cost.name, sold.name, sold.factor) == ("cost", "export price", 100)
    assert np.allclose(found.bins.mean[:, sold.column], [0.03, 0.05])
    assert np.allclose(found.bins.high[:, sold.column], [0.04, 0.05])


def test_many_stores_crowd_out_no_other_subject_and_none_is_dropped_unsaid(case_of):
    stores = "".join(f"store s{n} : kWh = 1 kWh in 0 .. 2 kWh\n" for n in range(50))
    found = timeline(case_of("step 1 h\n" + HOME + stores))
    shown = names_in(found.panels, shown=True)
    assert len(shown) == 10
    assert ["lit"] in shown
    assert {f"s{n}" for n in range(50)} <= {*found.left_out, *(panel.lines[0].name for panel in found.panels)}
