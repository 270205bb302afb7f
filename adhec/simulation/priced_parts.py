"""Matches the parts in a site's `[costs]` with a net: where each gets its size from, and what a unit of that costs.

A part whose `size` or `worn_by` names a whole array stands for one piece of equipment for each element.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from adhec.model import roles
from adhec.model.case import Case
from cpn.model.net import Net, Quantity
from energy.errors import did_you_mean
from energy.units import KW, KWH, ONE, Unit, parse_unit

if TYPE_CHECKING:
    from adhec.model.site.costs import Costs, FixedSize, Part, UnitPrices
    from adhec.model.site.site import Site


class _Size(NamedTuple):
    value: float | str  # a name is that of a param, or of an input whose equipment has a rating
    unit: Unit
    is_rating: bool = False


@dataclass(frozen=True)
class PricedPart:
    """One piece of equipment, with its prices in the unit of its size."""

    name: str  # such as `sets[2]`
    entry: str  # its name in `[costs.parts]`, such as `sets`
    size: _Size
    prices: UnitPrices
    life_years: float | None
    worn_by: str | None  # a battery or generator of the net, or the module that holds one

    def size_in(self, case: Case) -> float:
        size = self.size.value
        if not isinstance(size, str):
            return size
        if self.size.is_rating:
            assert case.site is not None
            return case.site.rating(size)
        return roles.param_of(case.binding, size, 0)


@lru_cache(maxsize=2)
def priced_parts(site: Site, net: Net) -> list[PricedPart]:
    """The parts of a site that has costs. They do not depend on the params, so a sweep works them out once."""
    costs = site.costs
    assert costs is not None
    return [piece for entry in costs.parts for piece in _pieces(entry, costs, site, net)]


def prices_left_behind(case: Case) -> list[str]:
    """A sentence for each module's param that is set apart from its argument, where that argument sizes a part."""
    assert case.site is not None
    binding = case.binding
    return [
        f"`{param.name}` is set apart from `{size.name}`, so `{part}` is still priced at the size of `{size.name}`: "
        f"set `{size.name}` instead."
        for param, size, part in params_given_a_size(case.site, case.net)
        if param.name in binding.settings and binding.value(param.expr) != binding.value(size.expr)
    ]


@lru_cache(maxsize=2)
def params_given_a_size(site: Site, net: Net) -> list[tuple[Quantity, Quantity, str]]:
    """Each module's param whose argument is the size of a part, with that size and the part's name."""
    params = {param.expr: param for param in net.params}
    found: list[tuple[Quantity, Quantity, str]] = []
    for param in net.params:
        inner = param
        # A default within one module, such as `export_limit = import_limit`, is no argument.
        while (outer := params.get(inner.initial)) and outer.name.count(".") < inner.name.count("."):
            found += [(param, outer, part.name) for part in priced_parts(site, net) if part.size.value == outer.name]
            inner = outer
    return found


def _pieces(entry: str, costs: Costs, site: Site, net: Net) -> list[PricedPart]:
    part = costs.parts[entry]
    sizes = _sizes(entry, costs, site, net)
    wearers = _wearers(entry, costs, net)
    count = max(len(sizes), len(wearers))
    if len(sizes) not in (1, count) or len(wearers) not in (1, count):
        cause = f"`{part.worn_by}` has {len(wearers)} elements, but `{part.size}` has {len(sizes)}"
        raise costs.error_at(entry, "worn_by", cause, "name arrays of the same size")

    pieces = []
    for index in range(count):
        size = sizes[index % len(sizes)]
        name = f"{entry}[{index + 1}]" if count > 1 else entry
        prices = costs.unit_prices(entry, size.unit)
        pieces.append(PricedPart(name, entry, size, prices, part.life, wearers[index % len(wearers)]))
    return pieces


def _sizes(entry: str, costs: Costs, site: Site, net: Net) -> list[_Size]:
    part = costs.parts[entry]
    if part.size is None:
        return [_Size(1.0, ONE)]
    if not isinstance(part.size, str):
        return [_fixed_size(part.size, part)]

    units = {param.name: param.unit for param in net.params}
    if params := _elements(part.size, units):
        return [_Size(param, _size_unit(parse_unit(units[param]))) for param in params]
    inputs = _elements(part.size, site.sources)
    if inputs and all(site.sources[name].peak(site.surroundings) is not None for name in inputs):
        return [_Size(name, KW, is_rating=True) for name in inputs]
    fix = did_you_mean(part.size, [*units, *site.sources]) or "name a param, or an input that is bound to equipment"
    raise costs.error_at(entry, "size", f"`{part.size}` has no size", fix)


def _wearers(entry: str, costs: Costs, net: Net) -> Sequence[str | None]:
    worn_by = costs.parts[entry].worn_by
    if worn_by is None:
        return [None]
    names = [*net.quantities, *(module.name for module in net.modules)]
    return _elements(worn_by, names) or [worn_by]


def _elements(whole: str, names: Iterable[str]) -> list[str]:
    """Those of the names that `whole` stands for: itself, or `sets[1].rated` and its like for `sets.rated`."""
    pattern = re.compile(r"\.".join(rf"{re.escape(word)}(\[\d+\])?" for word in whole.split(".")))
    return [name for name in dict.fromkeys(names) if pattern.fullmatch(name)]


def _fixed_size(size: FixedSize, part: Part) -> _Size:
    if size.unit is None:
        return _Size(size.number, part.price.per or ONE)
    if size.unit.fits(KW) or size.unit.fits(KWH):
        unit = _size_unit(size.unit)
        return _Size(size.number * float(size.unit.scale / unit.scale), unit)
    return _Size(size.number, size.unit)


def _size_unit(unit: Unit) -> Unit:
    """The unit that a bare price is for: kW, kWh, or else SI's. It is the one in which `param_of` gives a param."""
    for usual in (KW, KWH):
        if unit.fits(usual):
            return usual
    return unit.root(1) or ONE
