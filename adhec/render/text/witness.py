"""A run that the verifier found as a text table: a row for each step worth showing, with its firings and values."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import replace
from typing import TypeVar

from adhec.model.case import Case
from adhec.render.text.layout import columns, counted, figure
from adhec.studies.deciding_quantities import DecidingQuantities
from cpn.check.witness import Moment, Witness
from cpn.model.net import Net, Quantity, Variable
from cpn.model.sort import Sort
from energy.time.clock import DAY, MINUTE, show_time, to_datetime

Item = TypeVar("Item")

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_COLUMNS = 7  # in the first block, of inputs and changing values
_MOST_SUBJECT_COLUMNS = 4  # on top of those, for what the property names
_FURTHER_BLOCK_WIDTH = 96  # characters, without the step and the time
_LINE_WIDTH = 118
_MOST_PLACES = 12  # in one marking
_SHORT_ROWS = 6
_SHORT_FIRINGS = 2
_MOST_FIRINGS = 4  # in one row
_FEW_INPUTS = 3  # so few keep their columns even if they never change
_FEW_PLACES = 8  # so few are in the marking even if they never change


def witness_table(case: Case, witness: Witness, deciding: DecidingQuantities) -> list[str]:
    """The table's lines. Each of the deciding quantities is in a column, or once below if it does not change."""
    net = case.net
    needed = {quantity.name: quantity for quantity in (*deciding.subjects, *deciding.others)}
    steady_inputs = _steady_inputs(net, witness)
    first_block, further = _columns_shown(net, witness, deciding, steady_inputs)
    places = _places_shown(net, witness, deciding)
    if net.clocked:
        further += [place for place in _places_cut_off(places, witness) if place.name in needed]

    lines = _block(case, witness, first_block, places, with_events=True)
    for quantities in _in_blocks(further):
        lines += ["", *_block(case, witness, quantities, [], with_events=False)]

    first_values = witness.moments[0].values
    for shown in (*first_block, *further, *steady_inputs, *places):
        needed.pop(shown.name, None)
    if not net.clocked:  # a `deadlock` reads every place of the net
        needed = {name: quantity for name, quantity in needed.items() if quantity.expr.kind != "place"}
    steady = [quantity for quantity in needed.values() if quantity.name in first_values]
    params = _params_shown(case, needed)
    lines += _listing("Throughout", [_setting(quantity, first_values[quantity.name]) for quantity in steady_inputs])
    lines += _listing("In every row", [_setting(quantity, first_values[quantity.name]) for quantity in steady])
    lines += _listing("Params", [_setting(param, case.number(param.expr)) for param in params])
    return lines + _clock_changes(case, witness)


def short_witness_table(case: Case, witness: Witness, deciding: DecidingQuantities) -> list[str]:
    """The first and the last rows of `witness_table`, in the columns that fit a line, and the steady inputs."""
    net = case.net
    steady_inputs = _steady_inputs(net, witness)
    quantities, _ = _columns_shown(net, witness, deciding, steady_inputs)
    moments = witness.moments
    if len(moments) > _SHORT_ROWS:
        moments = [moments[0], *moments[1 - _SHORT_ROWS :]]
    shortened = replace(witness, moments=[_with_few_firings(moment) for moment in moments])
    lines = _block(case, shortened, quantities, [], with_events=True)
    subjects = {subject.name for subject in deciding.subjects}
    for spare in reversed([quantity.name for quantity in quantities if quantity.name not in subjects]):
        if max(map(len, lines)) > _LINE_WIDTH:
            quantities = [quantity for quantity in quantities if quantity.name != spare]
            lines = _block(case, shortened, quantities, [], with_events=True)
    first_values = moments[0].values
    lines += _listing("Throughout", [_setting(quantity, first_values[quantity.name]) for quantity in steady_inputs])
    return lines + _clock_changes(case, witness)


def _with_few_firings(moment: Moment) -> Moment:
    return replace(moment, fired=[_first_few(moment.fired, _SHORT_FIRINGS, ", ")]) if moment.fired else moment


def _params_shown(case: Case, needed: Container[str]) -> list[Variable]:
    """In the net's order, without a module's param that only repeats another one of them."""
    params = {param.expr: param for param in case.net.params if param.name in needed}

    def repeats_another(param: Variable) -> bool:
        return param.initial in params and case.number(param.initial) == case.number(param.expr)

    return [param for param in params.values() if not repeats_another(param)]


def _block(
    case: Case, witness: Witness, quantities: list[Quantity], places: list[Quantity], *, with_events: bool
) -> list[str]:
    """A row for each moment, and one for each quiet stretch between two."""
    clocked = case.net.clocked
    event_headings = ["event", "marking" if places else ""] if with_events else []
    rows = [["step", "time" if clocked else "", *event_headings, *map(_heading, quantities)]]
    previous_step = witness.moments[0].step
    for moment in witness.moments:
        skipped = moment.step - previous_step - 1
        if skipped > 0:
            events = [f"({counted(skipped, 'step')})", ""] if with_events else []
            rows.append(["…", "", *events, *("" for _ in quantities)])
        time = _clock_time(case, witness, moment.step) if clocked else ""
        events = [_event(moment), _marking(places, moment)] if with_events else []
        rows.append([f"{moment.step:,}", time, *events, *(_cell(quantity, moment) for quantity in quantities)])
        previous_step = moment.step
    return columns(rows, "><" + "<" * len(event_headings) + ">" * len(quantities))


def _heading(quantity: Quantity) -> str:
    return f"{quantity.name} {quantity.unit}".strip()


def _in_blocks(quantities: list[Quantity]) -> list[list[Quantity]]:
    return _in_lines(quantities, lambda quantity: max(len(_heading(quantity)), len("false")), _FURTHER_BLOCK_WIDTH)


def _in_lines(items: list[Item], width_of: Callable[[Item], int], most_width: int) -> list[list[Item]]:
    """The items in groups that each fit a line, with two characters between neighbours."""
    groups: list[list[Item]] = []
    room = 0
    for item in items:
        width = width_of(item) + 2
        if width > room:
            groups.append([])
            room = most_width
        groups[-1].append(item)
        room -= width
    return groups


def _setting(quantity: Quantity, value: float) -> str:
    return f"{quantity.name} = {value_with_unit(quantity, value)}"


def _listing(title: str, settings: list[str]) -> list[str]:
    """The settings after their title, on as many lines as they need."""
    start = f"  {title}: "
    lines = [", ".join(group) for group in _in_lines(settings, len, _LINE_WIDTH - len(start))]
    return (start + f",\n{' ' * len(start)}".join(lines)).split("\n") if lines else []


def value_with_unit(quantity: Quantity, value: float) -> str:
    return f"{_value(quantity, value, digits=6)} {quantity.unit}".rstrip()


def _value(quantity: Quantity, value: float, digits: int) -> str:
    if quantity.expr.sort is Sort.BOOL:
        return "true" if value else "false"
    return figure(value, digits).replace(",", "")


def _steady_inputs(net: Net, witness: Witness) -> list[Quantity]:
    """The inputs that never change, and so are told once below the table."""
    if len(net.inputs) <= _FEW_INPUTS:
        return []
    return [
        declared
        for position, declared in enumerate(net.inputs)
        if len({held.values[position] for held in witness.rows}) == 1
    ]


def _changes(quantity: Quantity, witness: Witness) -> bool:
    return len({moment.values.get(quantity.name) for moment in witness.moments}) > 1


def _columns_shown(
    net: Net, witness: Witness, deciding: DecidingQuantities, steady_inputs: list[Quantity]
) -> tuple[list[Quantity], list[Quantity]]:
    """The columns of the first block, and the further ones. What decides nothing is shown only while there is room."""
    steady_names = {quantity.name for quantity in steady_inputs}

    def can_have_column(quantity: Quantity) -> bool:
        return quantity.expr.kind not in ("place", "param") and quantity.name not in steady_names

    subjects = [subject for subject in deciding.subjects if can_have_column(subject)]
    needed = {quantity.name: quantity for quantity in (*subjects, *deciding.others) if can_have_column(quantity)}
    candidates: dict[str, Quantity] = {declared.name: declared for declared in net.inputs if can_have_column(declared)}
    for quantity in (*net.stores, *net.values, *needed.values()):
        if _changes(quantity, witness):
            candidates.setdefault(quantity.name, quantity)

    # A formula that the property names comes last, where the eye finds it.
    last = subjects[:_MOST_SUBJECT_COLUMNS]
    last_formulas = {subject.name for subject in last if subject.expr.op != "var"}
    names = [name for name in candidates if name not in last_formulas]
    chosen = set(sorted(names, key=lambda name: name not in needed)[:_MOST_COLUMNS])
    first_block = {name: candidates[name] for name in names if name in chosen}
    first_block |= {subject.name: subject for subject in last}
    further = [candidates[name] for name in names if name in needed and name not in first_block]
    return list(first_block.values()), further


def _places_shown(net: Net, witness: Witness, deciding: DecidingQuantities) -> list[Quantity]:
    """The places in the marking. If it can be too long, those that were read come first."""
    if len(net.places) <= _FEW_PLACES:
        return list(net.places)
    subjects = {subject.name for subject in deciding.subjects}
    read = subjects | {quantity.name for quantity in deciding.others}
    places: list[Quantity] = [place for place in net.places if place.name in subjects or _changes(place, witness)]
    if len(places) > _MOST_PLACES:
        places.sort(key=lambda place: (place.name not in subjects, place.name not in read))
    return places


def _places_cut_off(places: list[Quantity], witness: Witness) -> list[Quantity]:
    """Those for which the marking of some row has no room."""
    cut_off: dict[str, Quantity] = {}
    for moment in witness.moments:
        marked = [place for place in places if moment.values[place.name]]
        cut_off |= {place.name: place for place in marked[_MOST_PLACES:]}
    return list(cut_off.values())


def _clock_time(case: Case, witness: Witness, step: int) -> str:
    """The time of day, with seconds if the step needs them, and with the day if it matters."""
    step_ms = case.binding.step_ms
    local_time = witness.local_time(step, step_ms)
    time = show_time(local_time, None)[len("1970-01-01 ") :]
    if len(time) == len("00:00") and step_ms % MINUTE:
        time += ":00"
    if witness.is_dated:
        return f"{_date(local_time)} {time}"
    instant = witness.time_of_day + step * step_ms
    last_instant = witness.time_of_day + (witness.steps - 1) * step_ms
    return f"day {instant // DAY + 1} {time}" if last_instant >= DAY else time


def _date(local_time: int) -> str:
    day = to_datetime(local_time, None)
    return f"{_WEEKDAYS[day.weekday()]} {day.date().isoformat()}"


def _clock_changes(case: Case, witness: Witness) -> list[str]:
    """The zone, and the changes of the clocks that the run can notice. Of several, it tells the last."""
    if witness.zone is None:
        return []
    zone = f"  Times are those of {witness.zone.name}."
    if not witness.clock_changes:
        return [zone, "  The run starts just after the clocks went back."]
    change = witness.clock_changes[-1]
    before, after = (show_time(change.local_time + shift, None).partition(" ")[2] for shift in (0, change.shift))
    what = f"go {'forward' if change.shift > 0 else 'back'} from {before} to {after} on {_date(change.local_time)}"
    if change.instant > witness.start + (witness.steps - 1) * case.binding.step_ms:
        return [zone, f"  After the last step the clocks {what}, which `until` counts."]
    if len(witness.clock_changes) == 1:
        return [zone, f"  The clocks change in this run: they {what}."]
    return [zone, f"  The clocks change {len(witness.clock_changes)} times in this run. Last, they {what}."]


def _event(moment: Moment) -> str:
    if moment.step == 0 and not moment.fired:
        return "(start)"
    return _first_few(moment.fired, _MOST_FIRINGS, ", ")


def _marking(places: list[Quantity], moment: Moment) -> str:
    marked = []
    for place in places:
        tokens = moment.values[place.name]
        if tokens == 1:
            marked.append(place.name)
        elif tokens:
            marked.append(f"{place.name}×{tokens:g}")
    return _first_few(marked, _MOST_PLACES, " ")


def _first_few(words: list[str], most: int, separator: str) -> str:
    text = separator.join(words[:most])
    return f"{text} …" if len(words) > most else text


def _cell(quantity: Quantity, moment: Moment) -> str:
    if quantity.name not in moment.values:
        return ""
    return _value(quantity, moment.values[quantity.name], digits=4)
