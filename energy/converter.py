"""Inverters, rectifiers and chargers."""

import numpy as np

from energy.quantities import Kilowatts, Ratio


def delivered(taken: Kilowatts, rated: Kilowatts, efficiency: Ratio) -> Kilowatts:
    """Output at a constant efficiency, clipped at the rating."""
    return np.minimum(taken * efficiency, rated)


def loss(power: Kilowatts, rated: Kilowatts, standby: Ratio, linear: Ratio, resistive: Ratio) -> Kilowatts:
    """Loss at an output of `power`: a constant, a linear and a square term, each a share of the rating at full load."""
    return standby * rated + linear * power + resistive / rated * power**2


def part_load_efficiency(power: Kilowatts, rated: Kilowatts, standby: Ratio, linear: Ratio, resistive: Ratio) -> Ratio:
    """Output over input with the losses of `loss`; 0 at no output."""
    taken = power + loss(power, rated, standby, linear, resistive)
    return power / np.where(taken > 0, taken, 1)
