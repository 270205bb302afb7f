"""What the HTML report and the PNG plots of a run share: its bands of power, its panels and their colours."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from adhec.model.case import Case
from adhec.model.roles import roles_of
from adhec.render.flow_colours import band_colours, flow_colours, shades_of
from adhec.simulation.energy_paths.bands import PowerBand, power_bands
from adhec.simulation.energy_paths.moved import MovedEnergy
from adhec.simulation.energy_paths.names import PlainNames
from adhec.simulation.replay.panels import EXPORT_PRICE, IMPORT_PRICE, Panel, Subject
from adhec.simulation.results import ClockedRun
from energy.roles import Role

_TITLES = {
    Subject.TEMPERATURES: "Temperatures",
    Subject.PRICES: "Prices",
    Subject.STORES: "Stores",
    Subject.FLOWS: "Other flows",
    Subject.OUTPUTS: "Outputs",
    Subject.INPUTS: "Inputs",
    Subject.VALUES: "Values",
    Subject.TRUE_OUTPUTS: "On/off outputs",
    Subject.TRUE_INPUTS: "On/off inputs",
    Subject.TRUE_VALUES: "On/off values",
}


class RunCharts:
    """The contents and colours of one run's charts. An untimed net has no `run`, and so no energy to show."""

    def __init__(self, case: Case, run: ClockedRun | None) -> None:
        self._net = case.net
        self.names = PlainNames(case.net)
        self.moved = None if run is None else MovedEnergy(case.net, run)
        self.bands: list[PowerBand] = [] if self.moved is None else power_bands(self.moved)
        self.band_colours = band_colours(self.bands)
        self.flow_colours = {} if self.moved is None else flow_colours(self.moved, self.bands)

        roles = roles_of(case.net)
        self._roles = {
            **dict.fromkeys(roles.demand_inputs, Role.LOAD),
            **dict.fromkeys(roles.renewable_inputs, Role.RENEWABLE),
            **roles.role_of,
            IMPORT_PRICE: Role.IMPORT,
            EXPORT_PRICE: Role.EXPORT,
        }
        self._flow_of_rate = {flow.expr: flow.name for flow in case.net.flows if flow.expr.op != "const"}

    def line_colours(self, names: Iterable[str]) -> list[str]:
        """Different colours for series that share an axis. One that repeats a flow has that flow's colour."""
        colours: list[str] = []
        for name in names:
            wanted = list(chain(self._colour_of_flow(name), shades_of(self._roles.get(name)), shades_of(None)))
            colours.append(next((colour for colour in wanted if colour not in colours), wanted[0]))
        return colours

    def _colour_of_flow(self, name: str) -> list[str]:
        quantity = self._net.quantities.get(name)
        flow = name if name in self.flow_colours or quantity is None else self._flow_of_rate.get(quantity.expr)
        return [self.flow_colours[flow]] if flow in self.flow_colours else []


def panel_title(panel: Panel) -> str:
    """Such as "Temperatures, °C"."""
    title = _TITLES[panel.subject]
    return f"{title}, {panel.unit}" if panel.unit else title
