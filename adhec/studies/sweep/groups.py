"""Finds those of a batch's cases that can run in vector lanes beside its first.

They have the first's weather, year and seed, the same net once its arrays are written out, and the same step.
Their ratings, and the numbers of their params, are their own.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.many.cases import InputLines, ManyCases, like_the_first
from adhec.studies.sweep.base import SweepBase, case_for, inputs_for, kind_of, of_kind, unvaried
from adhec.studies.sweep.choices import Choice, Choices
from cpn.model.bindings import Axis, Bindings
from dsl.build import Checked

if TYPE_CHECKING:
    from adhec.model.site.site import Site

_MOST_OWN_CELLS = 4_000_000  # in the inputs of one group


class Group(NamedTuple):
    members: np.ndarray  # their indices in the batch, beginning with 0
    cases: ManyCases


def has_quick_cases(base: SweepBase) -> bool:
    """Whether the cases run in lanes, and need no plans of their own."""
    return _suits_lanes(unvaried(base)) and not _has_plan(base, unvaried(base))


def _has_plan(base: SweepBase, case: Case) -> bool:
    """A plan is an input that follows the battery's params."""
    return case.site is not None and not base.table and case.site.has_plan(case.net)


def _suits_lanes(case: Case) -> bool:
    """A user's own physics is compared with its traced form for each case's params, so those cases run one by one."""
    return not (isinstance(case.checked, Checked) and case.checked.physics.modules)


def group_of_first(base: SweepBase, choices: Choices) -> Group | None:
    """None if the first case must run alone. Raises what opening that case does."""
    first = case_for(base, choices[0])
    inputs = inputs_for(base, first)
    if not _suits_lanes(first) or inputs.recorded:
        return None

    fits = np.ones(len(choices), bool)
    axes = []
    for name in choices.names:
        kind = kind_of(base, name)
        texts, codes = choices.column(name)
        if kind == "param" and (plain := _plain_axis(first, name, texts, codes)):
            axes.append(plain.axis)
            fits &= plain.fits
        elif kind != "rating":
            fits &= codes == codes[0]

    def bindings_of(cases: np.ndarray) -> Bindings:
        return Bindings(first.binding, [Axis(axis.options, axis.chosen[cases]) for axis in axes], len(cases))

    members = np.flatnonzero(fits)
    bindings = bindings_of(members)
    members = members[like_the_first(first, bindings)]
    lines = InputLines(first, inputs)
    sites, site_of_case = _open_sites(base, choices.take(members), first, lines)
    members = members[site_of_case >= 0]
    site_of_case = site_of_case[site_of_case >= 0]
    if len(members) < bindings.count:
        bindings = bindings_of(members)
    rated = [] if base.table else [name for name in choices.names if kind_of(base, name) == "rating"]
    return Group(
        members, ManyCases(first, inputs, bindings, lines.own_inputs(site_of_case, rated), sites, site_of_case)
    )


class _PlainAxis(NamedTuple):
    axis: Axis
    fits: np.ndarray  # whether each case's text is a plain value


def _plain_axis(first: Case, name: str, texts: list[str], codes: np.ndarray) -> _PlainAxis | None:
    """None unless the first case's text for this name is a plain value."""
    checked = first.checked
    if not isinstance(checked, Checked):
        return None
    of_first = checked.plain_values(name, texts[codes[0]])
    if of_first is None or not first.net.shaping_params.isdisjoint(of_first):
        return None
    used, chosen = np.unique(codes, return_inverse=True)
    plain = [checked.plain_values(name, texts[code]) for code in used.tolist()]
    values: list[Mapping[str, object]] = [of_first if own is None else own for own in plain]
    overruled = _set_after(first, name)
    params = [param for param in of_first if param not in overruled]
    options = {first.net.quantities[param].expr: [own[param] for own in values] for param in params}
    return _PlainAxis(Axis(options, chosen), np.array([own is not None for own in plain])[chosen])


def _set_after(case: Case, name: str) -> set[str]:
    """The params that later settings are for. One for an element overrules an earlier one for its whole array."""
    names = list(case.settings)
    later = [unicodedata.normalize("NFC", other) for other in names[names.index(name) + 1 :]]
    return {param for other in later for param in case.net.arrays.get(other, (other,))}


def _open_sites(base: SweepBase, choices: Choices, first: Case, lines: InputLines) -> tuple[list[Site], np.ndarray]:
    """Opens the site once for each set of inputs, and adds those to `lines`. Gives each case's site, or -1."""
    if first.site is None:
        lines.add(lines.of_first)
        return [], np.zeros(len(choices), np.intp)
    keys = np.zeros(len(choices), np.intp)
    for name in choices.names:
        if _has_plan(base, first) or kind_of(base, name) == "rating":
            keys = np.unique(keys + len(choices) * choices.column(name)[1], return_inverse=True)[1]

    sites: list[Site] = []
    site_of_key = np.full(len(choices), -1)
    for example in np.sort(np.unique(keys, return_index=True)[1]).tolist():
        if lines.cells > _MOST_OWN_CELLS:
            break
        with suppress(InputError), public_errors():  # that case reports it in its own turn
            site, inputs = first.site, lines.of_first
            if example:
                site, inputs = _site_and_inputs(base, choices[example], first, inputs)
            if lines.add(inputs):
                site_of_key[keys[example]] = len(sites)
                sites.append(site)
    return sites, site_of_key[keys]


def _site_and_inputs(base: SweepBase, choice: Choice, first: Case, of_first: Inputs) -> tuple[Site, Inputs]:
    assert first.site is not None
    site = first.site.rated(dict(of_kind("rating", base, choice)))
    if base.table:
        return site, of_first
    if _has_plan(base, first):
        return site, inputs_for(base, case_for(base, choice))
    return site, site.rerated_inputs(first.binding, of_first)
