"""The faults of a simulated run as tables: how often each occurred, and what they cost."""

from __future__ import annotations

from adhec.render.text.layout import columns, figure
from adhec.simulation.results import ClockedRun, FaultEffects

_ROUNDING = 1e-9  # relative: two runs whose figures agree this well differ only by rounding


def fault_blocks(run: ClockedRun) -> list[list[str]]:
    """The paragraphs for the text of `adhec simulate`."""
    if run.faults is None:
        return []
    if not run.faults.any_occurred:
        return [["No fault occurred."]]
    tables = (occurrence_rows(run, run.faults), cost_rows(run.faults))
    blocks = [_under_its_title(rows) for rows in tables if len(rows) > 1]
    return [*blocks, [sentence] if (sentence := describe_broken_properties(run.faults)) else []]


def _under_its_title(rows: list[list[str]]) -> list[str]:
    heading, *body = rows
    return columns([heading, *([f"  {name}", *cells] for name, *cells in body)], "<>>>", indent=0)


def occurrence_rows(run: ClockedRun, effects: FaultEffects) -> list[list[str]]:
    rows = [["Faults", "times", "hours", "% of the run"]]
    for name, fault in effects.occurrences.items():
        rows.append([name, f"{fault.count:,}", figure(fault.hours), f"{run.percent_of_time(fault.hours):.1f}"])
    return rows


def cost_rows(effects: FaultEffects) -> list[list[str]]:
    """A heading, and a row for each figure that the plant has."""
    rows = [["Their effect", "this run", "with no fault", "difference"]]
    faulty = effects.with_faults
    sound = effects.without_faults
    if sound is None:
        return rows
    if faulty.unserved and sound.unserved:
        rows.append(_cost_row("unserved, kWh", faulty.unserved.kwh, sound.unserved.kwh))
        rows.append(_cost_row("unserved, hours", faulty.unserved.hours, sound.unserved.hours))
    for unit, burnt in faulty.fuel.items():
        rows.append(_cost_row(f"fuel, {unit}", burnt, sound.fuel.get(unit, 0)))
    if faulty.bill and sound.bill:
        rows.append(_cost_row(f"bill, {faulty.bill.currency}", faulty.bill.overall.total, sound.bill.overall.total))
    return rows


def _cost_row(label: str, faulty: float, sound: float) -> list[str]:
    difference = faulty - sound if abs(faulty - sound) > _ROUNDING * abs(sound) else 0
    sign = "+" if difference > 0 else ""
    return [label, figure(faulty), figure(sound), sign + figure(difference)]


def describe_broken_properties(effects: FaultEffects) -> str:
    """It is empty if there was no run to compare with."""
    if effects.without_faults is None:
        return ""
    if not effects.broken_by_faults:
        return "No property is broken that is not also broken with no fault." if effects.with_faults.failed else ""
    return f"Broken only with the faults: {', '.join(effects.broken_by_faults)}."
