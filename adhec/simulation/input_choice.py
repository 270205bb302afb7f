"""Chooses where a run's inputs come from, and cuts them to the start and the duration that the user asked for."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from adhec.journal.state_folder import is_state
from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope
from adhec.model.inputs import Inputs
from adhec.simulation.billing import refuse_a_bill_without_import
from adhec.simulation.time_grid import first_change_seen
from cpn.model.net import MS_PER_HOUR
from energy.data.options import Options
from energy.errors import DataError
from energy.time import clock
from energy.units import parse_quantity

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_START = "2025-01-01"
_LAST_INSTANT = clock.to_instant(f"{clock.LAST_YEAR}-12-31", None)
_MOST_NAMES_SHOWN = 12


def choose_inputs(
    case: Case,
    table: str | Path | pd.DataFrame | None = None,
    start: str | date | None = None,
    duration: str | None = None,
    options: Options | None = None,
    fill: str | None = None,
    averaged: bool = False,
) -> Inputs:
    """The inputs of a run: from `table` if there is one, or else from the site.

    `table` is a file, a DataFrame, or the state folder of a live controller. `options` say how to read it, `fill` is
    the rule for its gaps, and with `averaged` a step takes the table's mean rather than its first value.
    A site's tariff applies to a table too.
    """
    options = options or Options()
    inputs = _read_and_cut(case, table, start, _length_ms(duration), options, fill, averaged)
    if table is None:
        return inputs
    rerated = case.site.rerated if case.site else ()
    unscaled = [f"the rating of `{name}` sets its costs and range, but does not scale the table" for name in rerated]
    notes = [*inputs.notes, *unscaled, *_missed_change(inputs, case, options)]
    return _with_site_tariff(case, replace(inputs, notes=notes))


def _read_and_cut(
    case: Case,
    table: str | Path | pd.DataFrame | None,
    start: str | date | None,
    length_ms: int | None,
    options: Options,
    fill: str | None,
    averaged: bool,
) -> Inputs:
    if isinstance(table, str | Path) and is_state(Path(table)):
        from adhec.journal.replay import journal_inputs

        return journal_inputs(case, Path(table), start, length_ms)

    if isinstance(table, str | Path):
        from adhec.simulation.input_tables import read_inputs

        inputs = _on_the_local_clock(read_inputs(Path(table), case.net, options, fill, averaged), case, options)
    elif table is not None:
        from adhec.simulation.input_tables import frame_inputs

        inputs = _on_the_local_clock(frame_inputs(table, case.net, fill, averaged), case, options)
    elif case.site is not None:
        inputs = case.site.inputs(case.binding)
    elif needed := [net_input.name for net_input in case.net.inputs if not net_input.is_fault]:
        names = ", ".join(needed[:_MOST_NAMES_SHOWN])
        fix = "give a table with `--input FILE`, or simulate a site file"
        raise DataError(f"the net needs its inputs: {names}", fix)
    else:
        return _time_alone(start, length_ms, options)

    if start is None and length_ms is None:
        return inputs
    return _cut(inputs, start, length_ms)


def _local_zone(case: Case, options: Options) -> tzinfo | None:
    """The caller's, or else the one that the site states."""
    stated = options.timezone or (case.site.surroundings.timezone if case.site else None)
    return clock.parse_zone(stated) if stated else None


def _on_the_local_clock(inputs: Inputs, case: Case, options: Options) -> Inputs:
    """A table's times that have no offset are on it already."""
    return inputs if inputs.zone is None else replace(inputs, zone=_local_zone(case, options) or inputs.zone)


def _missed_change(inputs: Inputs, case: Case, options: Options) -> list[str]:
    """A warning if times with no offset run evenly through a change of the local clocks that the net would notice."""
    zone = _local_zone(case, options)
    if inputs.zone is not None or zone is None or not clock_scope(case).reads_clock:
        return []
    timing = replace(inputs, zone=zone).timing(case.binding.step_ms)
    change = first_change_seen(timing, timing.steps)
    fix = f"give `--timezone {zone}`, or a DataFrame's index its zone"
    return [f"{change}, which this run misses, since the table's times name no zone; {fix}"] if change else []


def _with_site_tariff(case: Case, inputs: Inputs) -> Inputs:
    """A table's inputs with the site's tariff, or with why that cannot be. The net can run all the same."""
    if case.site is None or case.site.tariff_entry is None:
        return inputs
    from adhec.model.site.other_period import tariff_over
    from adhec.model.site.period import Span

    period = Span(inputs.start, inputs.start + case.binding.step_ms if inputs.end is None else inputs.end)
    try:
        refuse_a_bill_without_import(case)
        tariff, notes = tariff_over(case.site, period, inputs.zone)
    except DataError as error:
        return replace(inputs, why_no_tariff=error.cause)
    return replace(inputs, tariff=tariff, notes=[*inputs.notes, *notes])


def _length_ms(duration: str | None) -> int | None:
    if duration is None:
        return None
    length_ms = int(parse_quantity(duration, "h") * MS_PER_HOUR)
    if length_ms <= 0:
        raise DataError(f"the duration is {duration}", 'give one such as "7 d"')
    return length_ms


def _time_alone(start: str | date | None, length_ms: int | None, options: Options) -> Inputs:
    """A span of time with no series, for a net that has no inputs."""
    zone = clock.parse_zone(options.timezone) if options.timezone else None
    first = clock.to_instant(start or DEFAULT_START, zone)
    if first + (length_ms or 0) > _LAST_INSTANT:
        raise DataError(f"the run ends after the year {clock.LAST_YEAR}", "give a shorter duration")
    if length_ms is None:
        note = 'no length was given, so the run lasts one day; `--duration "7 d"` sets it'
        return Inputs(first, first + clock.DAY, zone, {}, notes=[note])
    return Inputs(first, first + length_ms, zone, {})


def _cut(inputs: Inputs, start: str | date | None, length_ms: int | None) -> Inputs:
    """The part of the inputs from `start` on, for `length_ms`."""
    first = inputs.start if start is None else clock.to_instant(start, inputs.zone)
    end = inputs.end if length_ms is None else first + length_ms
    if not _covers(inputs, first, end):
        covered_start = clock.show_time(inputs.start, inputs.zone)
        covered_end = clock.show_time(inputs.end or inputs.start, inputs.zone)
        cause = f"the inputs cover only {covered_start} to {covered_end}"
        raise DataError(cause, "choose a start and a duration within that")
    series = inputs.series
    if inputs.end and end:
        series = {name: whole.cut(first, end) for name, whole in series.items()}
    return replace(inputs, start=first, end=end, series=series)


def _covers(inputs: Inputs, first: int, end: int | None) -> bool:
    if inputs.end is None:  # a table of one row, which can be held for any time
        return first == inputs.start
    return inputs.start <= first < inputs.end and (end is None or end <= inputs.end)
