"""Puts the state variables of a proof into the net's own words and units. No verdict depends on this."""

from __future__ import annotations

import calendar
from fractions import Fraction
from itertools import accumulate, takewhile

from cpn.check.answer import Obstacle
from cpn.check.symbolic.proof_changes import DAYS_TO_CHANGE, LAST_SHIFT, NEXT_KIND
from cpn.check.symbolic.proof_time import THE_DAY, THE_MONTH, THE_WEEKDAY, TICK
from cpn.check.symbolic.recent_starts import RecentStarts
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr, Values, evaluate, variables, walk
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR, Quantity
from cpn.model.sort import Sort

_CLOCK_FUNCTIONS = {
    ("clock", "for"): "held",
    ("clock", "after"): "waited",
    ("monitor", "for"): "held",
    ("monitor", "since"): "since_trigger",
    ("monitor", ""): "unanswered",
}
_MOST_NAMED = 10


class StatePrinter:
    """Clocks and ages count steps in a proof, and are shown as times."""

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        step_hours = Fraction(system.question.binding.step_ms, MS_PER_HOUR)
        spans = [span for starts in system.recent_starts.values() for span in starts.spans]
        self.hours_per_count = dict.fromkeys([*system.clock_limits, *spans], step_hours)
        self.hours_per_count |= {memory.var: Fraction(1, MS_PER_HOUR) for memory in system.net.memories if memory.in_ms}
        self.hours_per_count[TICK] = Fraction(system.time.tick_ms, MS_PER_HOUR)
        self.names = {variable: name for name, variable in system.free.items()}
        self.names[TICK] = "time_of_day"
        for clock in system.clock_limits:
            keyword, _, owner = clock.name.rpartition(":")
            if clock.kind != "past":
                self.names[clock] = f"{_CLOCK_FUNCTIONS[clock.kind, keyword]}({owner})"
        self._units = {memory.var: memory.unit for memory in system.net.memories}
        self.portions: dict[Expr, Fraction] = {}  # of each count that stands for an amount, but is no time
        for total in system.counted_totals:
            self._units[total.count] = total.memory.unit
            if total.memory.in_ms:
                self.hours_per_count[total.count] = total.portion / MS_PER_HOUR
            else:
                self.portions[total.count] = total.portion

    def name(self, variable: Expr) -> str:
        return self.names.get(variable, variable.name)

    def unit(self, variable: Expr) -> str:
        quantity = self._system.net.quantities.get(self.name(variable))
        return self._units.get(variable, "") if quantity is None else quantity.unit

    def amount(self, variable: Expr, value: Fraction) -> str:
        if variable in self.hours_per_count:
            return duration(value * self.hours_per_count[variable])
        return _with_unit(value * self.portions.get(variable, 1), self.unit(variable))

    def obstacle(self, goal: int, state: Values, steps: int) -> Obstacle:
        """`steps` is how many steps after this state the goal is reached."""
        marked = [variable.name for variable, value in state.items() if variable.kind == "place" and value == 1]
        told = {variable: value for variable, value in state.items() if self._is_worth_telling(variable, value)}
        facts = [f"{name} marked" for name in marked]
        facts += [
            f"{quantity.name} = {_with_unit(value, quantity.unit)}" for quantity, value in self._measures(goal, state)
        ]
        facts += [self._fact(variable, value) for variable, value in told.items()]
        facts += filter(None, (self._starts(starts, state) for starts in self._system.recent_starts.values()))
        if len(facts) > _MOST_NAMED:
            facts[_MOST_NAMED:] = [f"{len(facts) - _MOST_NAMED} more"]
        return Obstacle(self._when(state), facts, steps, self._ruling_out(state, marked))

    def _is_worth_telling(self, variable: Expr, value: Fraction | bool) -> bool:
        """The time, the marked places and the starts are told apart. Idle clocks and absent faults are left out."""
        if variable.kind == "time" or (variable.kind == "place" and value <= 1):
            return False
        if variable.kind == "past" and variable not in self._units:
            return False
        is_idle = variable in self._system.clock_limits or variable in self._system.faults.variables
        return bool(value) or not is_idle

    def _fact(self, variable: Expr, value: Fraction | bool) -> str:
        if isinstance(value, bool):
            return f"{self.name(variable)} = {'true' if value else 'false'}"
        return f"{self.name(variable)} = {self.amount(variable, value)}"

    def _starts(self, starts: RecentStarts, state: Values) -> str:
        ages = accumulate(state[span] for span in takewhile(state.__contains__, starts.spans))
        shown = [self.amount(starts.spans[0], age) for age in ages if age <= starts.memory.size]
        return f"starts {' and '.join(shown)} ago in {starts.memory.name}" if shown else ""

    def _measures(self, goal: int, state: Values) -> list[tuple[Quantity, Fraction]]:
        """What the property names that follows from the stores alone, such as a temperature."""
        system = self._system
        claim = system.claim_of(goal)
        named = set(walk([claim.condition] if claim else []))
        measures = []
        for quantity in (*system.net.outputs, *system.net.lets):
            if quantity.expr in named and quantity.expr.args and quantity.expr.sort is Sort.REAL:
                [formula] = system.with_params([quantity.expr])
                read = variables([formula])
                if read and all(variable.kind == "store" and variable in state for variable in read):
                    measures.append((quantity, evaluate([formula], dict(state))[0]))
        return measures

    def _when(self, state: Values) -> str:
        parts = []
        if TICK in state:
            parts.append(f"at {self._clock_time(state[TICK])}")
        if THE_WEEKDAY in state:
            parts.append(f"on a {calendar.day_name[int(state[THE_WEEKDAY]) - 1]}")
        if THE_MONTH in state:
            month = calendar.month_name[int(state[THE_MONTH])]
            parts.append(f"({state[THE_DAY]} {month})" if THE_DAY in state else f"in {month}")
        return " ".join(parts + self._change_of_the_clocks(state))

    def _change_of_the_clocks(self, state: Values) -> list[str]:
        """Words for a change that has just come or is near, if the state tells of one."""
        changes = self._system.time.changes
        if shift := state.get(LAST_SHIFT):
            return [f"just after the clocks went {'forward' if shift > 0 else 'back'}"]
        if changes is None or state.get(DAYS_TO_CHANGE) not in (0, 1):
            return []
        day = "the day before" if state[DAYS_TO_CHANGE] else "the day"
        if NEXT_KIND not in state:
            return [f"on {day} the clocks change"]
        return [f"on {day} the clocks go {'forward' if changes.kinds[int(state[NEXT_KIND])].shift > 0 else 'back'}"]

    def _clock_time(self, tick: Fraction, later_ms: int = 0) -> str:
        seconds = (int(tick) * self._system.time.tick_ms + later_ms) % MS_PER_DAY // 1000
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")

    def _ruling_out(self, state: Values, marked: list[str]) -> str:
        """A condition in the net's language that is false there. It is empty if the language has no words for one."""
        system = self._system
        numbers = {variable: value for variable, value in state.items() if self._is_worth_telling(variable, value)}
        if not numbers or not all(map(self._has_words_for_bound, numbers)):
            return ""
        situation = list(marked)
        step_ms = system.question.binding.step_ms
        if TICK in state and step_ms % 60_000 == 0 and step_ms < MS_PER_DAY:
            situation.insert(0, f"during({self._clock_time(state[TICK])}, {self._clock_time(state[TICK], step_ms)})")
        alternatives = [f"not {part}" for part in situation]
        for variable, value in numbers.items():
            first = system.initial[variable]
            is_low = first.op == "const" and value <= first.data
            alternatives.append(f"{variable.name} {'>' if is_low else '<'} {self.amount(variable, value)}")
        return " or ".join(alternatives) if len(alternatives) <= _MOST_NAMED else ""

    def _has_words_for_bound(self, variable: Expr) -> bool:
        is_number = variable.sort is not Sort.BOOL and variable in self._system.initial
        return is_number and variable.kind in ("store", "value", "past")


def _with_unit(value: Fraction, unit: str) -> str:
    return f"{to_float(value):.6g} {unit}".rstrip()


def duration(hours: Fraction) -> str:
    """In hours or minutes if it is a whole number of them, and else in seconds."""
    if hours.denominator == 1:
        return f"{float(hours):.8g} h"
    minutes = hours * 60
    if minutes.denominator == 1:
        return f"{float(minutes):.8g} min"
    return f"{float(minutes * 60):.8g} s"
