"""Builds a net in the Petri-net library SNAKES, which then finds the bindings, tests the guards and moves the tokens.

SNAKES runs its guards as Python, so it is given only text that `python_source` has generated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from snakes import ModeError
from snakes.nets import (
    ArcAnnotation,
    Expression,
    MultiSet,
    PetriNet,
    Place,
    Substitution,
    Test,
    Token,
    Transition,
    Variable,
    dot,
)

from cpn.engines.python_source import PythonSource
from cpn.model.calendar import DATE, TIME_VARIABLES
from cpn.model.expr import TRUE, Expr, variables
from cpn.model.net import TIME_OF_DAY, Binding
from cpn.model.semantics import Machine
from cpn.model.sort import Sort

ADVANCE = "(advance)"
ALWAYS = "(always)"


class Tokens(ArcAnnotation):
    """An arc for `weight` black tokens. It can bind the place's count, since SNAKES's inhibitor arcs cannot be used."""

    input_allowed = True

    def __init__(self, weight: int, count: str | None = None) -> None:
        self.weight = weight
        self.count = count  # the name that guards know the number of tokens by

    def __repr__(self) -> str:
        return f"Tokens({self.weight}, {self.count!r})"

    def copy(self) -> Tokens:
        return Tokens(self.weight, self.count)

    def vars(self) -> list[str]:
        return [self.count] if self.count else []

    def modes(self, values: MultiSet) -> list[Substitution]:
        if len(values) < self.weight:
            raise ModeError("too few tokens")
        return [Substitution({self.count: len(values)} if self.count else {})]

    def bind(self, binding: Substitution) -> tuple[Token, ...]:
        return (Token(dot),) * self.weight

    def flow(self, binding: Substitution) -> MultiSet:
        return MultiSet([dot]) * self.weight


class SnakesNet:
    """Token places hold black tokens. Each value, store, input and clock is a place with one token: its number.

    A clocked net gains the transition `(advance)`. SNAKES has no priorities, so whoever plays the net
    must try the transitions in order, and fire that one only when no other is enabled.
    """

    def __init__(self, machine: Machine, also_read: Iterable[Expr] = ()) -> None:
        """`also_read` holds the expressions that a `reader` may be asked for, beside those of the net."""
        net = machine.net
        self.net = PetriNet(net.name)
        self.variables = [*machine.initial, *(declared.expr for declared in net.inputs)]
        self.time_variables = _time_variables(machine, also_read) if net.clocked else []
        self.variables += self.time_variables
        self._initial = machine.initial
        self._source = PythonSource(exactly=not net.clocked)
        self._symbols = {variable: f"v{index}" for index, variable in enumerate(self.variables)}
        self._places = {variable: Place(_place_name(variable)) for variable in self.variables}
        for place in self._places.values():
            self.net.add_place(place)
        self.transitions = [
            self._add(move.transition.name, move.ready, move.updates, move.transition.takes, move.transition.gives)
            for move in machine.moves
        ]
        if net.clocked:
            self._advance = self._add(ADVANCE, TRUE, machine.advance, takes={}, gives={})
        self.net.declare(self._source.text)

    # Playing

    def reader(self, exprs: list[Expr]) -> Callable[[], tuple[Any, ...]]:
        """A function that gives the expressions in the present marking. Ask for it before `set_constants`."""
        reads = _changing_variables(exprs)
        name = self._source.define(exprs, reads)
        self.net.declare(self._source.text)
        return lambda: self.net.globals[name](*map(self.get, reads))

    def set_constants(self, value_of: Callable[[Expr], Any]) -> None:
        for name, value in (self._source.namespace | self._source.values(value_of)).items():
            self.net.globals[name] = value

    def reset(self, binding: Binding) -> None:
        """Puts it in the initial marking. Inputs and the time of day start at 0."""
        self.set_constants(binding.value)
        for variable in self.variables:
            initial = self._initial.get(variable)
            self.set(variable, 0 if initial is None else binding.value(initial))

    def get(self, variable: Expr) -> Any:
        tokens = self._places[variable].tokens
        if variable.kind == "place":
            return self._source.number(len(tokens))
        return next(iter(tokens))

    def set(self, variable: Expr, value: Any) -> None:
        if variable.kind == "place":
            self._places[variable].tokens = MultiSet([dot]) * int(value)
        else:
            self._places[variable].tokens = MultiSet([self._source.convert(variable, value)])

    def fire_first_enabled(self) -> int | None:
        """Gives that transition's index, or None if none is enabled."""
        for index, transition in enumerate(self.transitions):
            if modes := transition.modes():
                transition.fire(modes[0])
                return index
        return None

    def advance(self) -> None:
        """Ends a step of a clocked net."""
        self._advance.fire(self._advance.modes()[0])

    # Building

    def _add(
        self, name: str, guard: Expr, updates: Mapping[Expr, Expr], takes: Mapping[Expr, int], gives: Mapping[Expr, int]
    ) -> Transition:
        """Adds a transition. Arcs change the token places, so `updates` counts only for the others."""
        if self.net.has_place(name):  # in SNAKES, places and transitions share their names
            name = f"transition:{name}"
        transition = Transition(name, None if guard is TRUE else self._expression(guard))
        self.net.add_transition(transition)
        writes = {target: update for target, update in updates.items() if target.kind != "place"}
        reads = _changing_variables([guard, *writes.values()])
        for variable in dict.fromkeys([*takes, *reads, *writes]):
            symbol = self._symbols[variable]
            if variable.kind == "place":
                label = Tokens(takes.get(variable, 0), symbol if variable in reads else None)
            elif variable in writes:
                label = Variable(symbol)
            else:
                label = Test(Variable(symbol))
            self.net.add_input(self._places[variable].name, name, label)
        if not transition.input():
            self._enable_always(name)
        for place, weight in gives.items():
            self.net.add_output(self._places[place].name, name, Tokens(weight))
        for target, update in writes.items():
            self.net.add_output(self._places[target].name, name, self._expression(update))
        return transition

    def _enable_always(self, transition: str) -> None:
        """SNAKES never enables a transition that has no input arc, so it gets one that tests a token."""
        if not self.net.has_place(ALWAYS):
            self.net.add_place(Place(ALWAYS, [dot]))
        self.net.add_input(ALWAYS, transition, Test(Variable("always")))

    def _expression(self, expr: Expr) -> Expression:
        """A call of a generated function, on the symbols that the transition's input arcs bind."""
        reads = _changing_variables([expr])
        function = self._source.define([expr], reads)
        call = f"{function}({', '.join(map(self._argument, reads))})[0]"
        return Expression(call if expr.sort is Sort.BOOL else f"keep({call})")

    def _argument(self, variable: Expr) -> str:
        symbol = self._symbols[variable]
        return f"keep({symbol})" if variable.kind == "place" else symbol


def _time_variables(machine: Machine, also_read: Iterable[Expr]) -> list[Expr]:
    """The time of day, and whatever else of the time is read."""
    roots = [*also_read, *machine.advance.values(), *(quantity.expr for quantity in machine.net.quantities.values())]
    for move in machine.moves:
        roots += [move.ready, *move.updates.values()]
    read = {TIME_OF_DAY, *variables(roots)}
    return [variable for variable in TIME_VARIABLES if variable in read]


def _place_name(variable: Expr) -> str:
    """A monitor, or the date, may have the name of something that the net declares."""
    needs_its_kind = variable.kind == "monitor" or variable is DATE
    return f"{variable.kind}:{variable.name}" if needs_its_kind else variable.name


def _changing_variables(exprs: Iterable[Expr]) -> list[Expr]:
    return [variable for variable in variables(exprs) if not variable.static]
