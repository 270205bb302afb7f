"""Inputs that look ahead: the forecast energy of other inputs, and a day-ahead plan for the battery.

These classes hold the keys of a site file, and work out what is known when. The methods are in `energy.planning`.
"""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from adhec.model.roles import PlantRoles, roles_of, storage_of
from adhec.model.site.quantities import converted, measured
from adhec.model.site.schema import ForecastError
from adhec.model.site.sources.base import Seed
from adhec.model.site.sources.derived import Derived, PlanSettings, SiteContext
from adhec.model.site.surroundings import Surroundings
from cpn.model.net import Binding
from energy.errors import DataError
from energy.planning.day_ahead import day_ahead_plan
from energy.planning.forecast import Forecast, Foresight, Persistence, with_error
from energy.time import clock, profiles
from energy.time.clock import DAY, HOUR, MINUTE
from energy.time.series import Series
from energy.units import KW, KWH, Unit

ISSUED_EVERY = 5 * MINUTE  # how often a forecast is renewed
_PLAN_STEP = 30 * MINUTE
_MAX_HOURS_AHEAD = 7 * 24


class ForecastBased(Derived):
    """A source that rests on a forecast. Its keys replace those of the site's `forecast`, for this input alone."""

    method: str | None = None
    error: ForecastError | None = None
    seed: Seed | None = None

    def is_possible_live(self, site_method: str) -> bool:
        """Whether its method needs no knowledge of the future, which only a simulation has."""
        return (self.method or site_method) in ("file", "yesterday")

    def _forecast_of(self, site: SiteContext, names: list[str]) -> Forecast:
        """A forecast of the sum of these inputs."""
        method = self.method or site.forecast.method
        if method == "file":
            return Foresight(site.forecast_power_of(names))
        truth = site.power_of(names)
        if method == "yesterday":
            return Persistence(truth)
        if method == "perfect":
            return Foresight(truth)
        if method == "error":
            error = site.forecast.error if self.error is None else self.error
            seed = site.forecast.seed if self.seed is None else self.seed
            return Foresight(with_error(truth, error, site.surroundings.seed + seed))
        raise DataError(f"there is no method `{method}`", "use yesterday, perfect, error or file")


class Expected(ForecastBased):
    """`{ forecast = "solar", until = "12:00" }`: the energy that some inputs are expected to give in a window.

    The window opens now, or at the next `from`. It closes at the following `until`, or after `ahead`.
    With neither of those two, the input is the expected power at the opening.
    """

    forecast: str | Annotated[list[str], Field(min_length=1)]
    start: str | None = Field(None, alias="from")
    until: str | None = None
    ahead: Annotated[float, measured("h", most=_MAX_HOURS_AHEAD, above=True)] | None = None

    def window(self, surroundings: Surroundings, now: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The start and the end of the window, as seen from each instant in `now`."""
        start = now if self.start is None else _next_time(surroundings, self.start, now)
        if self.until is not None and self.ahead is not None:
            raise DataError("it has both `until` and `ahead`", "keep one")
        if self.until is not None:
            return start, _next_time(surroundings, self.until, start + 1)  # strictly after the start
        if self.ahead is not None:
            return start, start + round(self.ahead * HOUR)
        return start, start + ISSUED_EVERY

    def derive(self, site: SiteContext, wanted: Unit, binding: Binding) -> Series:
        surroundings = site.surroundings
        names = [self.forecast] if isinstance(self.forecast, str) else self.forecast
        forecast = self._forecast_of(site, names)

        issued = np.arange(surroundings.start, surroundings.end, ISSUED_EVERY)
        start, end = self.window(surroundings, issued)
        energy = Series(np.append(issued, surroundings.end), forecast.energy(issued, start, end))
        if self.until is None and self.ahead is None:
            return converted(energy.scaled(HOUR / ISSUED_EVERY), KW, wanted)
        return converted(energy, KWH, wanted)


class Planned(ForecastBased):
    """`{ plan = "buy_to" }`: one of the battery levels of a `DayAheadPlan`.

    A plan is made each day at `published`, when the prices up to 23:00 of the next day become known.
    """

    plan: Literal["buy_to", "keep", "store_to", "sell_to"]  # the fields of `DayAheadPlan`
    published: str = "16:00"

    def derive(self, site: SiteContext, wanted: Unit, binding: Binding) -> Series:
        surroundings = site.surroundings
        tariff = site.tariff
        storage = storage_of(binding)
        if tariff is None:
            raise DataError("a plan needs the site's tariff", 'add `[tariff]`, with `import = { file = "prices.csv" }`')

        edges = np.arange(surroundings.start, surroundings.end + _PLAN_STEP, _PLAN_STEP)
        settings = PlanSettings(storage, self.method, self.error, self.seed, self.published)
        if settings not in site.plans:
            issues = self._issues(surroundings)
            known_until = _prices_known_until(surroundings, issues)
            roles = roles_of(binding.net)
            _check_that_inputs_tell(roles)
            generation = self._forecast_of(site, list(roles.renewable_inputs))
            load = self._forecast_of(site, list(roles.demand_inputs))
            site.plans.clear()  # keep only the last, or a sweep's memory would grow with its cases
            site.plans[settings] = day_ahead_plan(tariff, storage, edges, issues, known_until, generation, load)

        levels = Series(edges, getattr(site.plans[settings], self.plan))
        return converted(levels.cut(surroundings.start, surroundings.end), KWH, wanted)

    def last_publication(self, surroundings: Surroundings) -> int:
        """The last instant, up to the start of the period, at which prices were published."""
        hours_before = np.arange(surroundings.start - 2 * DAY, surroundings.start + 1, HOUR)
        publications = _next_time(surroundings, self.published, hours_before)
        return int(publications[publications <= surroundings.start].max())

    def _issues(self, surroundings: Surroundings) -> np.ndarray:
        """The instants at which a plan is made: the start of the period, and each publication within it."""
        half_days = np.arange(surroundings.start, surroundings.end, DAY // 2)  # whole ones might skip a short day
        issues = np.union1d([surroundings.start], _next_time(surroundings, self.published, half_days))
        return issues[issues < surroundings.end]


def _check_that_inputs_tell(roles: PlantRoles) -> None:
    """A plan forecasts inputs, and would take a load or a source that none feeds for 0."""
    if not roles.demand_inputs:
        fix = "let an input in kW feed a flow with that role, as in `flow house : ac -> in 0 .. demand as load`"
        raise DataError("a plan forecasts the inputs that feed the load, and the net has none", fix)
    if roles.renewable and not roles.renewable_inputs:
        fix = "let an input in kW feed it, as in `flow roof : -> ac in 0 .. sun as renewable`"
        raise DataError(f"a plan forecasts the inputs that feed `{roles.renewable[0].name}`, and none does", fix)


def _next_time(surroundings: Surroundings, time: str, instants: np.ndarray) -> np.ndarray:
    """The first instant, from each of these on, at which the site's clock shows this time of day."""
    return profiles.next_time(instants, surroundings.zone, surroundings.time_of_day(time))


def _prices_known_until(surroundings: Surroundings, issues: np.ndarray) -> np.ndarray:
    """For each plan, the instant up to which it may see prices: 23:00 on the day after it is made."""
    local_days = clock.to_wall(issues, surroundings.zone) // DAY
    ends_of_next_days = clock.from_wall((local_days + 2) * DAY, surroundings.zone)[0]
    known_until = ends_of_next_days - HOUR
    if len(issues) > 1 and known_until[0] == known_until[1]:
        known_until[0] -= DAY  # the first plan is made before that day's prices are published
    return known_until
