"""A battery as a store of energy. Powers are at its terminals; levels are what the cells hold."""

import numpy as np

from energy.quantities import Amperes, ChargeTable, Hours, HourTable, KilowattHours, Kilowatts, PerHour, Ratio, Volts


def current_limit(voltage: Volts, current: Amperes) -> Kilowatts:
    """The power at which a DC bank reaches its largest current."""
    return voltage * current / 1000


def charge_limit(
    level: KilowattHours, capacity: KilowattHours, max_power: Kilowatts, efficiency: Ratio, duration: Hours
) -> Kilowatts:
    """The most that the battery can absorb for all of `duration` without passing `capacity`."""
    return np.clip((capacity - level) * (1 / (duration * efficiency)), 0, max_power)


def discharge_limit(
    level: KilowattHours, reserve: KilowattHours, max_power: Kilowatts, efficiency: Ratio, duration: Hours
) -> Kilowatts:
    """The most that the battery can deliver for all of `duration` without going below `reserve`."""
    return np.clip((level - reserve) * (efficiency / duration), 0, max_power)


def self_discharge(level: KilowattHours, rate: PerHour) -> Kilowatts:
    """Leakage in proportion to the charge held, such as 0.1 % a day."""
    return level * rate


def one_way_efficiency(round_trip: Ratio) -> Ratio:
    """A datasheet's round-trip efficiency, shared equally between charge and discharge."""
    return np.sqrt(round_trip)


def taper(level: KilowattHours, knee: KilowattHours, capacity: KilowattHours, max_power: Kilowatts) -> Kilowatts:
    """The charge that a lithium battery accepts: all of `max_power` up to `knee`, then in a straight line to none."""
    return np.clip((capacity - level) * (max_power / (capacity - knee)), 0, max_power)


def peukert_exponent(hours: HourTable, capacities: ChargeTable) -> Ratio:
    """From a datasheet's capacities at several discharge times, by least squares of log time on log current."""
    points = [(np.log(capacity / time), np.log(time)) for time, capacity in zip(hours, capacities, strict=True)]
    middle = sum(current for current, _ in points) / len(points)
    return -sum((current - middle) * time for current, time in points) / sum(
        (current - middle) ** 2 for current, _ in points
    )


def capacity_correction(current: Amperes, rated_current: Amperes, exponent: Ratio) -> Ratio:
    """How many times more charge a discharge takes than it gives, by Peukert's law; 1 up to the rated current."""
    return np.maximum(current / rated_current, 1) ** (exponent - 1)
