"""The physics of things that are kept warm or cold, and of the heat pumps and chillers that keep them so.

A building, a tank or a cold store is one thermal mass at one temperature. It has a heat `capacity`, and exchanges heat
with what is `outside` through a `conductance`. A step is taken by the backward Euler method: the exchange is that at
the step's end, so a step of any length is stable, and a steady state is exact.
"""

import numpy as np

from energy.quantities import Celsius, Conductance, HeatCapacity, Hours, KilowattHours, Kilowatts, Ratio

_ZERO_CELSIUS = 273.15  # K
_LEAST_CAPACITY = 1e-6  # kWh/K, about a gram of water: with none at all, there would be no temperature
_LEAST_LIFT = 15  # K: a compressor needs some difference of pressure, however mild the day


# A thermal mass


def heat(temperature: Celsius, capacity: HeatCapacity, base: Celsius = 0) -> KilowattHours:
    """The heat that a mass holds at this temperature, over and above what it holds at `base`."""
    return np.maximum(capacity, _LEAST_CAPACITY) * (temperature - base)


def temperature(heat: KilowattHours, capacity: HeatCapacity, base: Celsius = 0) -> Celsius:
    """The temperature of a mass that holds this heat. It is the inverse of `heat`."""
    return base + heat / np.maximum(capacity, _LEAST_CAPACITY)


def next_temperature(
    temperature: Celsius,
    power: Kilowatts,
    outside: Celsius,
    capacity: HeatCapacity,
    conductance: Conductance,
    duration: Hours,
) -> Celsius:
    """The temperature after `duration`, if `power` is put in all the while. Cooling is a negative power."""
    net_power = power - conductance * (temperature - outside)
    return temperature + net_power / (np.maximum(capacity, _LEAST_CAPACITY) / duration + conductance)


def power_to_reach(
    target: Celsius,
    temperature: Celsius,
    outside: Celsius,
    capacity: HeatCapacity,
    conductance: Conductance,
    duration: Hours,
) -> Kilowatts:
    """The power that brings a mass to `target` in `duration`. It is the inverse of `next_temperature`."""
    power_per_kelvin = np.maximum(capacity, _LEAST_CAPACITY) / duration
    return power_per_kelvin * (target - temperature) + conductance * (target - outside)


# Heat pumps and chillers


def heating_cop(source: Celsius, supply: Celsius, quality: Ratio) -> Ratio:
    """The heat that a heat pump delivers at `supply` for each unit of electricity: `quality` times Carnot's limit.

    It is at least 1, as for a plain heater. Defrosting and part load are not modelled.
    """
    lift = np.maximum(supply - source, _LEAST_LIFT)
    return np.maximum(quality * (supply + _ZERO_CELSIUS) / lift, 1)


def cooling_cop(supply: Celsius, sink: Celsius, quality: Ratio) -> Ratio:
    """The heat that a chiller takes out at `supply` for each unit of electricity: `quality` times Carnot's limit."""
    lift = np.maximum(sink - supply, _LEAST_LIFT)
    return quality * (supply + _ZERO_CELSIUS) / lift
