"""Inputs that need no sensor: constants, and those that the site knows ahead, such as its tariff."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np

from adhec.case import Case
from adhec.live.pacing import offset_at
from adhec.live.signals import Sensor, Unusable
from energy import clock
from energy.clock import HOUR
from energy.errors import DataError
from energy.series import Series


class SiteInputs:
    """The site's files are read again each hour, so that a price or forecast file can be renewed."""

    def __init__(self, case: Case, sensors: list[Sensor], zone: tzinfo | None) -> None:
        self._case, self._zone = case, zone
        self._fixed = {each.name: each.point.value for each in sensors if each.point.value is not None}
        self._sensors = [each for each in sensors if each.point.site]
        self._hour: int | None = None
        self._series: dict[str, Series] = {}

    def at(self, instant: int) -> dict[str, float]:
        if self._sensors and self._hour != instant // HOUR:
            assert self._case.site is not None
            start = instant // HOUR * HOUR
            zone = self._zone or clock.fixed_zone(offset_at(instant, None) / HOUR)
            try:
                self._series = self._case.site.known_ahead(
                    [each.name for each in self._sensors], self._case.binding, start, start + HOUR, zone
                )
            except DataError as error:
                raise Unusable(f"the site cannot give its inputs now: {error.cause}") from None
            self._hour = instant // HOUR
        values = dict(self._fixed)
        for each in self._sensors:
            try:
                values[each.name] = each.within_range(float(self._series[each.name].at(np.array([instant]))[0]))
            except Unusable as fault:
                raise Unusable(f"the site's {each.name}: {fault}") from None
        return values
