"""Makes the functions of a Python physics module callable from a net, as in `wind.power(speed, 10 m2, 40 %)`.

A function's annotations give the units of its parameters and of its result. The function is then traced, that is,
called on symbols, so that its arithmetic becomes part of the graph. One that cannot be traced stays a black box.
So does a user's own function whose traced form differs from it (`user_physics`); the tests compare the shipped ones.
"""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import energy
from cpn.model.expr import Expr, Opaque, call, eq, ite
from cpn.model.sort import Sort
from dsl.checking.context import CheckContext
from dsl.checking.typed import Type, Typed
from dsl.checking.user_physics import UserPhysics
from dsl.diagnostics import AlreadyReported, Diagnostic, Mistake
from dsl.syntax.nodes import Call
from dsl.syntax.scanner import Word
from energy.errors import did_you_mean
from energy.units import parse_unit

if TYPE_CHECKING:
    from cpn.model.trace_comparison import TracedCall

PythonFunction = Callable[..., Any]
Arguments = dict[str, Expr | list[Expr]]
"""The arguments of a call by their parameters' names, each in its parameter's unit. A list is a table."""
_CACHED_FUNCTION = type(cache(abs))


def find_physics_module(name: Word, own: Mapping[str, ModuleType]) -> ModuleType:
    """The module that `import name` means: one that the caller has loaded, or else a shipped one.

    No other name in a net ever reaches Python's `import`.
    """
    if name.text in own:
        return own[name.text]
    if name.text in energy.PHYSICS:
        return importlib.import_module(f"energy.{name.text}")
    known = [*energy.PHYSICS, *own]
    fix = did_you_mean(name.text, known) or f"use one of {', '.join(known)}"
    cause = f"there is no physics module `{name.text}`"
    raise Mistake(name.span, "unknown-name", cause, f"{fix} (for your own, add `--physics {name.text}.py`)")


def call_physics(
    node: Call, checked_arguments: list[Typed], imported: Mapping[str, ModuleType | None], context: CheckContext
) -> Typed:
    """The result of a call of `module.function`, where `imported` holds the physics modules of its file."""
    name = node.function
    function = _PhysicsFunction(name, _find_function(name, imported))
    keywords = [argument.keyword for argument in node.arguments]
    arguments: Arguments = {}
    for key, typed in function.match_arguments(keywords, checked_arguments).items():
        declared = function.parameters[key].declared
        role = f"`{key}` of `{name.text}`"
        if declared.is_table:
            arguments[key] = context.coerce_table(typed, declared.type, role)
        else:
            arguments[key] = context.coerce(typed, declared.type, role)
    module_name = name.text.partition(".")[0]
    module = imported[module_name]
    assert module is not None
    if module.__name__ == f"energy.{module_name}":
        expr, table_conditions = function.trace(arguments)
    else:
        if context.physics is not None:
            context.physics.modules[module_name] = module
        expr, table_conditions = function.trace_users_own(arguments, context.physics)
    context.require_sound_tables(table_conditions, name.span)
    return function.result.of(expr)


def _find_function(name: Word, imported: Mapping[str, ModuleType | None]) -> PythonFunction:
    module_name, _, function_name = name.text.partition(".")
    if module_name not in imported:
        fix = did_you_mean(module_name, imported) or f"add the line `import {module_name}`"
        raise Mistake(name.span, "unknown-name", f"`{module_name}` is not imported", fix)
    module = imported[module_name]
    if module is None:
        raise AlreadyReported
    functions = _public_functions(module)
    if function_name not in functions:
        fix = did_you_mean(function_name, functions) or f"it has {', '.join(functions) or 'no function'}"
        raise Mistake(name.span, "unknown-name", f"`{module_name}` has no function `{function_name}`", fix)
    return functions[function_name]


def _public_functions(module: ModuleType) -> dict[str, PythonFunction]:
    """The functions that a module lists in `__all__`, or else the public ones that it defines itself."""
    members = {name: _without_cache(member) for name, member in vars(module).items()}
    functions = {name: member for name, member in members.items() if inspect.isfunction(member)}
    listed = getattr(module, "__all__", None)
    if listed:
        return {name: function for name, function in functions.items() if name in listed}
    return {
        name: function
        for name, function in functions.items()
        if function.__module__ == module.__name__ and not name.startswith("_")
    }


def _without_cache(member: Any) -> Any:
    """The function behind `functools.cache` or `lru_cache`, which take no symbol for a key."""
    return member.__wrapped__ if isinstance(member, _CACHED_FUNCTION) else member


class _Annotation(NamedTuple):
    """What a Python annotation stands for in a net."""

    type: Type
    is_table: bool  # of items of that type


@dataclass(frozen=True)
class _Parameter:
    declared: _Annotation
    required: bool


def _read_annotation(hint: object) -> _Annotation:
    """Read `float`, `bool`, `Annotated[float, "kW"]`, `Annotated[Sequence[float], "m/s"]` and their like."""
    base, *extras = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    unit_text = next((extra for extra in extras if isinstance(extra, str)), None)
    is_table = (get_origin(base) or base) in (Sequence, list, tuple)
    if unit_text is None and not is_table and base not in (float, int, bool, Any):
        raise TypeError(f"`{getattr(base, '__name__', base)}` is not a number")
    sort = Sort.BOOL if base is bool else Sort.REAL
    return _Annotation(Type(sort, parse_unit(unit_text or "")), is_table)


class _PhysicsFunction:
    """A Python function with the types of its parameters and its result, as one call in a net names it."""

    def __init__(self, name: Word, function: PythonFunction) -> None:
        self._name = name
        self._function = function
        self._signature = inspect.signature(function)
        self.parameters: dict[str, _Parameter] = {}
        try:
            hints = get_type_hints(function, include_extras=True)
            self.result = _read_annotation(hints.get("return", float)).type
            for key, parameter in self._signature.parameters.items():
                if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                    declared = _read_annotation(hints.get(key, float))
                    self.parameters[key] = _Parameter(declared, required=parameter.default is parameter.empty)
        except Exception as error:  # annotations are the user's code
            cause = f"`{name.text}` cannot be called from a net: {getattr(error, 'cause', error)}"
            raise Mistake(name.span, "physics", cause, 'annotate each number like `Annotated[float, "kW"]`') from None

    def match_arguments(self, keywords: list[Word | None], arguments: list[Typed]) -> dict[str, Typed]:
        """The arguments by the names of their parameters. As in Python, those without a keyword come first."""
        name = self._name.text
        order = list(self.parameters)
        usage = f"call it as `{name}({', '.join(order)})`"
        matched: dict[str, Typed] = {}
        for index, (keyword, typed) in enumerate(zip(keywords, arguments, strict=True)):
            if keyword is not None:
                key = keyword.text
                span = keyword.span
            elif index < len(order) and not any(keywords[:index]):
                key = order[index]
                span = typed.where
            else:
                raise Mistake(typed.where, "argument", f"`{name}` has no place for this argument", usage)
            if key not in self.parameters:
                raise Mistake(span, "argument", f"`{name}` has no argument `{key}`", did_you_mean(key, order) or usage)
            if key in matched:
                raise Mistake(span, "argument", f"`{key}` is given twice", usage)
            matched[key] = typed
        missing = [f"`{key}`" for key in order if self.parameters[key].required and key not in matched]
        if missing:
            raise Mistake(self._name.span, "argument", f"`{name}` needs {', '.join(missing)}", usage)
        return matched

    def trace(self, arguments: Arguments) -> tuple[Expr, list[Expr]]:
        """The call as an expression, and the conditions that its tables must satisfy."""
        from cpn.model.tracing import Symbol, Untraceable, trace  # it loads NumPy

        flat = _flattened(arguments).values()
        table_conditions: list[Expr] = []
        try:
            expr = trace(lambda: self._call(arguments, map(Symbol, flat)), table_conditions)
        except Untraceable as reason:
            return self._black_box(arguments, str(reason)), []
        return self._in_sort_of_result(expr), table_conditions

    def trace_users_own(self, arguments: Arguments, physics: UserPhysics | None) -> tuple[Expr, list[Expr]]:
        """As `trace`, and leaves the call with `physics`, to be compared with its function when the params are set."""
        from cpn.model.outer_state import OuterState  # these load NumPy
        from cpn.model.trace_comparison import Impure, Mistraced
        from cpn.model.tracing import Untraceable

        try:
            traced = self._traced_call(arguments, physics)
        except Untraceable as reason:
            is_pure = not isinstance(reason, Impure)
            black_box = self._black_box(arguments, str(reason), is_pure=is_pure)
            if physics is not None:
                if not is_pure:
                    physics.has_impure = True
                    physics.named_by_impure.update(OuterState(self._function).names)
                physics.has_mistraced |= isinstance(reason, Mistraced)
                if not (black_box.static and is_pure):  # else the function itself gives the number, and nothing is lost
                    physics.warnings.setdefault(self._name.text, self._warning(str(reason), is_pure=is_pure))
            return black_box, []
        return self._in_sort_of_result(traced.expr), traced.needs

    def _traced_call(self, arguments: Arguments, physics: UserPhysics | None) -> TracedCall:
        """Raises `Untraceable`, also if the traced form is already known to differ from the function."""
        from cpn.model.trace_comparison import Mistraced, UserCall, trace_call

        span = self._name.span
        if physics is not None and span in physics.distrusted:
            raise Mistraced(physics.distrusted[span])
        flat = _flattened(arguments)

        def run(*values: Any) -> Any:
            return self._call(arguments, iter(values))

        made = UserCall(self._function, run, arguments=list(flat.values()), labels=list(flat))
        traced = trace_call(made, physics.forms if physics else {})
        if physics is not None and traced.free_arguments:
            physics.traced.append((span, traced))
        elif traced.form.difference_anywhere:
            raise Mistraced(traced.form.difference_anywhere)
        return traced

    def _black_box(self, arguments: Arguments, reason: str, *, is_pure: bool = True) -> Expr:
        from cpn.model.code_watch import printing_to_stderr

        def call_with(*values: Any) -> Any:
            with printing_to_stderr():
                return self._call(arguments, iter(values))

        function = Opaque(self._name.text, reason, call_with, is_pure)
        return call(function, _flattened(arguments).values(), self.result.sort)

    def _warning(self, reason: str, *, is_pure: bool) -> Diagnostic:
        if is_pure:
            cause = f"`{self._name.text}` cannot be traced, so proofs assume nothing of its result: {reason}"
            fix = "write it with arithmetic, `if` and NumPy calls; until then, simulate with `--engine snakes`"
        else:
            cause = f"`{self._name.text}` cannot be traced, and what depends on it gets no verdict: {reason}"
            fix = "keep state in the net, and give it chance and time as inputs"
        return Diagnostic(self._name.span, "physics", cause, fix, severity="warning")

    def _call(self, arguments: Arguments, values: Iterator[Any]) -> Any:
        """Call the Python function with arguments of the same shape as `arguments`, filled from `values`."""
        bound = self._signature.bind_partial()
        for key, given in arguments.items():
            bound.arguments[key] = [next(values) for _ in given] if isinstance(given, list) else next(values)
        bound.apply_defaults()
        return self._function(*bound.args, **bound.kwargs)

    def _in_sort_of_result(self, expr: Expr) -> Expr:
        """A condition as 1 or 0, or a number as whether it is not 0, where the annotation says the other."""
        gave_condition = expr.sort is Sort.BOOL
        promised_condition = self.result.sort is Sort.BOOL
        if gave_condition == promised_condition:
            return expr
        return ite(expr, 1, 0) if gave_condition else ~eq(expr, 0)


def _flattened(arguments: Arguments) -> dict[str, Expr]:
    """The arguments in order, with the items of a table as `points[0]` and so on."""
    flat: dict[str, Expr] = {}
    for key, given in arguments.items():
        if isinstance(given, list):
            flat |= {f"{key}[{index}]": item for index, item in enumerate(given)}
        else:
            flat[key] = given
    return flat
