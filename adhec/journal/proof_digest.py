"""Hashes all that a proof rests on, so that a controller takes a proof as made only while none of it has changed.

A digest is only ever compared with another. So any release may hash more, and the net is then verified once again.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from pathlib import Path

import cpn
import dsl
import energy
from adhec import version
from adhec.journal.facts import NetDescription, net_json
from adhec.model.case import Case
from adhec.model.physics_sources import files_behind
from cpn.model.expr import Expr, walk
from cpn.model.semantics import Machine
from dsl.build import Checked
from energy.errors import DataError

_FIRST_DAY_OF_ZONES = datetime(2020, 1, 1, tzinfo=UTC)
_WEEKS_OF_ZONES = 30 * 52


def proof_digest(release: str, case: Case, net: NetDescription, zone: tzinfo | None) -> str:
    """`net` describes the case with every statement, so a property that the library has gained is not taken as proved.

    `zone` is the controller's own, which may be another than its site's.
    """
    digest = hashlib.sha256()
    texts = [release, json.dumps(net_json(net)), repr(case.ranges()), *_formulas(case), _clock_changes(zone)]
    for part in (*map(str.encode, texts), _own_code(), *_physics_files(case), *_site_data(case)):
        digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()


@cache
def _own_code() -> bytes:
    """A hash of the source of adhec, which may change between releases while the number stays."""
    digest = hashlib.sha256()
    for member in (version, cpn, dsl, energy):
        assert member.__file__ is not None
        for path in sorted(Path(member.__file__).parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()


def _formulas(case: Case) -> Iterator[str]:
    """Each node of the net's graph, which has the physics as it was traced, whatever files that came from."""
    machine = Machine(case.net)
    roots = [*machine.formulas, *machine.initial.values(), *(known.expr for known in case.net.quantities.values())]
    numbers: dict[Expr, int] = {}
    for node in walk(roots):
        numbers[node] = len(numbers)
        data = node.data.name if node.op == "call" else node.data
        value = case.binding.value(node) if node.static else None
        yield repr((node.op, node.sort.name, data, value, [numbers[arg] for arg in node.args]))
    yield repr([numbers[root] for root in roots])


def _physics_files(case: Case) -> Iterator[bytes]:
    assert isinstance(case.checked, Checked)  # a net from PNML is untimed, and never runs live
    for module in case.checked.physics.modules.values():
        yield from files_behind(module).values()


def _clock_changes(zone: tzinfo | None) -> str:
    """The zone's name, and its offset in each week of some decades, since a country may change its rules."""
    if zone is None:
        return ""
    days = (_FIRST_DAY_OF_ZONES + timedelta(weeks=count) for count in range(_WEEKS_OF_ZONES))
    return repr([getattr(zone, "key", ""), *(day.astimezone(zone).utcoffset() for day in days)])


def _site_data(case: Case) -> Iterator[bytes]:
    """The site's time zone, and the inputs of its own run."""
    site = case.site
    if site is None:
        return
    yield repr(site.surroundings.timezone).encode()
    if not site.binds_every_input(case.net):
        return
    try:
        inputs = site.inputs(case.binding)
    except DataError as error:  # a controller needs no past data, so it is for the verifier to tell of this
        yield str(error).encode()
        return
    yield repr((inputs.start, inputs.end, inputs.averaged, sorted(inputs.sampled), list(inputs.series))).encode()
    yield _clock_changes(inputs.zone).encode()
    for series in inputs.series.values():
        yield series.edges.tobytes()
        yield series.values.tobytes()
