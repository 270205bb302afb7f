"""An electric water heater with its tank and pump (Chaikovskaya 2019). Equation numbers are that paper's."""

from typing import Annotated, Any

import numpy as np

from energy.quantities import Celsius, Hours, KilowattHours, Kilowatts, Metres, Ratio, Volts

Litres = Annotated[Any, "L"]
KilogramsPerSecond = Annotated[Any, "kg/s"]
Hertz = Annotated[Any, "Hz"]
Rpm = Annotated[Any, "rpm"]
Seconds = Annotated[Any, "s"]
HeatTransfer = Annotated[Any, "kW/(m2*K)"]

SPECIFIC_HEAT = 4.19  # kJ/(kg·K); a litre is taken as a kilogram
BORE = 0.04797  # m; it gives the 0.1507 m² of wall for each metre that Table 2 implies
TOP_RATIO = 156 / 74  # U1 / (U2 − U1) at the fourth level


def heat(volume: Litres, temperature: Celsius, cold: Celsius) -> KilowattHours:
    """What a mixed tank holds above cold water."""
    return volume * SPECIFIC_HEAT / 3600 * (temperature - cold)


def temperature(heat: KilowattHours, volume: Litres, cold: Celsius) -> Celsius:
    """Of a mixed tank."""
    return cold + heat / (volume * SPECIFIC_HEAT / 3600)


def charge_time(volume: Litres, start: Celsius, end: Celsius, power: Kilowatts) -> Hours:
    """With no loss and no draw."""
    return heat(volume, end, start) / power


def mass_flow(power: Kilowatts, outlet: Celsius, inlet: Celsius = 5) -> KilogramsPerSecond:
    """The flow that this power heats from inlet to outlet."""
    return power / (SPECIFIC_HEAT * (outlet - inlet))


def pump_speed(frequency: Hertz, slip: Ratio = 0.05, poles: Ratio = 2) -> Rpm:
    """K_f of eq. 3."""
    return frequency * (120 * (1 - slip) / poles)


def wall_conductance(film: HeatTransfer, thickness: Metres, conductivity: Annotated[Any, "kW/(m*K)"]) -> HeatTransfer:
    """Eq. 7."""
    return 1 / (thickness / conductivity + 1 / film)


def wall_temperature(inlet: Celsius, outlet: Celsius, film: HeatTransfer, conductance: HeatTransfer) -> Celsius:
    """Eq. 6. As printed it weighs the water's mean temperature against itself, and so gives that mean."""
    return (inlet + outlet) / 2 * (film / (film + conductance) + conductance / (film + conductance))


def heating_length(flow: KilogramsPerSecond, film: HeatTransfer, bore: Metres = BORE) -> Metres:
    """L_w of eq. 2."""
    return flow * SPECIFIC_HEAT / (film * np.pi * bore)


def water_lag(film: HeatTransfer, bore: Metres = BORE, density: Annotated[Any, "kg/m3"] = 988) -> Seconds:
    """T_w of eq. 2, for a full pipe."""
    return density * bore / 4 * SPECIFIC_HEAT / film


def wall_lag(film: HeatTransfer, wall: Annotated[Any, "kJ/(m*K)"], bore: Metres = BORE) -> Seconds:
    """T_m of eq. 2. `wall` is the heat capacity of one metre of it."""
    return wall / (film * np.pi * bore)


def expansion(temperature: Celsius, bore: Metres = BORE) -> Annotated[Any, "kg/(m*K)"]:
    """χ_t of eq. 3. Water loses about 0.0065·t + 0.12 kg/m³ for each kelvin, from 30 to 80 °C."""
    return np.pi * bore**2 / 4 * (0.0065 * temperature + 0.12)


def voltage_ratio(u1: Volts, u2: Volts) -> Ratio:
    """K_ec for one ampere, with the sign that Table 3 needs. The gap is taken as 1 V at least."""
    return u1 / np.maximum(u2 - u1, 1)


def capacity_share(ratio: Ratio, level_share: Ratio) -> Ratio:
    """The forecast of Table 3. `level_share` is 0.378, 0.790, 0.937 or 1 for the level in force."""
    return np.minimum(level_share * ratio / TOP_RATIO, 1)


def capacity(rated: Annotated[Any, "Ah"], share: Ratio) -> Annotated[Any, "Ah"]:
    """Eq. 25."""
    return rated * share


def next_speed(speed: Rpm, share: Ratio, share_before: Ratio, lowest: Rpm = 712.5, highest: Rpm = 2850) -> Rpm:
    """Eq. 26."""
    return speed + (share - share_before) * (highest - lowest)


def next_flow(
    flow: KilogramsPerSecond,
    share: Ratio,
    share_before: Ratio,
    lowest: KilogramsPerSecond = 0.0024,
    highest: KilogramsPerSecond = 0.0073,
) -> KilogramsPerSecond:
    """Eq. 27."""
    return flow + (share - share_before) * (highest - lowest)
