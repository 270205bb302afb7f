"""Runs a net whose decisions can be changed from outside, to tell what part rounding has in a run.

With its ties *snapped*, numbers that differ only by rounding count as equal, so the net decides as it would with exact
numbers. With a *margin*, one threshold is moved a little. Both are params, so the net is compiled only once.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cpn.check.question import Question
from cpn.check.symbolic.concrete_runs import Extension, RunEnd, Runner
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps, step_count
from cpn.check.symbolic.loosening import ROOTS, ROUNDINGS, Loosening
from cpn.check.symbolic.params import ParamSubstitution
from cpn.model.expr import ONE, ZERO, Expr, apply, const, ite, le, lt, rebuild, var
from cpn.model.net import MS_PER_HOUR, Binding, Quantity, Variable
from cpn.model.operators import COMPARISONS
from cpn.model.rewriting import with_decisions_rewritten
from cpn.model.semantics import Machine

_SNAPPED = var("param", "#snapped")
_WIDTH_OF_A_TIE = Fraction(1, 10**12)  # as a share of the size of the numbers
_MARGIN = Fraction(1, 10**6)  # in kW, kWh or the like: above a property's tolerance, and below what sensors tell apart
_MARGIN_IN_WIDTHS = 1000  # at least
_ALIKE = 1e-4  # of two levels, which a margin may have moved
_MOST_TRIED_ALONE = 200  # decisions


class Probe:
    """`decisions` are those of the question's net that rounding can turn. A run is given by its start and its rows."""

    def __init__(self, question: Question) -> None:
        self._question = question
        with_params = ParamSubstitution(question, {})
        loosening = Loosening(question, with_params)
        machine = Machine(question.net)
        loosening.take_properties_of(machine)
        loosening(machine.formulas)
        self._goals = question.single_state_goals(machine)
        self.decisions = [
            node for node in loosening.loosened if not loosening.is_of_a_property(node) and node.op != "div"
        ]
        self._widths = {
            decision: _WIDTH_OF_A_TIE * max(map(loosening.size_of, with_params(decision.args)))
            + loosening.drift_in(decision)
            for decision in self.decisions
        }
        self._margins = {decision: var("param", f"#margin {index}") for index, decision in enumerate(self.decisions)}

    @cached_property
    def runner(self) -> Runner:
        """With no change to any decision, so that it runs just as the net does."""
        net, changed_arguments = with_decisions_rewritten(self._question.net, self._margins.keys(), self._changeable)
        gaps = [
            Quantity(name=self._name_of_gap(decision), expr=_gap(decision.op, *changed_arguments[decision]))
            for decision in self.decisions
            if decision in changed_arguments
        ]
        knobs = [Variable(name=knob.name, expr=knob, initial=ZERO) for knob in (_SNAPPED, *self._margins.values())]
        net = replace(net, params=(*net.params, *knobs), lets=(*net.lets, *gaps))
        given = self._question.binding
        binding = Binding(net, given.settings, Fraction(given.step_ms, MS_PER_HOUR))
        return Runner(replace(self._question, binding=binding))

    @cached_property
    def _snapped(self) -> Runner:
        return self._with({_SNAPPED: ONE})

    def needs_rounding(self, goal: int, start_time: int, rows: Rows) -> bool:
        """Of a run that reaches the goal: whether it would miss it with exact numbers."""
        return bool(self.decisions) and goal not in _run(self._snapped, start_time, rows).reached

    def mending_margins(self, goal: int, start_time: int, rows: Rows) -> dict[Expr, Fraction]:
        """Each decision with a margin that alone keeps the run from the goal.

        A margin that only switches a rule off is no mend. So it must break no other property, and either bring back
        the run of exact numbers, or turn a tie of the step that fails.
        """
        longer = [*rows, (1, rows[-1][1])]  # a failure that is only put off is not mended
        exact = _run(self._snapped, start_time, longer)
        last_gaps = self._last_gaps(start_time, rows)
        mending = {}
        for decision in self.decisions[:_MOST_TRIED_ALONE]:
            is_in_last_step = not abs(last_gaps[decision]) > self._widths[decision]
            for margin in (self._size_of_margin(decision), -self._size_of_margin(decision)):
                moved = _run(self._with({self._margins[decision]: const(margin)}), start_time, longer)
                is_harmless = goal not in moved.reached and self._broken_in(moved) <= self._broken_in(exact)
                if is_harmless and (is_in_last_step or _end_alike(moved, exact)):
                    mending[decision] = margin
                    break
        return mending

    def last_ties(self, start_time: int, rows: Rows) -> list[Expr]:
        """The decisions that tie in a run's last step."""
        last_gaps = self._last_gaps(start_time, rows)
        return [decision for decision, gap in last_gaps.items() if abs(gap) <= self._widths[decision]]

    def _last_gaps(self, start_time: int, rows: Rows) -> dict[Expr, float]:
        before_last = _run(self.runner, start_time, first_steps(rows, step_count(rows) - 1)).end
        return dict(zip(self.decisions, self.gaps(before_last, rows[-1][1]), strict=True))

    def gaps(self, origin: RunEnd, vector: Vector) -> np.ndarray:
        """For each decision, how far it is from a tie in the next step. It is NaN where that is not known."""
        values = self.runner.observe(origin, vector)
        return np.array([values.get(self._name_of_gap(decision), np.nan) for decision in self.decisions])

    def _name_of_gap(self, decision: Expr) -> str:
        return f"gap of {self._margins[decision].name}"

    def _size_of_margin(self, decision: Expr) -> Fraction:
        margin = _MARGIN * (decision.data or 1)
        while margin < _MARGIN_IN_WIDTHS * self._widths[decision]:
            margin *= 10
        return margin

    def _broken_in(self, run: Extension) -> set[int]:
        goals = self._goals
        return {goal for goal in run.reached if not goals[goal].advisory and goals[goal].kind != "reachable"}

    def _with(self, knobs: Mapping[Expr, Expr]) -> Runner:
        binding = self.runner.question.binding
        settings = binding.settings | {knob.name: value for knob, value in knobs.items()}
        return self.runner.with_binding(Binding(binding.net, settings, Fraction(binding.step_ms, MS_PER_HOUR)))

    def _changeable(self, decision: Expr, args: list[Expr]) -> Expr:
        margin = self._margins[decision]
        distance = apply("abs", _gap(decision.op, *args))
        is_snapped = lt(distance, _SNAPPED * self._widths[decision])
        first, last = args[0], args[-1]
        if decision.op == "eq":
            return rebuild(decision, args) | is_snapped | lt(distance, margin)
        if decision.op in COMPARISONS:
            return ite(is_snapped, const(decision.op == "le"), rebuild(decision, [first, last + margin]))
        if decision.op in ROUNDINGS:
            return rebuild(decision, [ite(is_snapped, _nearest_half(first), first + margin)])
        if decision.op in ROOTS:
            is_kept_up = lt(ZERO, margin) & le(first, ZERO) & le(-margin, first)
            return rebuild(decision, [ite(is_snapped | is_kept_up, ZERO, first), *args[1:]])
        return ite(is_snapped, ZERO, rebuild(decision, [first + margin, last]))


def _gap(op: str, *args: Expr) -> Expr:
    """A number that is 0 where a decision on these arguments ties."""
    first, last = args[0], args[-1]
    if op in COMPARISONS:
        return first - last
    if op in ROUNDINGS:
        return first - _nearest_half(first)
    if op in ROOTS:
        return first
    if op == "mod":
        return first - last * apply("round", first / last)
    raise ValueError(f"`{op}` makes no decision")


def _nearest_half(number: Expr) -> Expr:
    return apply("round", number * 2) / 2


def _run(runner: Runner, start_time: int, rows: Rows) -> Extension:
    start = runner.start(start_time)
    return runner.extend(start, rows) if rows else Extension(start, {}, None)


def _end_alike(first: Extension, second: Extension) -> bool:
    return first.end.step == second.end.step and np.allclose(first.end.work, second.end.work, atol=_ALIKE)
