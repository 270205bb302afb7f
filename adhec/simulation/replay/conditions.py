"""Sums up what a plant is for beside energy: its temperatures, and its stores and flows of water and the like."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean

from adhec.model.roles import roles_of
from adhec.simulation.binning import Bins
from adhec.simulation.channels import Channel, channels
from adhec.simulation.energy_paths.names import PlainNames, array_name
from adhec.simulation.results import ClockedRun
from cpn.model.net import Net
from cpn.model.sort import Sort
from energy.units import HOUR, KELVIN, KW, KWH, parse_unit

_MOST_ELEMENTS_APART = 5  # a longer array has one row
_ORDER_OF_KINDS = ("store", "flow", "output", "value", "input")


@dataclass(frozen=True)
class Condition:
    """One series over a whole run."""

    name: str
    unit: str
    lowest: float
    mean: float
    highest: float
    total: float | None = None  # of a rate
    total_unit: str = ""
    is_input: bool = False


def conditions(net: Net, run: ClockedRun, bins: Bins) -> list[Condition]:
    """The temperatures, and then the stores, flows and outputs that are not energy. `bins` are the run's series."""
    arrays: dict[str, list[Condition]] = defaultdict(list)
    for column, channel in _chosen(net):
        arrays[array_name(channel.name)].append(_condition(channel, run, bins, column))
    names = PlainNames(net)
    rows = []
    for elements in arrays.values():
        if len(elements) > _MOST_ELEMENTS_APART:
            rows.append(replace(_together(elements), name=names.of_array(elements[0].name)))
        else:
            rows += [replace(element, name=names.of(element.name)) for element in elements]
    return rows


def is_temperature(channel: Channel) -> bool:
    return parse_unit(channel.unit).fits(KELVIN)


def _chosen(net: Net) -> list[tuple[int, Channel]]:
    """The channels to show, each with its column."""
    with_roles = roles_of(net).role_of
    repeated = {quantity.expr for quantity in (*net.flows, *net.stores, *net.inputs)}
    chosen = []
    for column, channel in enumerate(channels(net)):
        if channel.kind == "place" or channel.expr.sort is Sort.BOOL:
            continue
        if channel.kind == "output" and (channel.expr in repeated or channel.name in with_roles):
            continue
        if is_temperature(channel) or _is_beside_energy(channel):
            chosen.append((column, channel))
    return sorted(chosen, key=lambda pair: (not is_temperature(pair[1]), _ORDER_OF_KINDS.index(pair[1].kind)))


def _is_beside_energy(channel: Channel) -> bool:
    """Energy has its own tables, and so have hour meters, whose flows have no unit."""
    unit = parse_unit(channel.unit)
    if any(unit.fits(other) for other in (KW, KWH, HOUR)):
        return False
    if channel.kind == "output":
        return bool(unit.dimension) and not unit.currency
    return channel.kind == "store" or (channel.kind == "flow" and bool(unit.dimension))


def _condition(channel: Channel, run: ClockedRun, bins: Bins, column: int) -> Condition:
    series = Condition(
        channel.name,
        channel.unit,
        lowest=float(bins.low[:, column].min()),
        mean=float(bins.total[:, column].sum() / bins.counts.sum()),
        highest=float(bins.high[:, column].max()),
        is_input=channel.kind == "input",
    )
    if channel.kind == "store":  # its series lacks the level after the last step
        levels = run.stores[channel.name]
        return replace(series, lowest=levels.lowest, highest=levels.highest)
    summed = run.flows.get(channel.name) or run.outputs.get(channel.name)
    return replace(series, total=summed.total, total_unit=summed.total_unit) if summed else series


def _together(elements: list[Condition]) -> Condition:
    """The extremes and the mean of any one element, and the total of all."""
    totals = [element.total for element in elements if element.total is not None]
    return replace(
        elements[0],
        lowest=min(element.lowest for element in elements),
        mean=fmean(element.mean for element in elements),
        highest=max(element.highest for element in elements),
        total=sum(totals) if totals else None,
    )
