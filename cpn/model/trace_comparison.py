"""Traces a user's function, and compares the traced form with the function itself.

A function can treat a symbol otherwise than a number: it may catch the error that a symbol raises, ask for its type,
or catch a division by zero that a symbol never makes. A proof of the traced form then says nothing of the function.
"""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cpn.model.arithmetic import to_float
from cpn.model.code_reading import first_comparison, first_type_test, named_numbers, named_objects, uses_inversion
from cpn.model.code_watch import CodeWatch, Endless
from cpn.model.expr import Expr, Values, all_of, substitute, var
from cpn.model.outer_state import OuterState
from cpn.model.purity import Probing, keeps_state_in
from cpn.model.sample_points import Domain, FloatFormula, Point, corners, random_points, threshold_points
from cpn.model.sort import Sort
from cpn.model.stateful_tracing import StatefulTracing
from cpn.model.tracing import Symbol, Untraceable

_RANDOM_POINTS = 300
_RANDOM_POINTS_OF_A_RECHECK = 8
_SLOW_SECONDS = 10  # for the calls of one comparison
_RELATIVE_TOLERANCE = 1e-9
_ROUNDING = 1e-13  # as a share of the largest number from which a result is made

_changed_for_good: WeakKeyDictionary[Callable[..., Any], list[str]] = WeakKeyDictionary()
"""What functions have changed that cannot be put back. A second look would find their latches set already."""


class Mistraced(Untraceable):
    """The function returns something for symbols, which is not what it does with numbers."""


class Impure(Mistraced):
    """The function's result does not follow from its arguments alone."""


@dataclass(frozen=True)
class UserCall:
    """A call of a user's function. `run` makes it, with one value in place of each of `arguments`."""

    function: Callable[..., Any]
    run: Callable[..., Any]
    arguments: Sequence[Expr]
    labels: Sequence[str]  # of the arguments, for messages


@dataclass(frozen=True)
class TracedCall:
    """A call as the expression `expr`, which holds if its tables satisfy `needs`.

    It is not to be trusted before `form` has found no difference for the values that `free_arguments` can have.
    """

    form: TracedForm
    free_arguments: list[Expr]  # those that are no constants, each once
    expr: Expr
    needs: list[Expr]


Forms = dict[Hashable, "TracedForm"]
"""Calls of one function with the same constants share a form, so that an array of them is compared only once."""


def trace_call(call: UserCall, known: Forms) -> TracedCall:
    """Raises `Untraceable`."""
    free = list(dict.fromkeys(given for given in call.arguments if given.op != "const"))
    stand_ins = {given: var("input", f"#{index}", given.sort) for index, given in enumerate(free)}
    general = replace(call, arguments=tuple(stand_ins.get(given, given) for given in call.arguments))
    key = (call.function, tuple(call.labels), general.arguments)
    if key not in known:
        known[key] = TracedForm(general, list(stand_ins.values()))
    form = known[key]
    expr, *needs = substitute([form.expr, *form.needs], {stand_in: given for given, stand_in in stand_ins.items()})
    return TracedCall(form, free, expr, needs)


class TracedForm:
    """The formula of a call whose arguments are constants and `variables`. Making one raises `Untraceable`."""

    def __init__(self, call: UserCall, variables: list[Expr]) -> None:
        self._call = call
        self._file = call.function.__code__.co_filename
        self._variables = variables
        self._everywhere = tuple(Domain(variable.sort) for variable in variables)
        self._tracing = CodeWatch(self._file, by_instruction=True)
        self.needs: list[Expr] = []
        traced = self._trace_if_pure()
        self.expr = traced.formula
        self.globals_written = set(traced.written)  # its caches and logs
        self._formula = FloatFormula(self.expr, variables)
        self._sound_tables = FloatFormula(all_of(self.needs), variables)
        self._type_test = first_type_test(self._tracing.reached)
        self._is_for_numpy = uses_inversion(self._tracing.reached) and not self._type_test
        self.difference = lru_cache(maxsize=256)(self._difference)

    @cached_property
    def globals_read(self) -> set[str]:
        """The names of the data outside the function that its formula has taken as constants."""
        named = named_objects(self._tracing.reached)
        paths = {name for name, value in named if not callable(value) and not inspect.ismodule(value)}
        return paths | {path.rpartition(".")[2] for path in paths}  # another module's, as that module names them

    @cached_property
    def difference_anywhere(self) -> str:
        """As `difference`, for arguments of any size."""
        return self._compare(self._everywhere, thorough=True)

    def _difference(self, domains: tuple[Domain, ...]) -> str:
        """How the function differs from its traced form for these arguments, in words; or "" if it does not."""
        if domains == self._everywhere:
            return self.difference_anywhere
        # A sweep asks for each of its cases, so a plain function that has agreed everywhere gets a short look.
        return self._compare(domains, thorough=bool(self.difference_anywhere or self._type_test))

    def difference_of_value(self, point: Point, exact: float) -> str:
        """As `difference`, for a call that is fixed for a run. Its traced form is worked out exactly, as `exact`."""
        watch = CodeWatch(self._file)
        result = self._result_at(point, watch)
        values = self._formula.values_at(point) | {self._formula.root: exact}
        return "" if _agrees(result, self._formula, values) else self._describe(point, result, exact, watch)

    def _call_near(self, number: float) -> Any:
        return self._call.run(*self._values(tuple(domain.nearest(number) for domain in self._everywhere)))

    def _trace_if_pure(self) -> StatefulTracing:
        function = self._call.function
        if function in _changed_for_good:
            raise Impure(keeps_state_in(_changed_for_good[function]))
        fresh = OuterState(function)
        try:
            return self._probe_and_trace(fresh)
        finally:
            fresh.put_back()  # or a run would start with the latches that these calls have set
            if changed := fresh.lasting_changes():
                _changed_for_good[function] = changed
                raise Impure(keeps_state_in(changed))

    def _probe_and_trace(self, fresh: OuterState) -> StatefulTracing:
        probing = Probing(self._call.function, self._call_near, fresh)
        if cause := probing.why_impure():
            raise Impure(cause)
        try:
            traced = StatefulTracing(self._on_symbols, fresh, self.needs)
        except Untraceable:
            if probing.changing:
                raise Impure(keeps_state_in(probing.changing)) from None
            raise
        if kept := traced.state_that_matters() or [name for name in probing.changing if name not in traced.written]:
            raise Impure(keeps_state_in(kept))
        return traced

    def _on_symbols(self) -> Any:
        """One path of the tracing. An error that a symbol has caused must not be swallowed on any."""
        try:
            result = self._tracing.call(self._call.run, *map(Symbol, self._call.arguments))
        except (Endless, SystemExit):
            raise Untraceable("it does not return") from None
        for error, where in self._tracing.raised:
            if isinstance(error, Untraceable):
                raise Mistraced(f"{error}; an `except` hides that, at {where}")
            if Symbol.__name__ in str(error):
                raise Mistraced(f"it needs a plain number; an `except` hides the {type(error).__name__} at {where}")
        return result

    def _values(self, point: Point) -> list[Any]:
        """All arguments as plain numbers and truths, given those that are free."""
        free = dict(zip(self._variables, point, strict=True))
        return [free[given] if given in free else _plain(given) for given in self._call.arguments]

    def _compare(self, domains: Sequence[Domain], *, thorough: bool) -> str:
        watch = CodeWatch(self._file, by_instruction=bool(self._type_test))
        seconds = 0.0
        seen: set[Point] = set()
        for point in self._points(domains, watch, thorough=thorough):
            if point in seen or not self._sound_tables.values_at(point)[self._sound_tables.root]:
                continue
            if seconds > _SLOW_SECONDS:
                return f"it is too slow to be compared with its traced form: {len(seen)} calls took {seconds:.0f} s"
            seen.add(point)
            began = time.perf_counter()
            result = self._result_at(point, watch)
            seconds += time.perf_counter() - began
            values = self._formula.values_at(point)
            if not _agrees(result, self._formula, values):
                return self._describe(point, result, float(values[self._formula.root]), watch)

        # No sample is sure to enter a branch that only numbers reach.
        if where := first_comparison(watch.instructions - self._tracing.instructions):
            return f"it makes a comparison at {where} that tracing does not reach, probably due to {self._type_test}"
        return ""

    def _points(self, domains: Sequence[Domain], watch: CodeWatch, *, thorough: bool) -> Iterator[Point]:
        yield from corners(domains)
        yield from random_points(domains, _RANDOM_POINTS if thorough else _RANDOM_POINTS_OF_A_RECHECK)
        if thorough:
            fixed = [to_float(given.data) for given in self._call.arguments if given.op == "const"]
            named = named_numbers(self._tracing.reached | watch.reached)
            yield from threshold_points(self._formula, domains, [*named, *filter(math.isfinite, fixed)])

    def _result_at(self, point: Point, watch: CodeWatch) -> float | BaseException:
        """The function's value, or the error that it raises.

        Where plain floats give no real number, NumPy's are tried, which compute as the engines do. So it is no
        difference that `np.where(x > 0, x ** 0.5, 0)` is complex for a plain -1. They are also taken for a function
        that writes `~` for `not`, unless it has caught an error.
        """
        values = self._values(point)
        result = _result(watch, self._call.run, values)
        has_no_value = isinstance(result, Exception) and not isinstance(result, ZeroDivisionError)
        if has_no_value or (self._is_for_numpy and not watch.raised):
            as_numpy = [np.bool_(value) if isinstance(value, bool) else np.float64(value) for value in values]
            return _result(watch, self._call.run, as_numpy)
        return result

    def _describe(self, point: Point, result: float | BaseException, traced: float, watch: CodeWatch) -> str:
        given = zip(self._call.labels, self._values(point), strict=True)
        at = ", ".join(f"{label} = {value:.12g}" for label, value in given) or "no arguments"
        if isinstance(result, Endless):
            outcome = "does not return"
        elif isinstance(result, BaseException):
            outcome = f"raises {type(result).__name__}"
        else:
            outcome = f"gives {result:.12g}"
        return f"with {at} it {outcome}, but its traced form gives {traced:.12g}; {self._likely_cause(result, watch)}"

    def _likely_cause(self, result: float | BaseException, watch: CodeWatch) -> str:
        errors = [raised for raised in watch.raised if not isinstance(raised.error, StopIteration | GeneratorExit)]
        if errors and isinstance(result, float):
            return f"it catches the {type(errors[0].error).__name__} at {errors[0].where}, which tracing does not raise"
        if self._type_test:
            return f"the likely cause is {self._type_test}, which can tell a number from the symbol that traces it"
        operators = {node.op for node in self._formula.nodes}
        if "pow" in operators:
            return "the likely cause is `**`, which in Python makes a complex number of a negative one"
        if operators & {"floor", "ceil", "round", "mod"} or not self._variables:
            return "the likely cause is rounding, as in `1 // 0.1`, which is 9 in Python"
        return "look for state that it keeps, a value that is not finite, or a sum of NumPy's truths"


def _plain(constant: Expr) -> float:
    return constant.data if constant.sort is Sort.BOOL else to_float(constant.data)


def _result(watch: CodeWatch, run: Callable[..., Any], values: Sequence[Any]) -> float | BaseException:
    try:
        result = watch.call(run, *values)
        return ValueError("a complex number") if np.iscomplexobj(result) else float(result)
    except (Exception, SystemExit, Endless) as error:  # it is the user's code
        return error


def _agrees(result: float | BaseException, formula: FloatFormula, values: Values) -> bool:
    traced = float(values[formula.root])
    if isinstance(result, ZeroDivisionError):  # the engines go on with an infinity, which the formula may leave unused
        return not all(map(math.isfinite, values.values()))
    if isinstance(result, BaseException):
        return not math.isfinite(traced)  # neither has a value, and the property `finite` tells of that
    if not math.isfinite(result) or not math.isfinite(traced):
        # An infinity's sign may come from that of a zero, which has none in a net.
        return abs(result) == abs(traced) or (math.isnan(result) and math.isnan(traced))
    if math.isclose(result, traced, rel_tol=_RELATIVE_TOLERANCE):
        return True
    return abs(result - traced) <= _ROUNDING * _largest_term(formula, values)


def _largest_term(formula: FloatFormula, values: Values) -> float:
    """The size of the terms that may have cancelled in the formula's value, and so have left only their rounding."""
    sizes: dict[Expr, float] = {}
    for node in formula.nodes:
        if node.op == "ite":
            condition, if_true, if_false = node.args
            size = sizes[if_true if values[condition] else if_false]
        elif node.op in ("min", "max"):
            size = min((sizes[arg] for arg in node.args if values[arg] == values[node]), default=0)
        elif node.op == "mul":
            size = sizes[node.args[0]] * sizes[node.args[1]]
        elif node.op == "div" and values[node.args[1]]:
            size = sizes[node.args[0]] / abs(values[node.args[1]])
        elif node.sort is Sort.REAL:
            size = max([abs(values[node]), *(sizes[arg] for arg in node.args)])
        else:
            size = abs(values[node])
        sizes[node] = size if math.isfinite(size) else 0
    return sizes[formula.root]
