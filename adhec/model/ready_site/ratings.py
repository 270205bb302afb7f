"""The edits that put the ratings of a case's equipment into a site's `[inputs]`."""

from __future__ import annotations

import unicodedata
from typing import Any

from adhec.model.ready_site.edits import Edit, edited_data
from adhec.model.site.input_arrays import input_arrays
from adhec.model.site.site import Site
from adhec.model.site.sources.base import Source, Sum
from adhec.model.site.sources.equipment import CubeLawTurbines, PowerCurveTurbines, Solar
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Key
from cpn.model.net import Net

_DIGITS = 12  # of a size; the rest is rounding


def rating_edits(site: Site, net: Net) -> list[Edit]:
    """For each input of the site that has another rating than the file's."""
    written = site.file.data.get("inputs", {})
    spellings = {unicodedata.normalize("NFC", name): name for name in written}
    edits = []
    for name in site.rerated:
        source = site.sources[name]
        if name in spellings:
            edits += _resized(("inputs", spellings[name]), written[spellings[name]], source, site.surroundings)
            continue
        whole, offset = _array_of(name, net, spellings)
        entry = written[whole]
        if isinstance(entry, list):
            edits += _resized(("inputs", whole, offset), entry[offset], source, site.surroundings)
        else:
            edits.append(Edit(("inputs", name), _own_entry(entry, source, site.surroundings)))
    return edits


def _array_of(element: str, net: Net, spellings: dict[str, str]) -> tuple[str, int]:
    """The entry that binds an element, and the element's place in it. Of several, the last of the arrays wins."""
    arrays = input_arrays(net)
    whole = [whole for whole, elements in arrays.items() if whole in spellings and element in elements][-1]
    return spellings[whole], arrays[whole].index(element)


def _own_entry(shared: dict[str, Any], source: Source, surroundings: Surroundings) -> dict[str, Any]:
    """An entry for one element of an array, with the failures that it had under the entry for all."""
    entry = edited_data(shared, _resized((), shared, source, surroundings))
    return entry if source.fails_every is None else entry | {"failure_seed": source.failure_seed}


def _resized(key: Key, entry: Any, source: Source, surroundings: Surroundings) -> list[Edit]:
    """Edits that give the entry at `key` the scale of `source`. A list has none of its own, so its parts take it."""
    if isinstance(source, Sum):
        edits = []
        for index, part in enumerate(source.parts):
            scaled = part.model_copy(update={"scale": part.scale * source.scale})
            edits += _resized((*key, index), entry[index], scaled, surroundings)
        return edits
    if source.scale == entry.get("scale", 1):
        return []
    size = _own_size(source, surroundings)
    if size is None:
        return [Edit((*key, "scale"), source.scale)]
    without_scale = [Edit((*key, "scale"), None)] if "scale" in entry else []
    return [Edit((*key, *size.key), size.value), *without_scale]


def _own_size(source: Source, surroundings: Surroundings) -> Edit | None:
    """The key that does what the source's `scale` does, if it has one.

    The rating must stay the same to the last bit, since it ends the range that a proof covers.
    """
    if source.scale <= 0:  # equipment of 0 kW could not be given another rating again
        return None
    sizes: dict[str, float] = {}
    if isinstance(source, Solar) and source.inverter is None:
        sizes["pv"] = _rounded(source.pv * source.scale)
    if isinstance(source, CubeLawTurbines | PowerCurveTurbines) and source.fails_every is None:
        sizes["count"] = round(source.count * source.scale)  # each would fail by itself
    if isinstance(source, CubeLawTurbines) and source.rotor is None:  # the rotor follows from the rating
        sizes["turbine"] = _rounded(source.turbine * source.scale)

    rating = (source.peak(surroundings) or 0) * source.scale
    for name, size in sizes.items():
        if source.model_copy(update={name: size}).peak(surroundings) == rating:
            return Edit((name,), size if name == "count" else f"{size:.{_DIGITS}g} kW")
    return None


def _rounded(kw: float) -> float:
    return float(f"{kw:.{_DIGITS}g}")
