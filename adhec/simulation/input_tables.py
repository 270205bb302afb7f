"""Takes a net's inputs from a table with a time column and a column for each input: a file, or a pandas DataFrame.

Each input is matched to its column by name, converted to the input's unit, and checked. Unlike in a site's data
files, no unit is guessed, each row holds until the next, and a gap is an error unless a rule to fill it is given.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adhec.model.inputs import Inputs
from cpn.model.net import Input, Net
from cpn.model.sort import Sort
from energy.data.columns import Column
from energy.data.options import Options
from energy.data.table import quoted, read_table
from energy.data.unit_spellings import FileUnit, read_stated_unit, suffix_unit
from energy.errors import DataError, did_you_mean
from energy.time import clock
from energy.time.series import FILL_RULES, Series
from energy.units import HOUR, Unit, parse_unit

if TYPE_CHECKING:
    import pandas as pd

_NO_UNIT = ("", "-", "1", "bool", "int", "real")  # what may stand in the brackets after the name of a plain number

# A long step between two rows suggests that rows are missing, but only in a table that is otherwise regular.
_FEWEST_REGULAR_STEPS = 5
_SHARE_OF_REGULAR_STEPS = 0.9
_LONG_STEP_FACTOR = 1.5


@dataclass(frozen=True)
class _InputTable:
    """The columns of a file or of a DataFrame, each with its series, and the times of their rows."""

    source: Path | str  # what errors point at
    columns: list[Column]
    instants: np.ndarray
    zone: tzinfo | None
    warnings: list[str]


class _Match(NamedTuple):
    """The column that gives an input, and the unit of its numbers. Without one, they are in the input's unit."""

    column: Column
    unit: FileUnit | None


def read_inputs(path: Path, net: Net, options: Options, fill: str | None, averaged: bool) -> Inputs:
    """The net's inputs from a file. `fill` is one of `FILL_RULES`; with `averaged`, a step takes its rows' mean."""
    table = read_table(path, options, input_table=True)
    if table.instants is None:
        fix = "add a column `time`, like `2025-03-01 18:00`"
        raise DataError("the table has no time column", fix, file=path, line=1)
    warnings = [f"{path.name}: {warning}" for warning in table.warnings]
    input_table = _InputTable(path, table.columns, table.instants, table.zone, warnings)
    return _bind_inputs(net, input_table, fill, averaged=averaged)


def site_entries(path: Path, net: Net) -> dict[str, dict[str, str]]:
    """The keys, but for `file`, with which a site reads each input from the column that `read_inputs` takes."""
    table = read_table(path, Options(), input_table=True)
    columns = {unicodedata.normalize("NFC", column.name): column for column in table.columns}
    entries = {}
    for net_input in net.inputs:
        if match := _find_column(net_input, net, columns, path):
            unit = match.unit.label if match.unit else net_input.unit
            entry = {"column": match.column.name, "unit": unit, "stamps": "start", "kind": "interval", "fill": "hold"}
            entries[net_input.name] = {key: value for key, value in entry.items() if value}
    return entries


def frame_inputs(frame: object, net: Net, fill: str | None, averaged: bool) -> Inputs:
    """The net's inputs from a pandas DataFrame whose index, or whose column `time`, holds the times."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"the inputs are a {type(frame).__name__}", "give a DataFrame, or the path of a table")
    timed = _indexed_by_time(frame)
    instants = timed.index.as_unit("ms").asi8
    out_of_order = np.diff(instants) <= 0
    if out_of_order.any():
        time = timed.index[1:][out_of_order][0]
        raise DataError(f"the time {time} is out of order", "sort the rows, each time once")

    last_length = instants[-1] - instants[-2] if len(instants) > 1 else 1  # as long as the row before
    edges = np.append(instants, instants[-1] + last_length)
    row_numbers = np.arange(1, len(instants) + 1)
    columns = []
    for name, cells in timed.items():
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        columns.append(Column(str(name), values, row_numbers, series=Series(edges, values)))
    input_table = _InputTable("DataFrame", columns, instants, timed.index.tz, warnings=[])
    return _bind_inputs(net, input_table, fill, averaged=averaged)


def _indexed_by_time(frame: pd.DataFrame) -> pd.DataFrame:
    import pandas as pd

    if "time" in frame:
        try:
            frame = frame.set_index(pd.to_datetime(frame["time"])).drop(columns="time")
        except (ValueError, TypeError) as error:
            raise DataError(f"cannot read the column `time`: {error}", "give it as datetimes") from None
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans or not len(index):
        raise DataError("the DataFrame has no time for each row", "give it a DatetimeIndex, or a column `time`")
    return frame


def _bind_inputs(net: Net, table: _InputTable, fill: str | None, *, averaged: bool) -> Inputs:
    """Gives each of the net's inputs the series of its column."""
    if fill not in (None, *FILL_RULES):
        raise DataError(f"there is no rule `{fill}` for gaps", f"use {', '.join(FILL_RULES)}")
    steps = np.diff(table.instants)
    usual_step = int(np.median(steps)) if len(steps) else 1
    columns = {unicodedata.normalize("NFC", column.name): column for column in table.columns}

    notes = list(table.warnings)
    series_by_input = {}
    unused_columns = dict(columns)
    for net_input in net.inputs:
        match = _find_column(net_input, net, columns, table.source)
        if match is None:
            continue
        unused_columns.pop(unicodedata.normalize("NFC", match.column.name), None)
        # Of a column's own warnings, only a guessed decimal mark can change what the net reads.
        notes += [warning for warning in match.column.warnings if "decimal" in warning]
        series = _in_unit_of_input(net_input, match, table.source)
        missing = ~np.isfinite(series.values)
        if missing.any() and (fill is None or missing.all()):
            raise _missing_value(match.column, table.source)
        _check_sort(net_input, match.column, series.values, table.source)
        if fill is not None and missing.any():
            rule = _rule_for(net_input, fill)
            series = _filled(series, missing, rule, usual_step)
            lack = f"`{match.column.name}` has no value in {int(missing.sum())} rows"
            notes.append(f"{lack}, which were filled by the rule `{rule}`")
        series_by_input[net_input.name] = series

    for fault in net.faults:
        if fault.name not in series_by_input and (suggestion := did_you_mean(fault.name, unused_columns)):
            notes.append(f"no column gives the fault `{fault.name}`, so it never occurs ({suggestion})")
    if doubt := _doubt_of_missing_rows(table, steps):
        notes.append(doubt)
    start = min((series.start for series in series_by_input.values()), default=int(table.instants[0]))
    if not len(steps):  # a single row makes a single step
        return Inputs(start, None, table.zone, series_by_input, averaged=False, notes=notes)
    end = max((series.end for series in series_by_input.values()), default=int(table.instants[-1] + steps[-1]))
    return Inputs(start, end, table.zone, series_by_input, averaged=averaged, notes=notes)


def _doubt_of_missing_rows(table: _InputTable, steps: np.ndarray) -> str | None:
    """A warning if one row of an otherwise regular table holds for much longer than the rest."""
    if len(steps) < _FEWEST_REGULAR_STEPS:
        return None
    median = np.median(steps)
    is_regular = (steps == median).mean() > _SHARE_OF_REGULAR_STEPS
    if not is_regular or steps.max() <= _LONG_STEP_FACTOR * median:
        return None
    row = int(np.argmax(steps))
    held = f"the row of {clock.show_time(table.instants[row], table.zone)} holds for {clock.show_duration(steps[row])}"
    return f"{held}, where most hold for {clock.show_duration(median)}: are rows missing?"


# Finding an input's column


def _find_column(net_input: Input, net: Net, columns: Mapping[str, Column], source: Path | str) -> _Match | None:
    """The column for the input `load`: the one named `load`, `load_kW` or `load [W]`, in that case or else in any.

    Only a fault may have none.
    """
    name = net_input.name
    if name in columns:
        return _Match(columns[name], columns[name].unit)
    other_inputs = {other.name for other in net.inputs if other is not net_input}
    free_columns = {heading: column for heading, column in columns.items() if heading not in other_inputs}

    wanted = parse_unit(net_input.unit)
    for fold_case in (str, str.casefold):
        matches = _columns_named(name, wanted, free_columns, fold_case, source)
        if not matches:
            continue
        fitting = [match for match in matches if match.unit is None or match.unit.unit.fits(wanted)]
        if len(fitting) > 1:
            headings = quoted([match.column.name for match in fitting])
            raise DataError(f"more than one column gives `{name}`: {headings}", "keep one", file=source, line=1)
        return fitting[0] if fitting else matches[0]  # whose unit is refused later

    if net_input.is_fault:
        return None
    fix = f"add a column `{name}`; the table has {quoted(list(columns))}"
    if suggestion := did_you_mean(name, free_columns):
        fix += f" ({suggestion})"
    raise DataError(f"no column gives the input `{name}`", fix, file=source, line=1)


def _columns_named(
    name: str, wanted: Unit, columns: Mapping[str, Column], fold_case: Callable[[str], str], source: Path | str
) -> list[_Match]:
    """The columns whose heading is this name, followed by nothing or by a unit."""
    matches = []
    for heading, column in columns.items():
        rest = heading[len(name) :]
        name_ends_there = rest == "" or rest[0] in " _[("
        if not fold_case(heading).startswith(fold_case(name)) or not name_ends_there:
            continue
        spelling = rest.strip(" _").removeprefix("in ")
        if _is_bracketed(spelling):
            inside = spelling[1:-1].strip()
            unit = read_stated_unit(inside)
            if unit is None and inside not in _NO_UNIT:
                raise DataError(f"`{heading}` has an unknown unit", "write it like `[kW]`", file=source, line=1)
        else:
            unit = suffix_unit(spelling)
            if unit is None and spelling:  # `load_forecast` is something else
                continue
            if unit is not None and unit.may_be_a_word and not wanted.currency:  # and so is `load_ALL_kWh`
                continue
        matches.append(_Match(column, unit or column.unit))
    return matches


def _is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()")


# Checking its values


def _in_unit_of_input(net_input: Input, match: _Match, source: Path | str) -> Series:
    series = match.column.series
    assert series is not None  # every column of an input table has one
    wanted = parse_unit(net_input.unit)
    if match.unit is None:
        return series
    given = match.unit.unit
    if not given.fits(wanted):
        fix = f"give it in a unit like {wanted}" if wanted.dimension else "remove the unit"
        if given.fits(wanted * HOUR):
            fix += "; for energy per interval, bind the file in a site (`adhec init --help`)"
        cause = f"`{match.column.name}` is {given.describe()}, but `{net_input.name}` is {wanted.describe()}"
        raise DataError(cause, fix, file=source, line=1)
    with np.errstate(over="ignore"):  # a number that overflows counts as missing
        return Series(series.edges, match.unit.convert(series.values, wanted))


def _missing_value(column: Column, source: Path | str) -> DataError:
    """The error for the first row of the column that has no number."""
    line = int(column.lines[np.argmax(~np.isfinite(column.values))])
    unreadable = column.first_unreadable
    if unreadable is not None and unreadable.line == line and unreadable.text:
        cause = f"`{unreadable.text}` in `{column.name}` is not a number"
    else:
        cause = f"`{column.name}` has no usable value"
    return DataError(cause, f"correct it, or fill gaps with `--fill {'|'.join(FILL_RULES)}`", file=source, line=line)


def _check_sort(net_input: Input, column: Column, values: np.ndarray, source: Path | str) -> None:
    """Refuses a fraction for a whole number, and anything but 0 or 1 for a truth value."""
    if net_input.expr.sort is Sort.REAL:
        return
    if net_input.expr.sort is Sort.BOOL:
        allowed = (values == 0) | (values == 1)
        fix = "write true, false, 1 or 0"
    else:
        allowed = values == np.round(values)
        fix = "write a whole number"
    wrong = ~allowed & np.isfinite(values)
    if wrong.any():
        row = np.argmax(wrong)
        raise DataError(f"`{column.name}` is {values[row]:g}", fix, file=source, line=int(column.lines[row]))


def _rule_for(net_input: Input, fill: str) -> str:
    """The rule that fills this input's gaps. A straight line would give fractions, which only a real number can be."""
    if fill == "linear" and net_input.expr.sort is not Sort.REAL:
        return "hold"
    return fill


def _filled(series: Series, missing: np.ndarray, rule: str, step: int) -> Series:
    with_gaps = Series(series.edges, np.where(missing, np.nan, series.values))
    return with_gaps.filled(rule, step).filled("hold", step)  # less than a day has no day before
