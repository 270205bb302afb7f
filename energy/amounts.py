"""What a rate, such as kW or L/min, adds up to over time."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from energy.units import HOUR, KWH, Unit, parse_unit

_AMOUNT_UNITS = [parse_unit(text) for text in ("kWh", "L", "kg", "Ah")]


class HourlyAmount(NamedTuple):
    """What a rate of 1 adds up to in an hour: 60 L for L/min."""

    size: float
    unit: Unit


@lru_cache(maxsize=256)
def hourly_amount(rate_unit: str) -> HourlyAmount | None:
    """What a rate in this unit adds up to, or None if its sum means nothing, as that of a temperature."""
    total = parse_unit(rate_unit) * HOUR
    if total.fits(KWH):
        return HourlyAmount(float(total.scale / KWH.scale), KWH)
    if not (any(map(total.fits, _AMOUNT_UNITS)) or _is_currency(total)):
        return None
    numerator = parse_unit(rate_unit.partition("/")[0])
    plain = parse_unit(total.currency) if total.currency else total  # not `p*kW*h/kWh`, for a price times a power
    unit = numerator if numerator.fits(total) else plain
    return HourlyAmount(float(total.scale / unit.scale), unit)


def _is_currency(unit: Unit) -> bool:
    """Each currency is a dimension of its own, named in capitals."""
    return len(unit.dimension) == 1 and unit.dimension[0][0].isupper()
