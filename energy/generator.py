"""An engine-driven generator."""

import numpy as np

from energy.quantities import FuelTable, Kilowatts, LitresPerHour, LitresPerKilowattHour, PowerTable, Ratio


def power(demand: Kilowatts, rated: Kilowatts, min_load: Ratio = 0) -> Kilowatts:
    """What a running set makes: the demand, held between its minimum load and its rating."""
    return np.clip(demand, min_load * rated, rated)


def fuel(
    power: Kilowatts, rated: Kilowatts, idle: LitresPerKilowattHour, slope: LitresPerKilowattHour
) -> LitresPerHour:
    """A running set's fuel on a straight line: `idle` for each kW of rating, and `slope` for each kW made."""
    return idle * rated + slope * power


def fuel_curve(power: Kilowatts, powers: PowerTable, rates: FuelTable) -> LitresPerHour:
    """A running set's fuel from a datasheet: linear between its points, level beyond its ends."""
    return np.interp(power, powers, rates)
