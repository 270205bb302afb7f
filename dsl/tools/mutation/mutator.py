"""Makes a mutant: parses the one statement that is changed, and checks the net anew with it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from cpn.errors import NetError
from cpn.model.net import DT, Binding
from dsl.build import Checked
from dsl.checking.loader import File, Module
from dsl.checking.net_checker import check_net
from dsl.checking.user_physics import Ranges, UserPhysics
from dsl.diagnostics import Report, SourceError, Span
from dsl.syntax.parser import parse_statements
from dsl.syntax.statements import Statement
from dsl.tools.mutation.change import Change, Rule
from dsl.tools.mutation.rules import rules_of
from dsl.tools.mutation.specification import Specification


class InvalidMutant(Exception):
    """The changed text is no net, as when an argument leaves the range that its module requires."""


class Mutator:
    """Lists the changes to a checked net with its params fixed, and makes the mutant of each."""

    def __init__(self, checked: Checked, binding: Binding, ranges: Ranges | None = None) -> None:
        """Within the `ranges` of the inputs, the user's functions are compared with their traced forms."""
        self._checked = checked
        self._ranges = ranges or {}
        self._binding = binding
        physics = UserPhysics(checked.physics.distrusted, checked.physics.forms)
        self._specification = Specification(checked.analysis.expansion, binding, physics)
        self.rules = rules_of(checked.analysis, binding)

    def mutant(self, rule: Rule, change: Change) -> Binding:
        """It has the original's step, settings, properties and assumptions. Raises `InvalidMutant`."""
        try:
            (changed,) = parse_statements(change.made_in(rule.statement.span), Report())
            file = _Copier(rule.statement, changed).file(self._checked.analysis.expansion.root.file)
            return self._bound(file, self._checked.physics.distrusted)
        except SourceError as error:
            raise InvalidMutant(error.diagnostics[0].cause) from None
        except NetError as error:
            raise InvalidMutant(error.cause) from None

    def _bound(self, file: File, distrusted: Mapping[Span, str]) -> Binding:
        settings = self._binding.settings
        step = self._binding.value(DT) if self._binding.net.clocked else None
        physics = UserPhysics(distrusted, self._checked.physics.forms)
        net = check_net(file, Report(), self._checked.replaced_defaults, physics).net
        binding = net.bind(settings, step)
        if differences := physics.differences(binding, self._ranges):  # a change may give a function new arguments
            return self._bound(file, {**distrusted, **differences})
        return self._specification.imposed_on(net, binding).bind(settings, step)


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
