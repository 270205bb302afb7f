"""Nets and formulas from other tools, and nets for them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpn.net import Net
from energy.errors import DataError
from energy.text import decode, read_bytes

if TYPE_CHECKING:
    from adhec.case import Case

MAX_XML_BYTES = 100_000_000
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


@dataclass
class Imported:
    """Stands where a net read from our own language has its `Checked`."""

    net: Net
    warnings: list[str] = field(default_factory=list)
    modules: list[str] = field(default_factory=list)
    included: list[Path] = field(default_factory=list)

    def settings(self, texts: Mapping[str, str]) -> tuple[Imported, dict[str, Any], list[Any]]:
        for name in texts:
            raise DataError(f"the net has no param `{name}`", "use `adhec convert`, and add params to the `.cpn` file")
        return self, {}, []


def is_pnml(path: Path) -> bool:
    return path.suffix.lower() in (".pnml", ".xml", ".tapn")


def _xml_text(path: Path) -> str:
    """A file that an editor saved as UTF-8 often keeps an older declaration, so that counts only if it is not UTF-8."""
    raw, encoding = read_bytes(path, MAX_XML_BYTES), None
    if declared := _DECLARED.match(raw):
        try:
            raw.decode()
        except UnicodeDecodeError:
            with suppress(LookupError):
                encoding = codecs.lookup(declared[1].decode()).name
    return decode(raw, path, encoding)


def read_pnml_file(path: Path) -> Imported:
    from cpn.pnml.read import read_pnml

    return Imported(*read_pnml(_xml_text(path), str(path)))


def with_formulas(case: Case, paths: list[Path]) -> Case:
    """The case with the contest's formulas beside its own properties."""
    if not paths:
        return case
    from cpn.pnml.formulas import read_formulas
    from dsl.writer import as_name

    if case.net.clocked:
        raise DataError("the contest's formulas are for untimed nets", "write the properties in the net itself")
    claims = {each.name: each for each in case.net.properties}
    for path in dict.fromkeys(paths):
        for each in read_formulas(_xml_text(path), str(path), case.net, as_name):
            if (first := claims.setdefault(each.name, each)) is not each:
                raise DataError(
                    f"`{each.name}` is already a property, at {first.origin}",
                    "rename one",
                    file=path,
                    line=each.origin.line,
                )
    net = replace(case.net, properties=tuple(claims.values()))
    return replace(case, binding=net.bind(case.binding.settings))


def convert(case: Case, path: Path, skeleton: bool, force: bool) -> list[str]:
    """Writes the net in the form that the path's suffix names, and gives what was left out."""
    from adhec.files import write_file
    from cpn.pnml.write import as_pnml, left_out
    from dsl.writer import as_cpn

    if path.suffix.lower() == ".cpn":
        if not isinstance(case.checked, Imported):
            raise DataError("this net is in the language already", "name a `.pnml` file to write")
        write_file(path, as_cpn(case.binding).encode(), force)
        return []
    if not is_pnml(path):
        raise DataError("its name must end in `.pnml` or `.cpn`", "rename it", file=path)
    lost = [
        f"{kind}{':' * (not kind.endswith(' of'))} {', '.join(names[:12])}{', …' * (len(names) > 12)}"
        for kind, names in left_out(case.binding).items()
    ]
    if lost and not (skeleton or case.net.clocked):
        raise DataError(f"PNML cannot hold {'; '.join(lost)}", "add `--skeleton` to write the places and arcs alone")
    write_file(path, as_pnml(case.binding), force)
    named = {"properties": case.net.properties, "outputs": case.net.outputs}
    return lost + [f"{kind}: {', '.join(each.name for each in group)}" for kind, group in named.items() if group]
