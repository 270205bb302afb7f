"""Gives the parts of a transition system's formulas the net's own names, words and source lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from cpn.check.certificates.certificate import source_line
from cpn.check.certificates.smtlib import Label
from cpn.check.symbolic.state_text import StatePrinter, duration
from cpn.check.symbolic.transition_system import CHOICE, TransitionSystem
from cpn.model.expr import TRUE, Expr, variables, walk
from cpn.model.net import Element, Flow, Quantity, Transition
from cpn.model.printer import show
from cpn.model.semantics import Machine

_CALLED = {"mul": "product", "div": "quotient", "mod": "remainder", "pow": "power"}


class Glossary:
    """The labels of one system. Where a node has several meanings, the first that is found names it."""

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        self._labels: dict[Expr, Label] = {}
        self._formulas: dict[Expr, Expr] = {}
        self._owners: dict[Expr, Element] = {}
        net = system.net
        self._computed = [*net.flows, *net.outputs, *net.lets, *net.ports]
        self._net_names = {quantity.expr: quantity.name for quantity in reversed(self._computed) if quantity.expr.args}
        self._add_variables()
        self._add_quantities()
        self._add_firings()
        self._add_claims()
        for variable in system.state:
            name = self._labels[variable].name
            self._add(system.next[variable], f"next({name})", f"{name} when the step is over")
        self._names = {node: label.name for node, label in self._labels.items()}

    def label_of(self, node: Expr) -> Label | None:
        if node in self._labels or node.op != "var":
            return self._labels.get(node)
        if formula := self._formula_of(node):
            return Label(self._stand_in_name(node, formula), f"stands for {self.describe_term(node)}")
        return Label(f"any{node.name}", "a choice that is left open: the proof covers every value")

    def describe_term(self, stand_in: Expr) -> str:
        """The product or the curve that a variable stands for, and where the net has it."""
        formula = self._formula_of(stand_in)
        assert formula is not None
        names = dict(self._names)
        for inner in variables(formula.args):
            if inner not in names and (inner_formula := self._formula_of(inner)):
                names[inner] = self._stand_in_name(inner, inner_formula)
        owner = self._owners.get(stand_in)
        return show(formula, names) + (f", in {_named(owner)}" if owner else "")

    def describe_kind(self, stand_in: Expr) -> str:
        """The same in short, such as "exp in density (air.cpn:4)"."""
        formula = self._formula_of(stand_in)
        assert formula is not None
        owner = self._owners.get(stand_in)
        if owner is None:
            return self.describe_term(stand_in)
        kind = f"a {_CALLED[formula.op]}" if formula.op in _CALLED else formula.op
        return f"{kind} in {_named(owner)}"

    def _formula_of(self, stand_in: Expr) -> Expr | None:
        if stand_in not in self._formulas:
            self._formulas = self._system.theory.abstraction.formulas()
        return self._formulas.get(stand_in)

    @staticmethod
    def _stand_in_name(stand_in: Expr, formula: Expr) -> str:
        return _CALLED.get(formula.op, formula.op) + stand_in.name

    def _add(self, node: Expr, name: str, comment: str, owner: Element | None = None) -> None:
        """Constants and variables keep their own text."""
        if owner is not None:
            for variable in self._stand_ins_in(node):
                self._owners.setdefault(variable, owner)
        if node.args:
            self._labels.setdefault(node, Label(name, comment))

    def _stand_ins_in(self, root: Expr) -> list[Expr]:
        abstraction = self._system.theory.abstraction
        if not abstraction.terms:
            return []
        return abstraction.behind(node for node in walk([root], self._labels.__contains__) if node.kind == "input")

    def _linear(self, exprs: Iterable[Expr]) -> list[Expr]:
        return self._system.theory.linear(exprs)

    def _add_variables(self) -> None:
        system = self._system
        state = StatePrinter(system)
        self._labels[CHOICE] = Label("choice", "the number of the transition that fires, if it is enabled")
        for variable in (*system.state, *(declared.expr for declared in system.net.inputs)):
            name = state.name(variable)
            comment = ""
            if variable in state.hours_per_count:
                comment = f"{name}, counted in units of {duration(state.hours_per_count[variable])}"
            elif variable in state.portions:
                comment = f"{name}, counted in units of {state.portions[variable]} {state.unit(variable)}"
            elif name in system.net.quantities:
                comment = f"{variable.kind} {_described(system.net.quantities[name])}"
            self._labels[variable] = Label(name, comment)

    def _add_quantities(self) -> None:
        system = self._system
        named = [(quantity.expr, quantity.name, quantity) for quantity in self._computed]
        for flow in system.net.flows:
            if flow.range is not None:
                named += [(flow.range.low, f"least({flow.name})", flow), (flow.range.high, f"most({flow.name})", flow)]
        # Inner formulas come first, so that a product belongs to the quantity in whose own line it stands.
        position = {node: index for index, node in enumerate(walk(expr for expr, _, _ in named))}
        named.sort(key=lambda entry: position[entry[0]])
        settled = self._linear(system.when_settled(expr for expr, _, _ in named))
        unsettled = self._linear(system.with_params(expr for expr, _, _ in named))
        for (_, name, quantity), after, before in zip(named, settled, unsettled, strict=True):
            comment = _described(quantity)
            if isinstance(quantity, Flow):
                comment = f"from {quantity.source or 'outside'} to {quantity.target or 'outside'}, the flow {comment}"
            self._add(after, name, comment, quantity)
            self._add(before, f"unsettled({name})", f"before any firing: {comment}", quantity)
        written = [*system.net.places, *system.net.values]
        for variable, after in zip(written, self._linear(system.when_settled(v.expr for v in written)), strict=True):
            self._add(after, f"settled({variable.name})", f"{variable.name} when the firings are over")

    def _add_firings(self) -> None:
        system = self._system
        for index, (transition, rule) in enumerate(zip(system.net.transitions, system.rules, strict=True)):
            comment = _described_transition(transition, self._net_names)
            for sweep, fires in enumerate(self._linear(system.turns.get(index, [])), 1):
                self._add(fires, f"fires({transition.name}, sweep {sweep})", comment, transition)
            if not system.net.clocked:
                comment = f"number {index}: {comment}"
            self._add(self._linear([rule.enabled])[0], f"enabled({transition.name})", comment, transition)

    def _add_claims(self) -> None:
        system = self._system
        conditions = self._linear(system.with_params(rule.condition for rule in system.net.assumptions))
        for number, (rule, condition) in enumerate(zip(system.net.assumptions, conditions, strict=True), 1):
            self._add(condition, f"assumption {number}", f"assumed ({source_line(rule.origin)}): {rule.caption}")
        checks = {check.name: check for check in Machine(system.net).checks}
        for goal, reached in zip(system.goals, system.reaches, strict=True):
            check = checks.get(goal.name)
            comment = f"{goal.name} ({source_line(check.origin)}): {check.caption}" if check else goal.name
            owner = Element(name=goal.name, origin=check.origin) if check else None
            verb = "meets" if goal.kind == "reachable" else "breaks"
            self._add(reached, f"{verb}({goal.name})", f"the step {verb} {comment}", owner)
            if reached.op == "not":
                verb = "misses" if goal.kind == "reachable" else "keeps"
                self._labels.setdefault(~reached, Label(f"{verb}({goal.name})", f"the step {verb} {comment}"))


def _named(element: Element) -> str:
    return f"{element.name} ({source_line(element.origin)})" if element.origin.file else element.name


def _described(quantity: Quantity) -> str:
    unit = f", in {quantity.unit}" if quantity.unit else ""
    caption = f": {quantity.caption}" if quantity.caption else ""
    return _named(quantity) + unit + caption


def _described_transition(transition: Transition, names: Mapping[Expr, str]) -> str:
    def side(arcs: Mapping[Expr, int]) -> str:
        return " + ".join(place.name if weight == 1 else f"{weight} {place.name}" for place, weight in arcs.items())

    words = [f"transition {_named(transition)}: {side(transition.takes)} -> {side(transition.gives)}"]
    if transition.guard is not TRUE:
        words.append(f"when {show(transition.guard, names)}")
    if transition.hold is not None:
        words.append(f"for {show(transition.hold, names)} [h]")
    if transition.delay is not None:
        words.append(f"after {show(transition.delay, names)} [h]")
    words += [f"do {target.name} := {show(value, names)}" for target, value in transition.assigns.items()]
    return " ".join(words)
