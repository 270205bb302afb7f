"""What all the cases of a sweep share, and how a worker opens one case and its inputs from that.

A worker is sent only paths and texts, and opens the files itself. It keeps what it has opened, at three levels:
the net and its site, the site with another weather, year or seed, and that site with other ratings. Most cases
differ from the one before in a param alone, and so need no file read and no series made.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Literal
from uuid import UUID, uuid4

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.opening import open_target, resolve
from adhec.simulation.input_choice import choose_inputs
from adhec.studies.sweep.choices import Choice
from energy.errors import DataError

NameKind = Literal["param", "rating", "site setting"]


@dataclass(frozen=True)
class SweepBase:
    """What all the cases of a sweep share. It is plain data, so that it can be sent to another process or machine."""

    target: str  # the net or site
    table: str | None  # of inputs
    step: str | None
    settings: Choice
    physics: tuple[str, ...]
    fingerprint: str = field(default="", compare=False)  # of its files; it is known only once they are open
    with_modes: bool = False  # adds the hours and starts of each place to the figures, and all generators' starts
    # What is opened is kept under this, so that no later sweep is answered from older files.
    opening: UUID = field(default_factory=uuid4)

    @staticmethod
    def of(
        target: str, table: Path | None, step: str | None, settings: dict[str, str], physics: list[Path]
    ) -> SweepBase:
        """Make all paths absolute, as a worker may be in another folder."""
        return SweepBase(
            target=str(resolve(target).resolve()),
            table=str(table.resolve()) if table else None,
            step=step,
            settings=tuple(settings.items()),
            physics=tuple(str(file.resolve()) for file in physics),
        )

    def open(self) -> Case:
        """Read its files, for the case in which nothing is varied."""
        checked, site = open_target(self.target, self.physics)
        return Case.of(checked, site, self.step, dict(self.settings))


def kind_of(base: SweepBase, name: str) -> NameKind:
    """What it means to vary this name."""
    quantity = unvaried(base).net.first_named(name)
    kind = quantity.expr.kind if quantity else None
    if kind == "param":
        return "param"
    return "rating" if kind == "input" else "site setting"


def case_for(base: SweepBase, choice: Choice) -> Case:
    rated = _with_ratings(base, of_kind("site setting", base, choice), of_kind("rating", base, choice))
    return rated.with_params(dict(of_kind("param", base, choice)))


def inputs_for(base: SweepBase, case: Case) -> Inputs:
    return _inputs_without_site(base) if base.table or case.site is None else choose_inputs(case)


def of_kind(kind: NameKind, base: SweepBase, choice: Choice) -> Choice:
    return tuple((name, value) for name, value in choice if kind_of(base, name) == kind)


def unvaried(base: SweepBase) -> Case:
    return _with_site_settings(base, ())


@lru_cache(maxsize=4)
def _with_site_settings(base: SweepBase, site_settings: Choice) -> Case:
    """Open the site with another weather, year or seed; or, with none of these, as it is."""
    if not site_settings:
        return base.open()
    from adhec.model.site.site import Site

    case = unvaried(base)
    assert case.site is not None
    texts = dict(site_settings)
    weather = Path(texts.pop("weather")) if "weather" in texts else None
    if not all(text.isdecimal() for text in texts.values()):
        raise DataError("a year and a seed are whole numbers", "write them like `2015 .. 2020`")
    numbers = {name: int(text) for name, text in texts.items()}
    site = Site(case.site.file.path, weather, numbers.get("year"), numbers.get("seed"))
    return Case.of(case.checked, site, base.step, dict(base.settings))


@lru_cache(maxsize=2)
def _with_ratings(base: SweepBase, site_settings: Choice, ratings: Choice) -> Case:
    """Scale the equipment that some inputs are bound to, so that it has these ratings."""
    unrated = _with_site_settings(base, site_settings)
    return unrated.with_params(dict(ratings)) if ratings else unrated


@lru_cache(maxsize=2)
def _inputs_without_site(base: SweepBase) -> Inputs:
    """Inputs that do not come from a site are the same for every case."""
    return choose_inputs(unvaried(base), base.table)
