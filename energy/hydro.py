"""Run-of-river hydro."""

import numpy as np

from energy.quantities import CubicMetresPerSecond, Kilowatts, Metres, Ratio


def power(discharge: CubicMetresPerSecond, head: Metres, efficiency: Ratio) -> Kilowatts:
    """9810·Q·H·k watts (ADHEC, eq. 15), for the net head at the turbine."""
    return 9.81 * head * efficiency * discharge


def turbine(
    river: CubicMetresPerSecond,
    head: Metres,
    efficiency: Ratio,
    design_flow: CubicMetresPerSecond,
    residual_flow: CubicMetresPerSecond = 0,
    min_share: Ratio = 0,
) -> Kilowatts:
    """It leaves `residual_flow` in the river, takes at most `design_flow` and stops below `min_share` of it."""
    taken = np.clip(river - residual_flow, 0, design_flow)
    return np.where(taken < min_share * design_flow, 0, power(taken, head, efficiency))[()]
