"""`Problem`: what is to be optimised, read from the user's words and checked before any time is spent on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product

from adhec.model.case import Case
from adhec.model.omissions import omissions_of
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.runner import simulate_case
from adhec.studies.optimize.figures import FigureNames
from adhec.studies.optimize.results import Figure, Limit
from adhec.studies.optimize.space import Point, Space
from adhec.studies.optimize.varied import SCENARIO_NAMES, read_axes
from adhec.studies.sweep.base import SweepBase, case_for
from adhec.studies.sweep.cases import run_batch
from adhec.studies.sweep.choices import Choice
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
    scenarios = {scenario: case_for(base, scenario) for scenario in choices}
    names = _figure_names(base, scenarios, space)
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


def _figure_names(base: SweepBase, scenarios: dict[Choice, Case], space: Space) -> FigureNames:
    """Reads each scenario's data, so that a fault in them is told as such. The largest plant may have more flows."""
    inputs = [choose_inputs(case, base.table) for case in scenarios.values()]
    scenario, case = next(iter(scenarios.items()))
    largest = space.texts(space.point_at([1] * len(space.axes)))
    probes = run_batch(base, [scenario, (*scenario, *largest.items())])
    columns = dict.fromkeys(column for probe in probes for column in probe.figures)
    return FigureNames(columns, simulate_case(case, inputs[0]))
