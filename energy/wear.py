"""Wear and remaining life (Ramsh, Potapenko and Sharshon). Wear is 0 when new and 1 at the limit."""

from energy.quantities import Hours, Ratio


def scaled(reading: Ratio, new: Ratio, limit: Ratio) -> Ratio:
    """A diagnostic parameter, rising or falling, as wear."""
    return (reading - new) / (limit - new)


def used(duration: Hours, life: Hours) -> Ratio:
    """The share of life that a spell uses, where `life` is that under its regime. These shares add up (eq. 12)."""
    return duration / life


def level(used: Ratio, gamma: Ratio) -> Ratio:
    """Eq. 15. Wear slows where γ < 1, and speeds up where γ > 1."""
    return used**gamma


def remaining(age: Hours, wear: Ratio, gamma: Ratio) -> Hours:
    """Eq. 17, under a steady regime."""
    return age * ((1 / wear) ** (1 / gamma) - 1)
