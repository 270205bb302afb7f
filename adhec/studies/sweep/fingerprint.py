"""Hashes all that the results of a sweep depend on, so that stored results are used only while they still hold.

The hash is of the step, the settings, and the bytes of every file that the sweep reads. It is part of each key in
users' `sweep.sqlite`, so **what is hashed, and in which order, must never change**.

Stored results must outlast new releases, in which the modules of the shipped library gain comments, outputs and
lets. So for the library, the bytes are those of the oldest release whose modules give this net the same figures as
today's do. A copy of each released library is kept in `nets/released/` for this. Likewise a net's own files are
hashed without their roles, if those change no figure.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import NamedTuple

import nets
from adhec.journal.statement_changes import changed_statements, stored_form
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.opening import resolve
from adhec.model.physics_files import load_physics
from adhec.model.physics_sources import files_behind
from adhec.model.plant.assignment import LOAD_INPUT, local_name
from adhec.model.roles import roles_of
from adhec.simulation.input_choice import choose_inputs
from adhec.studies.sweep.added_roles import PricedRoles, has_only_redundant_roles, without_indicators, without_roles
from adhec.studies.sweep.base import SweepBase
from cpn.model.calendar import COMING_SHIFT
from cpn.model.expr import variables
from cpn.model.net import Net
from cpn.model.semantics import Machine
from dsl.build import Checked, read_net
from dsl.diagnostics import SourceError
from energy.errors import DataError
from energy.time import clock

RELEASED_LIBRARIES = tuple(release / "library" for release in nets.RELEASES)
"""The oldest first."""

_FIGURES_SINCE = "0.1.0"
"""The release since which the same files give the same figures. A new value makes every stored sweep run again."""

_DIGITS = 16


def fingerprint(base: SweepBase, case: Case, weather_files: Iterable[str], inputs: Inputs | None = None) -> str:
    """Hash a sweep. `case` is `base` as it was opened, and `weather_files` are those that the sweep varies.

    Give the `inputs` of `case` if they have been read already.
    """
    digest = hashlib.sha256(repr((_FIGURES_SINCE, base.step, base.settings)).encode())
    if case.net.clocked and _reads_until(case.net):
        digest.update(b"until counts real time")  # release 0.1.0 ignored a change of the clocks
    net_files = [_net_path(base, case), *case.checked.included]
    own_net_files = {path for path in net_files if path.parent != nets.LIBRARY.resolve()}
    roles_count = not has_only_redundant_roles(case.net, has_tariff=_has_tariff(case))
    inputs = inputs or choose_inputs(case, base.table)  # a site knows its data files only once it has read them
    for path in _files_to_hash(base, case, weather_files):
        content = path.read_bytes()
        if path in net_files:
            content = without_indicators(content)
        digest.update(content if roles_count or path not in own_net_files else without_roles(content))
    if _has_corrected_figures(case):
        digest.update(b"roles")
    if _has_tariff(case) and (base.table or _scales_a_demand_charge(case, inputs)):
        digest.update(b"bill")  # 0.1.0 left it out for a table, and scaled a demand charge by the hours
    if _moves_the_tables_clock(base, case, inputs):
        digest.update(b"the site's clock")  # 0.1.0 ran a table on the clock of its offsets
    digest.update(_rest_of_physics(base, case))
    return digest.hexdigest()[:_DIGITS]


def check_fingerprint(base: SweepBase, weather_files: Iterable[str]) -> None:
    """Raise unless this machine's files are those that `base.fingerprint` was made of."""
    if fingerprint(base, base.open(), weather_files) != base.fingerprint:
        raise DataError("one of them is missing or differs")


def _moves_the_tables_clock(base: SweepBase, case: Case, inputs: Inputs) -> bool:
    if not base.table or case.site is None:
        return False
    own_zone = choose_inputs(replace(case, site=None), base.table).zone
    rows = [series.edges[:-1] for series in inputs.series.values()]
    return any((clock.offsets_at(times, own_zone) != clock.offsets_at(times, inputs.zone)).any() for times in rows)


def _rest_of_physics(base: SweepBase, case: Case) -> bytes:
    """What 0.1.0 left out: the files that the physics imports or reads, and that a traced form may be wrong."""
    if not isinstance(case.checked, Checked):
        return b""
    physics = case.checked.physics
    behind = {path: digest for module in physics.modules.values() for path, digest in files_behind(module).items()}
    others = b"".join(digest for path, digest in behind.items() if str(path) not in base.physics)
    return others + (b"compared" if physics.has_doubts else b"")


def _reads_until(net: Net) -> bool:
    machine = Machine(net)
    formulas = [quantity.expr for quantity in net.quantities.values()]
    formulas += machine.advance.values()
    formulas += [check.trips for check in machine.checks]
    for move in machine.moves:
        formulas += [move.ready, *move.updates.values()]
    return COMING_SHIFT in variables(formulas)


def _net_path(base: SweepBase, case: Case) -> Path:
    return case.site.net_path if case.site else resolve(base.target)


def _has_tariff(case: Case) -> bool:
    return case.site is not None and case.site.tariff_entry is not None


def _has_corrected_figures(case: Case) -> bool:
    """Whether 0.1.0 got the bill of the load alone wrong: it took the input `load` for all demand."""
    roles = roles_of(case.net)
    has_other_input = any(local_name(name) != LOAD_INPUT for name in roles.demand_inputs)
    flexible = {term.name for term in roles.flexible}
    firm = [term.name for term in roles.grid_demand if term.name not in flexible]
    has_more_than_load = len(firm) > len(roles.demand_inputs) and not set(firm).isdisjoint(roles.demand_inputs)
    return _has_tariff(case) and (has_other_input or has_more_than_load)


def _scales_a_demand_charge(case: Case, inputs: Inputs) -> bool:
    """Whether the costs have a demand charge from a run that is not just the twelve months of a common year."""
    if not (case.site and case.site.costs and inputs.tariff and inputs.tariff.demand):
        return False
    start = clock.to_datetime(inputs.start, inputs.zone)
    starts_a_month = start.day == 1 and start.time() == time()
    return not (starts_a_month and inputs.end == inputs.start + 365 * clock.DAY)


def _files_to_hash(base: SweepBase, case: Case, weather_files: Iterable[str]) -> list[Path]:
    paths = [resolve(base.target), *_module_files(base, case), *map(Path, base.physics)]
    if base.table:
        paths.append(Path(base.table))
    paths += map(Path, weather_files)
    if case.site:
        paths.append(case.site.net_path)
        paths += [table.path for table in case.site.surroundings.tables.values()]
    return [path for path in paths if path.is_file()]


def _module_files(base: SweepBase, case: Case) -> list[Path]:
    """The files that the net takes modules from, with the oldest released library that serves as today's does."""
    today = case.checked
    if not isinstance(today, Checked):  # a net from PNML has no modules
        return today.included
    for library in RELEASED_LIBRARIES:
        if _has_the_same_files(library, today.included):  # which spares reading the net again
            return today.included
        try:
            released = read_net(_net_path(base, case), library, load_physics(base.physics))
        except SourceError:
            continue  # the net uses something that this library did not have yet
        if _gives_the_same_figures(released, today, has_tariff=_has_tariff(case)):
            return released.included
    return today.included


def _has_the_same_files(library: Path, included: list[Path]) -> bool:
    """Whether those of the included files that are today's library's are in this one too, to the byte."""
    todays_library = nets.LIBRARY.resolve()
    for path in included:
        if path.parent == todays_library:
            released = library / path.name
            if not released.is_file() or released.read_bytes() != path.read_bytes():
                return False
    return True


def _gives_the_same_figures(released: Checked, today: Checked, *, has_tariff: bool) -> bool:
    """Whether the library has only gained things, and none that would show in a sweep's results."""
    if changed_statements(stored_form(released.written_statements()), today.written_statements()):
        return False
    if PricedRoles.of(released.net, has_tariff=has_tariff) != PricedRoles.of(today.net, has_tariff=has_tariff):
        return False
    return _Outline.of(released.net) == _Outline.of(today.net)


class _Outline(NamedTuple):
    """The names in a net that bear on a sweep's results, in ways that `changed_statements` does not look at."""

    transitions: list[str]  # their order is their priority
    properties: list[str]  # a stored case was not judged by a new one

    @staticmethod
    def of(net: Net) -> _Outline:
        return _Outline(
            transitions=[transition.name for transition in net.transitions],
            properties=sorted(declared.name for declared in net.properties),
        )
