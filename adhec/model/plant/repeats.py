"""Finds the statements that only say again what others say, so that no energy is counted twice."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from adhec.model.plant.formulas import potential
from adhec.model.plant.references import References
from cpn.model.expr import walk
from cpn.model.net import Flow, Net, Quantity
from energy.roles import RULES, Role
from energy.units import KW, parse_unit

_NEEDING_NO_FLOW = (Role.DUMP, Role.LOSS, Role.FUEL, Role.UNSERVED)


class Repeats:
    """Goes by the names that the statements of one net read. Two that are only written alike are two things."""

    def __init__(self, net: Net, references: References) -> None:
        self._net = net
        self._references = references
        self._flow_names = {flow.name for flow in net.flows}
        self._powers = {name for name, quantity in net.quantities.items() if parse_unit(quantity.unit).fits(KW)}

    def repeats_a_flow(self, quantity: Quantity, role: Role, flows: list[Flow]) -> bool:
        """Whether one of these flows of its role has the same energy: before or after it, or as its rate."""
        if isinstance(quantity, Flow):
            if RULES[role].direction == "supplies":
                return quantity.source is not None and any(flow.target == quantity.source for flow in flows)
            passes_on = quantity.target is not None and any(flow.source == quantity.target for flow in flows)
            return passes_on and role in (Role.EXPORT, Role.FUEL)
        if role in _NEEDING_NO_FLOW:  # so only a sum repeats one
            return any(quantity.name in self._references.sum_in(flow).added for flow in flows)
        return any(self._references.are_tied(quantity, flow) or self._only_shows(quantity, flow) for flow in flows)

    def _only_shows(self, formula: Quantity, flow: Flow) -> bool:
        """Whether a let that moves no power is written like a part of the flow's rate: `let wanted = need`."""
        is_written_alike = formula.expr.op != "const" and formula.expr in walk([potential(flow), flow.expr])
        return is_written_alike and not any(self._references.rests_on(other, formula) for other in self._net.flows)

    def parts_of(self, whole: Quantity, quantities: Sequence[Quantity]) -> list[Quantity]:
        """Those of the quantities that a let or an output adds up."""
        if isinstance(whole, Flow):
            return []
        added = self._references.sum_in(whole, {quantity.name for quantity in quantities}).added
        return [quantity for quantity in quantities if quantity.name in added]

    def shortfalls_in(self, missing: Quantity, stated: Sequence[Quantity], ranged: list[Flow]) -> list[Flow]:
        """The ranged flows whose shortfall one of the `stated` formulas works out again, outside its parts."""
        if isinstance(missing, Flow) and missing.target is not None:
            return []
        whole = self._flow_names | {quantity.name for quantity in stated}
        subtracted = self._references.sum_in(missing, whole).subtracted
        by_name = [flow for flow in ranged if flow.name in subtracted]
        if by_name or self.parts_of(missing, stated) or not self._is_a_balance(missing):
            return by_name

        # It takes the supply from the demand, as in `load - bought`. What it starts from tells whose demand that is.
        sources = self._sources_of(missing)
        fed = [flow for flow in ranged if self._sources_of(flow) & sources]
        if fed or not self._references.behind(missing) & self._flow_names:
            return fed
        return [flow for flow in ranged if not self._sources_of(flow)]

    def _is_a_balance(self, missing: Quantity) -> bool:
        """Whether it is a difference, and not one that a flow's own rate goes without."""
        has_difference = any(node.op in ("sub", "neg") for node in walk([missing.expr]))
        is_taken_off = any(missing.name in self._references.sum_in(flow).subtracted for flow in self._net.flows)
        return has_difference and not is_taken_off

    def _sources_of(self, quantity: Quantity) -> frozenset[str]:
        """The powers that it is worked out from, short of other flows."""
        return self._references.behind(quantity, self._flow_names) & (self._powers - self._flow_names)

    def flow_that_lacks(self, unserved: Quantity, flows: Collection[str], stated: Sequence[Quantity]) -> str | None:
        """Which of these flows some unserved power is worked out from, outside its `stated` parts."""
        whole = self._flow_names | {quantity.name for quantity in stated}
        subtracted = self._references.sum_in(unserved, whole).subtracted & self._flow_names
        return min(subtracted) if subtracted and subtracted <= set(flows) else None

    def load_that_lacks(self, unserved: Quantity, loads: list[Quantity]) -> str:
        """The name of the load to which some unserved power belongs; or its own name, if that does not show."""
        if len(loads) > 1:
            flows = [load for load in loads if isinstance(load, Flow)]
            subtracted = self._references.sum_in(unserved, self._flow_names).subtracted
            lacking = [flow for flow in flows if flow.name in subtracted]
            reduced = [flow for flow in flows if flow.range is None and self._references.rests_on(flow, unserved)]
            loads = [*(lacking or reduced)]
        return loads[0].name if len(loads) == 1 else unserved.name
