"""Shares out an entry of `[inputs]` that names a whole array among that array's elements."""

from __future__ import annotations

from collections.abc import Mapping

from adhec.model.site.input_series import key_of_entry
from adhec.model.site.sources.base import Source, Sum
from adhec.model.site.toml_file import TomlFile
from cpn.model.net import Net

_SEEDS_APART = 10**6  # so that each element fails by itself


def input_arrays(net: Net) -> dict[str, tuple[str, ...]]:
    """The elements of each array of inputs. A name that says more, as `rows[1].ok` does, comes after `rows.ok`."""
    inputs = {quantity.name for quantity in net.inputs}
    return {whole: net.arrays[whole] for whole in sorted(net.arrays, key=len) if net.arrays[whole][0] in inputs}


def bound_elements(file: TomlFile, written: Mapping[str, Source], net: Net) -> dict[str, Source]:
    """A list gives each element its own entry, and any other entry is for all. An element's own entry wins."""
    bound = {}
    for whole, elements in input_arrays(net).items():
        source = written.get(whole)
        if source is None:
            continue
        sources = source.parts if isinstance(source, Sum) else [source] * len(elements)
        if len(sources) != len(elements):
            cause = f"it lists {len(sources)}, but the array has {len(elements)} elements"
            raise file.error(key_of_entry(whole, source), cause, "give one entry for each, or a single one for all")
        for offset, (element, own) in enumerate(zip(elements, sources, strict=True)):
            if element not in written:
                seed = own.failure_seed + _SEEDS_APART * offset
                bound[element] = own.model_copy(update={"failure_seed": seed})
    return bound
