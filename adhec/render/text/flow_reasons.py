"""Why a flow had its rate, as one sentence; and a merit order at one step, as a table."""

from __future__ import annotations

from adhec.render.text.layout import amount, columns, figure
from adhec.studies.explain.results import FlowAtStep, OrderAtStep, Turn

_MOST_NAMES = 4  # in a sentence


def describe_flow(state: FlowAtStep, orders: list[OrderAtStep]) -> str:
    """Such as "discharge gave 3 kW: roof was at its end, and bought comes later."."""
    name = state.flow.name
    for order in orders:
        turns = [turn for turn in order.turns if turn.state.flow.name == name]
        if turns:
            verb, at_bus = ("gave", state.arriving) if turns[0].arrives else ("took", state.rate)
            return f"{name} {verb} {_amount(at_bus, state)}: {_stopped(state) or _why_so_far(_telling(turns), order)}."
    return f"{name} carried {_amount(state.rate, state)}: {_stopped(state) or _why_unlisted(state, orders)}."


def _stopped(state: FlowAtStep) -> str:
    return f"its condition is false, in `{state.flow.caption}`" if state.is_stopped else ""


def _why_unlisted(state: FlowAtStep, orders: list[OrderAtStep]) -> str:
    if state.range is None:
        return f"its rate is written, as `{state.flow.caption}`"
    for order in orders:
        if order.in_force and state in order.converters:
            at_limit = ", and it is at its limit" if _is_at_limit(state) else ""
            return f"it carries what the order of {order.bus} needs{at_limit}"
    return "no order in force lists it, so it is at its low end"


def _telling(turns: list[Turn]) -> Turn:
    """Of a flow's positions, the last at which it moved, or else the first at which it could have."""
    moved = [turn for turn in turns if turn.progress in ("all the way", "as far as needed")]
    return moved[-1] if moved else next((turn for turn in turns if turn.progress == "not reached"), turns[0])


def _why_so_far(turn: Turn, order: OrderAtStep) -> str:
    earlier = [other for other in order.turns if other.position < turn.position]
    later = [other for other in order.turns if other.position > turn.position and other.progress != "no room"]
    limits = [f"{state.flow.name} is at its limit" for state in order.converters if _is_at_limit(state)]
    is_held_back = bool(limits) and turn.bus != order.bus
    if is_held_back:  # behind a converter that is full, the rest of the order has no say
        later = []
    match turn.progress:
        case "no room":
            return f"its range, `{turn.state.flow.caption}`, leaves no choice"
        case "not reached":
            moved = [other for other in earlier if other.progress in ("all the way", "as far as needed")]
            covered = f"after {_names(moved[-1:])}" if moved else "from the start"
            why = _listed(limits) if is_held_back else f"the bus was covered {covered}"
            return f"it was not {_verb(turn)}, as {why}"
        case "all the way":
            end = "its end" if turn.limit is None else "its limit there"
            return _listed([f"it was {_verb(turn)} to {end}", *(limits or [_what_followed(later, order)])])
        case "as far as needed":
            causes = [*limits, *_what_went_before(earlier)]
            if turn.arrives and not causes:  # as for the sun, when it is curtailed
                return _listed(["that is all that the bus takes", *_sharing(turn, order), *_who_is_sated(order)])
            clauses = [*causes, *_sharing(turn, order), *_what_comes_later(later)]
            return _listed(clauses or ["that is what balances the bus"])


def _what_went_before(earlier: list[Turn]) -> list[str]:
    raised = [turn for turn in earlier if turn.arrives and turn.progress in ("all the way", "no room")]
    cut = [turn for turn in earlier if not turn.arrives and turn.progress == "all the way"]
    at_end = [turn for turn in raised if turn.limit is None]
    at_limit = [turn for turn in raised if turn.state not in [other.state for other in at_end]]
    clauses = [
        _with_verb(at_limit, "was at its limit there", "were at their limits there"),
        _with_verb(at_end, "was at its end", "were at their ends"),
        _with_verb(cut, "was cut", "were cut"),
    ]
    return [clause for clause in clauses if clause]


def _who_is_sated(order: OrderAtStep) -> list[str]:
    takers = [turn for turn in order.turns if not turn.arrives and not turn.state.is_stopped]
    full = [turn for turn in takers if turn.state.rate > 0 and turn.progress == "not reached"]
    stores = [turn for turn in takers if turn.state.rate == 0 and turn.progress == "no room" and turn.state.flow.target]
    clauses = [
        _with_verb(full, "has all that it can take", "have all that they can take"),
        _with_verb([turn for turn in stores if not turn.state.flow.role], "has no room", "have no room"),
    ]
    return [clause for clause in clauses if clause]


def _sharing(turn: Turn, order: OrderAtStep) -> list[str]:
    beside = [other for other in order.turns if other.position == turn.position and other.progress != "no room"]
    others = [other for other in beside if other is not turn]
    return [f"it shares with {_names(others)}"] if others else []


def _what_comes_later(later: list[Turn]) -> list[str]:
    waiting = [turn for turn in later if turn.progress == "not reached"]
    return [_with_verb(waiting[:1], "comes later", "come later")] if waiting else []


def _what_followed(later: list[Turn], order: OrderAtStep) -> str:
    if not order.is_balanced:
        return "still the bus does not balance"
    moved = [turn for turn in later if turn.progress != "not reached"]
    if not moved:
        return "that just covered the bus"
    return f"the bus was short until {_names(moved[-1:])} was {_verb(moved[-1])}"


def _is_at_limit(converter: FlowAtStep) -> bool:
    return converter.range is not None and 0 < converter.rate == converter.range[1]


def _verb(turn: Turn) -> str:
    return "raised" if turn.arrives else "cut"


def _with_verb(turns: list[Turn], of_one: str, of_many: str) -> str:
    count = len({turn.state.flow.name for turn in turns})
    return f"{_names(turns)} {of_one if count == 1 else of_many}" if count else ""


def _names(turns: list[Turn]) -> str:
    names = list(dict.fromkeys(turn.state.flow.name for turn in turns))
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _listed(clauses: list[str]) -> str:
    return clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def _amount(number: float, state: FlowAtStep) -> str:
    return amount(number, state.flow.unit)


def order_lines(order: OrderAtStep) -> list[str]:
    merit = order.in_force
    if merit is None:
        lines = [f"No order of {order.bus} is in force, so its ranged flows are at their low ends."]
    else:
        because = f", as `{merit.caption}` is true" if merit.caption else ""
        lines = [f"The order of {order.bus} at {merit.origin} is in force{because}."]
    lines += [f"The one at {passed.origin} is not, as `{passed.caption}` is false." for passed in order.passed_over]
    rows = [_row(str(turn.position), turn.state, _moved(turn)) for turn in order.turns]
    rows += [_row("", state, "a converter") for state in order.converters]
    rows += [_row("", state, "fixed" if state.range is None else "not picked here") for state in order.fixed]
    lines += columns([["", "", "rate", "range", ""], *rows], "><>><")
    if not order.is_balanced:
        lines.append("The bus does not balance.")
    return lines


def _row(position: str, state: FlowAtStep, note: str) -> list[str]:
    ends = "" if state.range is None else " .. ".join(map(figure, state.range))
    if state.arriving != state.rate:
        note += f"; {_amount(state.arriving, state)} arrive"
    return [position, state.flow.name, _amount(state.rate, state), ends, note]


def _moved(turn: Turn) -> str:
    moved = turn.progress if turn.progress in ("no room", "not reached") else f"{_verb(turn)} {turn.progress}"
    if turn.limit is None:
        return moved
    return f"{'up' if turn.arrives else 'down'} to {_amount(turn.limit, turn.state)}: {moved}"
