"""Photovoltaics, through pvlib. It is slow to import, so each function loads it when called."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from energy.quantities import Celsius, Kilowatts, MetresPerSecond, PerKelvin, WattsPerSquareMetre

if TYPE_CHECKING:
    from energy.weather import Weather


def cell_temperature(irradiance: WattsPerSquareMetre, air: Celsius, wind: MetresPerSecond = 1) -> Celsius:
    """Temperature of an open-rack module, by Faiman's model."""
    from pvlib.temperature import faiman

    return faiman(irradiance, air, wind)


def power(
    irradiance: WattsPerSquareMetre, rated: Kilowatts, cell: Celsius = 25, coefficient: PerKelvin = -0.004
) -> Kilowatts:
    """DC power by the PVWatts model, from the irradiance on the plane of the modules."""
    from pvlib.pvsystem import pvwatts_dc

    return pvwatts_dc(irradiance, cell, rated, coefficient)


def plane_irradiance(weather: Weather, tilt: float, azimuth: float) -> np.ndarray:
    """W/m² on a fixed plane for each row of the weather, by the Hay-Davies sky. Degrees; south is 180."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    middles = pd.to_datetime(weather.starts + weather.interval // 2, unit="ms", utc=True)
    sun = solarposition.get_solarposition(middles, weather.latitude, weather.longitude, weather.elevation)
    total = irradiance.get_total_irradiance(
        tilt, azimuth, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(),
        weather.dni, weather.ghi, weather.dhi,
        dni_extra=irradiance.get_extra_radiation(middles).to_numpy(), model="haydavies",
    )  # fmt: skip
    return np.maximum(total["poa_global"], 0)


def plant_power(weather: Weather, rated: float, tilt: float, azimuth: float, losses: float) -> np.ndarray:
    """kW from a fixed array for each row of the weather, after `losses`, behind an inverter of the array's rating."""
    irradiance = plane_irradiance(weather, tilt, azimuth)
    cell = cell_temperature(irradiance, weather.temperature, weather.wind_speed)
    return np.clip(power(irradiance, rated, cell) * (1 - losses), 0, rated)
