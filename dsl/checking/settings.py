"""Reads settings, such as `--set capacity="60 kWh"`: expressions that give the params of a checked net new values.

A setting is written in the net's own names and units, so it may use other params. One for a whole array of params is
a list, or one value for every element.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

from cpn.model.expr import Expr
from dsl.checking.context import CheckContext
from dsl.checking.expansion import Setting
from dsl.checking.expressions import ExpressionChecker
from dsl.checking.net_checker import Analysis
from dsl.checking.scopes import Turn, View
from dsl.checking.typed import as_fixed
from dsl.diagnostics import Mistake, Report, Source, Span
from dsl.syntax.parser import parse_expression
from energy.errors import did_you_mean

_LONGEST_SETTING = 10_000  # characters
_MOST_PARAMS_LISTED = 30  # in a message


def parse_settings(texts: Mapping[str, str], report: Report) -> dict[str, Setting]:
    """The syntax tree of each setting, by its name as the net would spell it. Raises `SourceError`."""
    parsed: dict[str, Setting] = {}
    for name, text in texts.items():
        source = Source(str(name), text.replace("\n", " ")[:_LONGEST_SETTING])
        whole = unicodedata.normalize("NFC", name)
        parsed = {earlier: setting for earlier, setting in parsed.items() if not earlier.startswith(f"{whole}[")}
        with report.attempt():
            parsed[whole] = Setting(parse_expression(source))
    report.raise_errors()
    return parsed


def reshaping(parsed: Mapping[str, Setting], analysis: Analysis, report: Report) -> dict[str, Setting]:
    """The settings for which the net must be checked anew. Raises `SourceError`.

    They give an array another size, or a param whose default is a bare 0 its unit.
    """
    expansion = analysis.expansion
    found = {}
    for name, setting in parsed.items():
        with report.attempt():
            size = expansion.unroller.size_of(setting.node, View(expansion.root))
            if name in expansion.param_arrays and size not in (None, len(expansion.param_arrays[name].elements)):
                found[name] = setting
                continue
            for param, own in _by_param(name, setting, analysis).items():
                if param in expansion.shaping_params or analysis.known[analysis.params[param]].fits_any_unit:
                    found[param] = own
    report.raise_errors()
    return found


def check_settings(parsed: Mapping[str, Setting], analysis: Analysis, report: Report) -> dict[str, dict[str, Expr]]:
    """For each setting, its params' values, each in the type and the unit of its param. Raises `SourceError`."""
    checker = ExpressionChecker(CheckContext(report, clocked=analysis.net.clocked), analysis.known)
    values = {}
    for name, setting in parsed.items():
        with report.attempt():
            by_param = _by_param(name, setting, analysis)
            if not by_param and name not in analysis.expansion.param_arrays:
                raise _no_such_param(name, _start_of(setting), analysis)
            values[name] = {param: _value(param, own, analysis, checker) for param, own in by_param.items()}
    report.raise_errors()
    return values


def _by_param(name: str, setting: Setting, analysis: Analysis) -> dict[str, Setting]:
    """The single params that a setting is for."""
    if name in analysis.params:
        return {name: setting}
    elements = [element for element in analysis.net.arrays.get(name, ()) if element in analysis.params]
    return {param: Setting(setting.node, Turn(offset, len(elements), name)) for offset, param in enumerate(elements)}


def _value(name: str, setting: Setting, analysis: Analysis, checker: ExpressionChecker) -> Expr:
    param = analysis.params[name]
    if analysis.known[param].table is not None:
        fix = f"change it at {param.origin}; or declare it there as an array, `param {param.statement.name.text}[] = …`"
        raise Mistake(_start_of(setting), "type", f"`{name}` is a table, which cannot be set", fix)
    root = analysis.expansion.root
    analysis.expansion.unroller.budget.refill()
    node = analysis.expansion.unroller.plain(setting.node, View(root, turn=setting.turn))
    typed = as_fixed(checker.check(node, root), "a param")
    return checker.context.coerce(typed, analysis.known[param].type, f"`{name}`")


def _start_of(setting: Setting) -> Span:
    return Span(setting.node.span.source, 0, 0)


def _no_such_param(name: str, span: Span, analysis: Analysis) -> Mistake:
    listed = ", ".join(list(analysis.params)[:_MOST_PARAMS_LISTED])
    fix = did_you_mean(name, [*analysis.params, *analysis.expansion.param_arrays]) or f"it has {listed or 'none'}"
    return Mistake(span, "unknown-name", f"the net has no param `{name}`", fix)
