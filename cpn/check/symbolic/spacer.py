"""Asks Spacer, Z3's solver for Horn clauses, for an invariant that excludes a goal.

Spacer is property-directed reachability (IC3) over arithmetic: Komuravelli, Gurfinkel and Chaki (2014), "SMT-based
model checking for recursive programs". Its invariant is read back into our expressions, and is only a candidate until
`ProvedInvariants.admit` has checked it.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import z3

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.conditions import conjuncts, same
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.smt import Query, Theory
from cpn.check.symbolic.z3_terms import Term
from cpn.check.worker_pool import FORKS, WorkerPool
from cpn.model.expr import FALSE, TRUE, Expr, all_of, any_of, apply, const, ite, le

_NO_ANSWER = "unknown"
_NO_RELATION = "unsat"
_POLL_SECONDS = 0.1


def spacer(invariants: ProvedInvariants, goal: int, budget: Budget, *, forks: bool = FORKS) -> list[Expr] | None:
    """The clauses of Spacer's invariant, or an empty list if it cannot be read back. None if the goal is in reach."""
    system = invariants.system
    reached = system.reaches[goal]
    cone = system.cone([reached])
    known = [*system.allowed, *invariants.conditions_about(cone)]
    problem = _HornProblem(system.theory, cone, budget)
    problem.add_start(system.start)
    problem.add_step([*known, *system.settled, *system.finite], [system.next[variable] for variable in cone])
    problem.add_excluded([*known, reached])
    relation = problem.solve(forks=forks)
    if relation is None:
        return None
    try:
        return conjuncts(system.theory.linear([problem.as_condition(relation)])[0])
    except (KeyError, RecursionError):  # it used an operator or a quantifier that our expressions lack
        return []


class _HornProblem:
    """Horn clauses over one unknown relation: the reachable values of the `state` variables."""

    def __init__(self, theory: Theory, state: list[Expr], budget: Budget) -> None:
        self._theory = theory
        self._state = state
        self._budget = budget
        self._now = [theory.term(variable, 0) for variable in state]
        self._next = [theory.term(variable, 1) for variable in state]
        self._reachable = z3.Function("reached", *(term.sort() for term in self._now), z3.BoolSort(theory.context))
        self._solver = z3.SolverFor("HORN", ctx=theory.context)

    def add_start(self, conditions: list[Expr]) -> None:
        """A state that meets the conditions is reachable."""
        self._add_clause([], conditions, self._reachable(*self._now), also_read=[])

    def add_step(self, conditions: list[Expr], next_values: list[Expr]) -> None:
        """After a reachable state that meets the conditions, the state with the `next_values` is reachable."""
        links = [term == self._theory.term(value) for term, value in zip(self._next, next_values, strict=True)]
        premises = [self._reachable(*self._now), *links]
        self._add_clause(premises, conditions, self._reachable(*self._next), also_read=next_values)

    def add_excluded(self, conditions: list[Expr]) -> None:
        """No reachable state meets the conditions."""
        false = z3.BoolVal(False, self._theory.context)
        self._add_clause([self._reachable(*self._now)], conditions, false, also_read=[])

    def solve(self, *, forks: bool) -> Term | None:
        """A relation that meets all clauses, or None if there is none. Raises `OutOfTime` if Z3 gives no answer.

        Spacer can overrun its timeout by minutes, so with `forks` it runs in a process that can be killed.
        """
        self._budget.check()
        self._solver.set("timeout", max(1, int(self._budget.left * 1000)))
        text = self._answer_of_a_worker() if forks else self._answer()
        if text == _NO_ANSWER:
            raise OutOfTime
        if text == _NO_RELATION:
            return None
        declarations = {str(term): term for term in self._now}
        return z3.parse_smt2_string(f"(assert {text})", decls=declarations, ctx=self._theory.context)[0]

    def as_condition(self, relation: Term) -> Expr:
        known = {term.get_id(): variable for term, variable in zip(self._now, self._state, strict=True)}
        return _read_back(relation, known)

    def _answer(self) -> str:
        answer = self._solver.check()
        if answer == z3.sat:
            return str(self._solver.model().eval(self._reachable(*self._now)).sexpr())
        return _NO_RELATION if answer == z3.unsat else _NO_ANSWER

    def _answer_of_a_worker(self) -> str:
        pool = WorkerPool[str]([lambda send: send(self._answer())])
        try:
            while pool.running and not self._budget.spent:
                if isinstance(text := pool.receive(min(_POLL_SECONDS, self._budget.left)), str):
                    return text
        finally:
            pool.stop()
        return _NO_ANSWER

    def _add_clause(
        self, premises: list[Term], conditions: list[Expr], conclusion: Term, also_read: list[Expr]
    ) -> None:
        theory = self._theory
        query = Query(theory, self._budget)  # never solved: it gathers the variables to quantify, and their lemmas
        for expr in (*conditions, *also_read, *self._state):
            query.mention(expr)
        body = [*premises, *(theory.term(condition) for condition in (*conditions, *query.lemmas(0)))]
        quantified = [*map(theory.term, query.variables[0]), *self._next]
        clause = z3.Implies(z3.And(*body, theory.context), conclusion)
        self._solver.add(z3.ForAll(quantified, clause) if quantified else clause)


def _read_back(term: Term, done: dict[int, Expr]) -> Expr:
    """Z3's term as an expression. `done` has those read so far, by id. Raises `KeyError` on what it does not know."""
    identity = term.get_id()
    if identity not in done:
        if not z3.is_app(term):
            raise KeyError(term)
        if z3.is_int_value(term) or z3.is_rational_value(term):
            done[identity] = const(Fraction(term.as_string()))
        else:
            build = _FROM_Z3[term.decl().kind()]
            done[identity] = build(*[_read_back(arg, done) for arg in term.children()])
    return done[identity]


_FROM_Z3: dict[int, Callable[..., Expr]] = {
    z3.Z3_OP_TRUE: lambda: TRUE,
    z3.Z3_OP_FALSE: lambda: FALSE,
    z3.Z3_OP_NOT: Expr.__invert__,
    z3.Z3_OP_AND: lambda *args: all_of(args),
    z3.Z3_OP_OR: lambda *args: any_of(args),
    z3.Z3_OP_ITE: ite,
    z3.Z3_OP_EQ: same,
    z3.Z3_OP_LE: le,
    z3.Z3_OP_GE: lambda left, right: le(right, left),
    z3.Z3_OP_LT: lambda left, right: ~le(right, left),
    z3.Z3_OP_GT: lambda left, right: ~le(left, right),
    z3.Z3_OP_UMINUS: Expr.__neg__,
    z3.Z3_OP_ADD: lambda *args: reduce(Expr.__add__, args),
    z3.Z3_OP_SUB: lambda *args: reduce(Expr.__sub__, args),
    z3.Z3_OP_MUL: lambda *args: reduce(Expr.__mul__, args),
    z3.Z3_OP_MOD: lambda dividend, divisor: dividend - divisor * apply("floor", dividend / divisor),
    z3.Z3_OP_IDIV: lambda dividend, divisor: apply("floor", dividend / divisor),
    z3.Z3_OP_TO_REAL: lambda number: number,
    z3.Z3_OP_TO_INT: lambda number: apply("floor", number),
}
