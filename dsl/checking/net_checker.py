"""Runs the passes of checking over a loaded file, and gives the finished net with what is known of its names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from cpn.errors import NetError
from cpn.model.expr import eq
from cpn.model.net import Binding, Net
from dsl.checking.context import CheckContext, Requirement
from dsl.checking.definitions import Definitions
from dsl.checking.elements import build_elements
from dsl.checking.expansion import Expansion, Setting, expand
from dsl.checking.loader import File, Module
from dsl.checking.orders import read_orders, warn_of_undecided
from dsl.checking.scopes import Entry
from dsl.checking.typed import Typed
from dsl.checking.unit_rules import as_plain_ratio
from dsl.checking.user_physics import UserPhysics
from dsl.checking.whole_numbers import Value
from dsl.diagnostics import Diagnostic, Mistake, Report, SourceError
from dsl.syntax.statements import BrokenStatement, NetStatement, ParamStatement, Statement, StepStatement


@dataclass(frozen=True)
class Analysis:
    """A net, with the tables of names against which further expressions, such as settings, can be checked."""

    net: Net
    expansion: Expansion  # its statements, with the modules and the arrays written out
    known: Mapping[Entry, Typed]  # what each name stands for
    params: Mapping[str, Entry]  # by their names in the net


def check_net(file: File, report: Report, replaced_defaults: Mapping[str, Setting], physics: UserPhysics) -> Analysis:
    """Check a file, and build its net. Raises `SourceError` with all that is wrong, here or already in the report.

    `replaced_defaults` holds new formulas for some params, written in the names of the net.
    `physics` is given the net's calls of its user's own Python.
    """
    context = CheckContext(report, clocked=any(map(_sets_the_step, file.statements)), physics=physics)
    expansion = expand(file.statements, file, report, replaced_defaults)
    orders = read_orders(expansion.entries, expansion.unroller.lookup, report)
    warn_of_undecided(orders, report)
    definitions = Definitions(expansion.entries, context, orders.balances)
    parts = build_elements(expansion.entries, context, definitions)
    memories = context.past.memories(report)

    params = {entry.name: entry for entry in expansion.entries if entry.acts_as is ParamStatement}
    for entry in params.values():
        _check_param_has_value(entry, report)
    for module in file.own_modules:
        if module not in expansion.used_modules:
            _check_module_by_itself(module, report)
    report.raise_errors()

    for name, value in expansion.shaping_params.items():
        _require_shape(params[name], definitions.known[params[name]], value, context)
    net = parts.assemble(_name_of_net(file), (requirement.rule for requirement in context.requirements))
    net = replace(
        net,
        memories=memories,
        shaping_params=frozenset(expansion.shaping_params),
        comparisons=context.comparisons,
        calls_impure=physics.has_impure,
    )
    if not replaced_defaults:  # else they are settings, which are judged with the others when the net is bound
        _check_defaults(net, context.requirements, file, report)
    return Analysis(net, expansion, definitions.known, params)


def _require_shape(param: Entry, typed: Typed, value: Value, context: CheckContext) -> None:
    """The net is written out for one value of this param, so no proof may take another."""
    if isinstance(value, bool):
        is_kept = typed.expr if value else ~typed.expr
    else:
        is_kept = eq(as_plain_ratio(typed).expr, value)
    context.require(is_kept, param.statement.span, f"the net's arrays are written out for `{param.name}` = {value}")


def _sets_the_step(statement: Statement) -> bool:
    """A broken `step` counts too, or else every clocked statement would be refused as well."""
    return isinstance(statement, StepStatement | BrokenStatement) and statement.name.text == "step"


def _name_of_net(file: File) -> str:
    """The name in its `net` statement, or else that of its file."""
    for statement in file.statements:
        if isinstance(statement, NetStatement):
            return statement.name.text
    return Path(file.source.name).stem


def _check_param_has_value(entry: Entry, report: Report) -> None:
    statement = entry.statement
    if isinstance(statement, ParamStatement) and statement.default is None and entry.argument is None:
        fix = f"write `param {entry.name} = …`"
        report.add(Mistake(statement.name.span, "syntax", f"`{entry.name}` has no value", fix))


def _check_module_by_itself(module: Module, report: Report) -> None:
    """Report the faults of a module that the net does not use, as if it stood in a clocked net."""
    context = CheckContext(report, clocked=True, physics=UserPhysics())
    expansion = expand(module.body, module.file, report, replaced_defaults={})
    orders = read_orders(expansion.entries, expansion.unroller.lookup, report)
    build_elements(expansion.entries, context, Definitions(expansion.entries, context, orders.balances))
    context.past.memories(report)


def _check_defaults(net: Net, requirements: list[Requirement], file: File, report: Report) -> None:
    """Check that the net can run as it is written: with its own step, and the defaults of its params."""
    try:
        binding = Binding(net, {}, None)
    except NetError as error:
        steps = [statement for statement in file.statements if isinstance(statement, StepStatement)]
        blamed = steps[0] if steps else file.statements[0]
        raise SourceError([Diagnostic(blamed.span, "value", error.cause, error.fix)]) from None
    for rule, span in requirements:
        if not binding.value(rule.condition):
            report.add(Mistake(span, "value", rule.caption, "change it, or the params that it uses"))
    report.raise_errors()
