"""`Problem`: what is to be optimised, read from the user's words and checked before any time is spent on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product

from adhec.model.case import Case
from adhec.model.omissions import omissions_of
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.results import ClockedRun
from adhec.simulation.runner import simulate_case
from adhec.studies.optimize.figures import FigureNames
from adhec.studies.optimize.results import Figure, Limit
from adhec.studies.optimize.space import Point, Space
from adhec.studies.optimize.varied import SCENARIO_NAMES, read_axes
from adhec.studies.sweep.base import SweepBase, case_for
from adhec.studies.sweep.cases import run_case
from adhec.studies.sweep.choices import Choice
from adhec.studies.sweep.figures import figures_of
from adhec.studies.sweep.fingerprint import fingerprint
from adhec.studies.sweep.grid import read_varied
from adhec.studies.verify import lemma_names, question_of
from cpn.check.question import Question
from energy.errors import DataError

_MOST_SCENARIOS = 1000


@dataclass(frozen=True)
class Problem:
    base: SweepBase
    case: Case  # with nothing varied
    varied: dict[str, str]  # as the user wrote them
    space: Space
    objective: Figure
    limits: list[Limit]
    scenarios: dict[Choice, Case]  # each with nothing else varied
    faults: int | None
    only: tuple[str, ...]
    warnings: list[str]
    steps: int  # of one simulation

    @property
    def work(self) -> int:
        """A rough measure of what it takes to simulate one point, which is the same on any machine."""
        net = self.case.net
        return max(1, self.steps) * len(self.scenarios) * (1 + len(net.transitions) + len(net.flows) + len(net.stores))

    def case_at(self, point: Point, scenario: Choice = ()) -> Case:
        """The scenario `()` is the site as it is."""
        return (self.scenarios[scenario] if scenario else self.case).with_params(self.space.texts(point))

    def question_at(self, point: Point, scenario: Choice = ()) -> Question:
        return question_of(self.case_at(point, scenario), self.only, advice=False, polish=False, faults=self.faults)

    def asked_of(self, properties: Iterable[str]) -> list[str]:
        """Those of the properties that must hold."""
        if not self.only:
            return list(properties)
        asked = {*self.only, *lemma_names(self.case.net)}
        return [name for name in properties if name in asked]


def read_problem(
    base: SweepBase,
    varied: Mapping[str, str],
    minimize: str,
    *,
    limits: Iterable[str] = (),
    over: Mapping[str, str] | None = None,
    faults: int | None = None,
    only: Iterable[str] = (),
) -> Problem:
    """`varied`, `limits` and `over` are in the words of the command's options."""
    case = base.open()
    if not case.net.clocked:
        raise DataError("an untimed net has no year to simulate", "name a site, or a clocked net")
    if not varied:
        raise DataError("nothing is varied", 'give a range, such as --vary capacity="10 .. 50 kWh"')
    if in_both := [name for name, _ in base.settings if name in varied]:
        raise DataError(f"`{in_both[0]}` is both set and varied", "leave out one of the two")
    space = Space(read_axes(case, dict(varied)))
    only = tuple(only)
    question_of(case, only, faults=faults)  # only to refuse a wrong name or number now
    choices = _read_scenarios(base, case, over or {})

    weather_files = [value for scenario in choices for name, value in scenario if name == "weather"]
    base = replace(base, with_modes=True, fingerprint=fingerprint(base, case, weather_files))
    scenarios = {scenario: case_for(base, scenario) if scenario else case for scenario in choices}
    inputs = [choose_inputs(own, base.table) for own in scenarios.values()]  # so that a fault in any is told as such
    run = simulate_case(scenarios[choices[0]], inputs[0])
    names = FigureNames(_columns(base, case, run, choices[0], space), run)
    return Problem(
        base=base,
        case=case,
        varied=dict(varied),
        space=space,
        objective=names.figure(minimize),
        limits=[names.limit(text) for text in limits],
        scenarios=scenarios,
        faults=faults,
        only=only,
        warnings=[*case.warnings, *map(str, omissions_of(case))],
        steps=run.steps,
    )


def _read_scenarios(base: SweepBase, case: Case, over: Mapping[str, str]) -> list[Choice]:
    if not over:
        return [()]
    for name in over:
        if name not in SCENARIO_NAMES:
            raise DataError(f"`--over` cannot go over `{name[:60]}`", "give it `weather`, `year` or `seed`")
        if case.net.has_name(name):
            raise DataError(f"the net has a `{name}` of its own, which hides the site's", "rename it in the net")
    if case.site is None or base.table:
        raise DataError("`--over` needs the inputs of a site", "name a site file, and leave out `--input`")
    values = read_varied(dict(over))
    if math.prod(map(len, values.values())) > _MOST_SCENARIOS:
        raise DataError(f"`--over` gives more than {_MOST_SCENARIOS:,} scenarios", "cover fewer")
    return [tuple(zip(values, combination, strict=True)) for combination in product(*values.values())]


def _columns(base: SweepBase, case: Case, run: ClockedRun, scenario: Choice, space: Space) -> list[str]:
    """Those of the plant as it is; and of the largest, if a varied name sizes an array and so may add flows."""
    columns = figures_of(run, with_modes=True)
    largest = space.texts(space.point_at([1] * len(space.axes)))
    net = case.net
    if not run.complete or any(name in net.shaping_params or name in net.arrays for name in largest):
        columns |= run_case(base, (*scenario, *largest.items())).figures
    return list(columns)
