"""Makes a mutant: parses the one statement that is changed, and checks the net anew with it."""

from __future__ import annotations

from dataclasses import replace

from cpn.errors import NetError
from cpn.model.net import DT, Binding
from dsl.build import Checked
from dsl.checking.loader import File, Module
from dsl.checking.net_checker import check_net
from dsl.diagnostics import Report, SourceError
from dsl.syntax.parser import parse_statements
from dsl.syntax.statements import Statement
from dsl.tools.mutation.change import Change, Rule
from dsl.tools.mutation.rules import rules_of
from dsl.tools.mutation.specification import Specification


class InvalidMutant(Exception):
    """The changed text is no net, as when an argument leaves the range that its module requires."""


class Mutator:
    """Lists the changes to a checked net with its params fixed, and makes the mutant of each."""

    def __init__(self, checked: Checked, binding: Binding) -> None:
        self._checked = checked
        self._binding = binding
        self._specification = Specification(checked.analysis.expansion, binding)
        self.rules = rules_of(checked.analysis, binding)

    def mutant(self, rule: Rule, change: Change) -> Binding:
        """It has the original's step, settings, properties and assumptions. Raises `InvalidMutant`."""
        settings = self._binding.settings
        step = self._binding.value(DT) if self._binding.net.clocked else None
        report = Report()
        try:
            (changed,) = parse_statements(change.made_in(rule.statement.span), report)
            file = _Copier(rule.statement, changed).file(self._checked.analysis.expansion.root.file)
            net = check_net(file, report, self._checked.replaced_defaults).net
            return self._specification.imposed_on(net, net.bind(settings, step)).bind(settings, step)
        except SourceError as error:
            raise InvalidMutant(error.diagnostics[0].cause) from None
        except NetError as error:
            raise InvalidMutant(error.cause) from None


class _Copier:
    """Copies a file, and those that it takes modules from, with one statement in place of another."""

    def __init__(self, old: Statement, new: Statement) -> None:
        self._old = old
        self._new = new
        self._files: dict[File, File] = {}
        self._modules: dict[Module, Module] = {}

    def file(self, original: File) -> File:
        if original not in self._files:
            copy = self._files[original] = replace(original, statements=self._body(original.statements))
            copy.modules = {name: module and self._module(module) for name, module in original.modules.items()}
        return self._files[original]

    def _module(self, original: Module) -> Module:
        file = self.file(original.file)  # first, since that copies the file's own modules
        if original not in self._modules:
            self._modules[original] = Module(original.name, self._body(original.body), file)
        return self._modules[original]

    def _body(self, statements: list[Statement]) -> list[Statement]:
        return [self._new if statement is self._old else statement for statement in statements]
