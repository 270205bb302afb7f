"""Losses in cables. The voltage is taken as constant, which holds while its drop is a few per cent."""

from typing import Annotated, Any

from energy.quantities import Kilowatts, Metres, Ohms, Ratio, Volts

COPPER = 0.017241  # annealed, at 20 °C


def resistance(
    length: Metres, cross_section: Annotated[Any, "mm2"], resistivity: Annotated[Any, "ohm*mm2/m"] = COPPER
) -> Ohms:
    """Resistance of one conductor."""
    return resistivity * length / cross_section


def loss(power: Kilowatts, voltage: Volts, resistance: Ohms, power_factor: Ratio = 1) -> Kilowatts:
    """I²R for a carried `power`.

    Three phases: give the voltage between lines and the resistance of one conductor.
    DC or one phase: give the resistance there and back.
    """
    return 1000 * resistance / (voltage * power_factor) ** 2 * power**2
