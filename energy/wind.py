"""Wind at the hub, and what a turbine makes of it."""

import numpy as np

from energy.quantities import (
    Celsius,
    KilogramsPerCubicMetre,
    Kilopascals,
    Kilowatts,
    Metres,
    MetresPerSecond,
    PowerTable,
    Ratio,
    SpeedTable,
    SquareMetres,
)

STANDARD_DENSITY = 1.225


def shear(speed: MetresPerSecond, measured_at: Metres, height: Metres, exponent: Ratio = 0.14) -> MetresPerSecond:
    """Speed at `height` by the power law (ADHEC, eq. 9). The exponent is about 0.14 over open land."""
    return speed * (height / measured_at) ** exponent


def air_pressure(elevation: Metres) -> Kilopascals:
    """Mean pressure at a site below 11 km (FAO Irrigation and Drainage Paper 56, eq. 7)."""
    return 101.3 * (1 - 0.0065 * elevation / 293) ** 5.26


def air_density(temperature: Celsius, pressure: Kilopascals = 101.325) -> KilogramsPerCubicMetre:
    """Density of dry air as an ideal gas. Humid air is up to 2 % lighter."""
    gas_constant_kj_per_kg_k = 0.28705
    return pressure / (gas_constant_kj_per_kg_k * (temperature + 273.15))


def swept_area(diameter: Metres) -> SquareMetres:
    """Area of a rotor's disc."""
    return np.pi * diameter**2 / 4


def power(
    speed: MetresPerSecond, area: SquareMetres, efficiency: Ratio, density: KilogramsPerCubicMetre = STANDARD_DENSITY
) -> Kilowatts:
    """The cube law (ADHEC, eq. 13), with no cut-in and no rating. `efficiency` is from wind to wire."""
    return efficiency * density * area / 2000 * speed**3


def turbine(
    speed: MetresPerSecond,
    area: SquareMetres,
    efficiency: Ratio,
    rated: Kilowatts,
    cut_in: MetresPerSecond = 3,
    cut_out: MetresPerSecond = 25,
    density: KilogramsPerCubicMetre = STANDARD_DENSITY,
) -> Kilowatts:
    """The cube law, capped at the rating, from cut-in to cut-out with both ends included."""
    stands = (speed < cut_in) | (speed > cut_out)
    return np.where(stands, 0, np.minimum(power(speed, area, efficiency, density), rated))[()]


def curve(
    speed: MetresPerSecond, speeds: SpeedTable, powers: PowerTable, density: KilogramsPerCubicMetre = STANDARD_DENSITY
) -> Kilowatts:
    """A maker's power curve: linear between its points, 0 outside them.

    Other air is allowed for by reading the curve at the speed that carries the same power in standard air.
    """
    return np.interp(speed * (density / STANDARD_DENSITY) ** (1 / 3), speeds, powers, left=0, right=0)


def mean_excess(first: Kilowatts, last: Kilowatts, demand: Kilowatts) -> Kilowatts:
    """Mean power above a steady demand, while generation goes in a straight line from `first` to `last` (Telegin).

    What is missing is this excess, less the mean generation, plus the demand.
    """
    low, high = np.minimum(first, last) - demand, np.maximum(first, last) - demand
    crossing = np.maximum(high, 0) ** 2 / (2 * np.maximum(high - low, 1e-12))
    return np.where(low >= 0, (low + high) / 2, crossing)[()]
