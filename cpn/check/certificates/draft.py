"""Puts one proof obligation together, and asks Z3 whether it is true and which of the known facts it needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.abstracted_terms import AbstractedProduct
from cpn.check.symbolic.smt import At, Lemma, Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import TRUE, Expr, all_of, variables

Fact = Expr | str
"""What some file proves of every step: an invariant, or the name of a goal that is out of reach."""


class NotProved(Exception):
    """The obligation does not follow from these formulas."""


class Statement(NamedTuple):
    """A condition on the step numbered `frame`."""

    condition: Expr
    frame: int
    heading: str  # under which it is written
    fact: Fact | None = None  # that it states, if another file must prove it


@dataclass(frozen=True)
class Obligation:
    """That the premises imply the conclusions. Z3 has found it true."""

    system: TransitionSystem
    part: str  # of its proof, such as `start` or `step`
    claim: str  # in words
    premises: list[Statement]
    links: list[At]  # the state variables that the step before this frame gives their values
    lemmas: list[Lemma]
    true_products: list[At]  # the variables that are given their exact product
    conclusions: list[Statement]

    @property
    def facts(self) -> list[Fact]:
        return list(dict.fromkeys(premise.fact for premise in self.premises if premise.fact is not None))


class Draft:
    """An obligation in the making."""

    def __init__(self, system: TransitionSystem, budget: Budget) -> None:
        self._system = system
        self._budget = budget
        self._assumed: list[Statement] = []
        self._background: list[Statement] = []
        self._offered: list[Statement] = []
        self._links: list[At] = []

    def assume(self, conditions: Iterable[Expr], frame: int, heading: str) -> None:
        self._assumed += [Statement(condition, frame, heading) for condition in conditions if condition is not TRUE]

    def recall(self, statements: Iterable[Statement]) -> None:
        """Premises that are kept if the others read their variables. Solvers are quicker for knowing ranges."""
        self._background += statements

    def offer(self, statements: Iterable[Statement]) -> None:
        """Premises that are kept only if the proof uses them."""
        self._offered += statements

    def advance(self, kept: Iterable[Expr], frame: int) -> None:
        """As `TransitionSystem.advance` does."""
        self.assume(self._system.settled, frame, f"The firings of step {frame} come to an end")
        heading = f"The numbers of step {frame} are finite, or the run would stop there"
        self.offer(Statement(condition, frame, heading) for condition in self._system.finite)
        self._links += [(variable, frame + 1) for variable in kept]

    def conclude(self, part: str, claim: str, conclusions: list[Statement]) -> Obligation:
        """The conclusions share one frame. Raises `NotProved` or `OutOfTime`."""
        query = self._refuted(conclusions)
        lemmas = query.lemmas_used()
        premises = [*self._assumed, *(self._offered[position] for position in query.core())]
        read = self._read_by([*premises, *self._background, *conclusions], [] if query.used_true_products else lemmas)
        products = []
        if query.used_true_products:
            terms = self._system.theory.abstraction.terms
            products = [
                (variable, frame)
                for frame, used in query.variables.items()
                for variable in used
                if variable in read[frame] and isinstance(terms.get(variable), AbstractedProduct)
            ]
            lemmas = [lemma for lemma in lemmas if read[lemma.frame].issuperset(variables([lemma.condition]))]
        links = [(variable, frame) for variable, frame in self._links if variable in read[frame]]
        return Obligation(self._system, part, claim, self._background + premises, links, lemmas, products, conclusions)

    def _refuted(self, conclusions: list[Statement]) -> Query:
        """A query in which the conclusions cannot be false."""
        system = self._system
        abstraction = system.theory.abstraction
        query = Query(system.theory, self._budget)
        for premise in (*self._assumed, *self._background):
            query.add([premise.condition], premise.frame)
        for variable, frame in self._links:
            query.link([(variable, system.next[variable])], frame - 1)
        query.add([~all_of(conclusion.condition for conclusion in conclusions)], conclusions[0].frame)
        while True:
            lemma_count = sum(len(term.lemmas) for term in abstraction.terms.values())
            system.theory.true_products_are_quick = False  # other solvers are far surer of linear lemmas
            if not query.possible(*((premise.condition, premise.frame) for premise in self._offered)):
                return query
            if lemma_count == sum(len(term.lemmas) for term in abstraction.terms.values()):
                break
        if query.impossible_with_true_products():
            return query
        self._budget.check()
        raise NotProved

    def _read_by(self, statements: list[Statement], lemmas: list[Lemma]) -> dict[int, set[Expr]]:
        """By frame, the variables that these read, also through products, curves and earlier steps."""
        system = self._system
        roots: dict[int, list[Expr]] = defaultdict(list)
        for statement in statements:
            roots[statement.frame].append(statement.condition)
        for lemma in lemmas:
            roots[lemma.frame].append(lemma.condition)
        read: dict[int, set[Expr]] = defaultdict(set)
        for frame in range(max(roots), -1, -1):
            read[frame] = set(system.theory.abstraction.behind(variables(roots[frame])))
            linked = [variable for variable, at in self._links if at == frame and variable in read[frame]]
            roots[frame - 1] += [system.next[variable] for variable in linked]
        return read
