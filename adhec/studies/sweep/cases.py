"""Simulates single cases of a sweep. This is the code that each worker process runs.

A worker is sent only paths and texts, and opens the files itself. It keeps what it has opened, at three levels:
the net and its site, the site with another weather, year or seed, and that site with other ratings. Most cases
differ from the one before in a param alone, and so need no file read and no series made.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.opening import open_target, resolve
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.proof_coverage import bad_start_warnings
from adhec.simulation.results import ClockedRun
from adhec.simulation.runner import simulate_case
from adhec.studies.sweep.grid import Choice
from adhec.studies.sweep.results import UNDELIVERABLE, UNSERVED, UNSERVED_HOURS, UNSERVED_SHARE, SweptCase
from energy.errors import DataError

_QUOTED_SOURCE = re.compile(r"\s*\d*\s*\|")


@dataclass(frozen=True)
class SweepBase:
    """What all the cases of a sweep share. It is plain data, so that it can be sent to another process or machine."""

    target: str  # the net or site
    table: str | None  # of inputs
    step: str | None
    settings: Choice
    physics: tuple[str, ...]
    fingerprint: str = ""  # of its files, so that a worker never answers from older ones that it has kept
    with_modes: bool = False  # adds the hours and starts of each place to the figures, and all generators' starts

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


def run_batch(base: SweepBase, choices: list[Choice]) -> list[SweptCase]:
    """Simulate some cases. Most have the same caveats, so each is kept only by the first case that has it."""
    cases = []
    told: set[str] = set()
    for choice in choices:
        case = run_case(base, choice)
        if case.caveats:
            case = case._replace(caveats=[caveat for caveat in case.caveats if caveat not in told])
            told.update(case.caveats)
        cases.append(case)
    return cases


def run_case(base: SweepBase, choice: Choice) -> SweptCase:
    """Simulate one case. If it cannot be run, the result holds the error, so that the sweep goes on."""
    try:
        with public_errors():
            case = _case_for(base, choice)
            inputs = _inputs_without_site(base) if base.table or case.site is None else choose_inputs(case)
            run = simulate_case(case, inputs)
    except InputError as error:
        return SweptCase(choice, figures={}, failed=None, error=_on_one_line(str(error)))
    bad_starts = [f"In some cases {warning}." for warning in bad_start_warnings(case)] if run.failed else []
    early_end = None if run.complete else run.why_ended_early
    figures = _mode_figures(run) | _figures(run) if base.with_modes else _figures(run)
    return SweptCase(choice, figures, run.failed, early_end, [*run.caveats, *bad_starts])


def _on_one_line(message: str) -> str:
    return "; ".join(line.strip() for line in message.splitlines() if line.strip() and not _QUOTED_SOURCE.match(line))


def _figures(run: ClockedRun) -> dict[str, float]:
    """The main figures of a run, under the names that they have in a sweep's store and tables."""
    figures = {}
    if run.economics:
        figures["npc"] = run.economics.npc
        figures["lcoe_per_kWh"] = run.economics.lcoe_per_kwh
        figures["payback_years"] = run.economics.payback_years
    if run.bill:
        figures["bill"] = run.bill.overall.total
        figures["cost_reduction"] = run.bill.overall.cost_reduction
        if run.bill.undeliverable_kwh:
            figures[UNDELIVERABLE] = run.bill.undeliverable_kwh
    if run.unserved:
        figures[UNSERVED] = run.unserved.kwh
        figures[UNSERVED_HOURS] = run.unserved.hours
    if not math.isnan(run.unserved_share):
        figures[UNSERVED_SHARE] = run.unserved_share
    for unit, burnt in run.fuel.items():
        figures["fuel" if len(run.fuel) == 1 else f"fuel [{unit}]"] = burnt
    for flow, kwh in run.flow_kwh.items():
        figures[f"{flow}_kWh"] = kwh
    for name, output in run.outputs.items():
        if output.hours is not None:
            figures.setdefault(f"{name}_hours", output.hours)
    return figures


def _mode_figures(run: ClockedRun) -> dict[str, float]:
    figures: dict[str, float] = {}
    for place, use in run.modes.items():
        figures[f"{place}_hours"] = use.hours
        figures[f"{place}_starts"] = use.starts
    if run.energy.generators:
        figures["starts"] = sum(generator.starts for generator in run.energy.generators.values())
    return figures


def _case_for(base: SweepBase, choice: Choice) -> Case:
    net = _unvaried(base).net
    params = {}
    ratings = []
    site_settings = []
    for name, value in choice:
        quantity = net.first_named(name)
        kind = quantity.expr.kind if quantity else None
        if kind == "param":
            params[name] = value
        elif kind == "input":
            ratings.append((name, value))
        else:
            site_settings.append((name, value))
    return _with_ratings(base, tuple(site_settings), tuple(ratings)).with_params(params)


def _unvaried(base: SweepBase) -> Case:
    return _with_site_settings(base, ())


@lru_cache(maxsize=4)
def _with_site_settings(base: SweepBase, site_settings: Choice) -> Case:
    """Open the site with another weather, year or seed; or, with none of these, as it is."""
    if not site_settings:
        return base.open()
    from adhec.model.site.site import Site

    case = _unvaried(base)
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
    return _with_site_settings(base, site_settings).with_params(dict(ratings))


@lru_cache(maxsize=2)
def _inputs_without_site(base: SweepBase) -> Inputs:
    """Inputs that do not come from a site are the same for every case."""
    return choose_inputs(_unvaried(base), base.table)
