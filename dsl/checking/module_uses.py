"""Checks the uses of modules before they are written out: their arguments, and the size of the net that they make."""

from __future__ import annotations

from typing import NamedTuple

from dsl.checking.loader import File, Module
from dsl.diagnostics import Mistake, Report, Span
from dsl.limits import MAX_MODULE_DEPTH, MAX_STATEMENTS, MAX_TOKENS
from dsl.syntax.references import without_brackets
from dsl.syntax.statements import BrokenStatement, ParamOrPort, Statement, UseStatement
from energy.errors import did_you_mean


class _Size(NamedTuple):
    """The size of some statements, once their modules are written out."""

    statements: int
    words: int
    module_depth: int


class SizeCheck:
    """Refuses a net that would be too large before it is written out, since ten uses of ten uses soon fill memory."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._sizes: dict[Module, _Size] = {}
        self.recursive_uses: set[Span] = set()  # these must not be written out

    def measure(self, body: list[Statement], file: File, enclosing: tuple[Module, ...]) -> _Size:
        """The size of statements that stand inside the `enclosing` modules."""
        count = 0
        words = 0
        depth = 0
        for statement in body:
            count += 1
            words += statement.word_count
            inner = self._measure_use(statement, file, enclosing) if isinstance(statement, UseStatement) else None
            if inner is not None:
                count += inner.statements
                words += inner.words
                depth = max(depth, inner.module_depth + 1)
            if count > MAX_STATEMENTS or words > MAX_TOKENS or depth > MAX_MODULE_DEPTH:
                raise too_large(statement.span)
        return _Size(count, words, depth)

    def _measure_use(self, use: UseStatement, file: File, enclosing: tuple[Module, ...]) -> _Size | None:
        """The size of the module that is used, or None if it will not be written out."""
        module = file.modules.get(use.module.text)
        if module is None:
            return None
        if module in enclosing:
            self.recursive_uses.add(use.span)
            self._report.add(Mistake(use.span, "circle", "a module cannot use itself", "remove this use"))
            return None
        if module not in self._sizes:
            if len(enclosing) >= MAX_MODULE_DEPTH:
                return _Size(statements=0, words=0, module_depth=MAX_MODULE_DEPTH)  # too deep, whatever it holds
            self._sizes[module] = self.measure(module.body, module.file, (*enclosing, module))
        return self._sizes[module]


def too_large(span: Span) -> Mistake:
    cause = (
        f"with its modules written out, the net is past the limit of {MAX_STATEMENTS:,} statements, "
        f"{MAX_TOKENS:,} words or modules {MAX_MODULE_DEPTH} deep"
    )
    return Mistake(span, "limit", cause, "split the plant into smaller nets")


def faults_in_arguments(use: UseStatement, module: Module) -> list[Mistake]:
    """Arguments that are unknown or given twice. If there are none, those that are missing."""
    is_required = _accepted_arguments(module)
    given: set[str] = set()
    faults = []
    for name, _ in use.arguments:
        if name.text != without_brackets(name) and without_brackets(name) in is_required:
            fix = f"give all its elements: `{without_brackets(name)} = […]`"
            faults.append(Mistake(name.span, "argument", "an argument is given whole", fix))
        elif name.text not in is_required:
            fix = did_you_mean(name.text, is_required) or f"it takes {', '.join(is_required) or 'nothing'}"
            faults.append(Mistake(name.span, "argument", f"`{module.name}` has no param or port `{name.text}`", fix))
        elif name.text in given:
            faults.append(Mistake(name.span, "argument", f"`{name.text}` is given twice", "keep one"))
        else:
            given.add(name.text)
    missing = [name for name, required in is_required.items() if required and name not in given]
    if missing and not faults:
        listed = ", ".join(f"`{name}`" for name in missing)
        fix = f"add `{missing[0]} = …` in the brackets"
        faults.append(Mistake(use.name.span, "argument", f"`{module.name}` needs {listed}", fix))
    return faults


def _accepted_arguments(module: Module) -> dict[str, bool]:
    """The names that a use of the module may give, each with whether it must."""
    is_required = {}
    for statement in module.body:
        if isinstance(statement, ParamOrPort):
            is_required[without_brackets(statement.name)] = statement.default is None
        elif isinstance(statement, BrokenStatement):  # it may have been meant as a param
            is_required[without_brackets(statement.name)] = False
    return is_required
