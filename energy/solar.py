"""Photovoltaics, through pvlib. It is slow to import, so each function loads it when called."""

from energy.quantities import Celsius, Kilowatts, MetresPerSecond, PerKelvin, WattsPerSquareMetre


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
