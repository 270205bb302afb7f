"""The water heater's transfer functions and step responses (Chaikovskaya 2019, eqs. 2–5 and 8–24), for unit gains."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energy import water

HEATED_LENGTH = 0.44  # m, which the paper's ξ implies
WALL_CAPACITY = 0.508  # kJ/(m·K), which its T_m implies
_HIGHEST, _SPACING = 40.0, 2e-4  # 1/s; enough for lags of seconds and times up to an hour


@dataclass(frozen=True)
class Heater:
    """One row of the paper's Table 2."""

    water_lag: float  # T_w, s
    wall_lag: float  # T_m, s
    length: float  # L_w, m
    epsilon: float  # ε*
    xi: float

    @staticmethod
    def of(flow: float, film: float, bore: float = water.BORE) -> Heater:
        """From kg/s, kW/(m²·K) and metres. ε* is 0.96·(1 − L*), as the table has it; the text says 1 − L*."""
        length = water.heating_length(flow, film, bore)
        lags = water.water_lag(film, bore), water.wall_lag(film, WALL_CAPACITY, bore)
        return Heater(*lags, length, 0.96 * length / (length + 1), HEATED_LENGTH / length)

    def _parts(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beta = self.wall_lag * s + self.epsilon + 1
        return beta, (self.water_lag * s + 1) * beta - 1

    def capacity(self, s: np.ndarray) -> np.ndarray:
        """Eq. 2, whose exponent must be −γξ. On s = jω its real part is eq. 5."""
        beta, denominator = self._parts(s)
        return (1 - np.exp(-denominator / beta * self.xi)) / denominator

    def flow(self, s: np.ndarray) -> np.ndarray:
        """Eq. 4; times K_f it is eq. 3. The real parts are eqs. 17 and 12. It gives a transient only."""
        return self.length * s * self._parts(s)[0] * self.capacity(s)


def step_response(transfer: Callable[[np.ndarray], np.ndarray], seconds: np.ndarray) -> np.ndarray:
    """Eqs. 22–24, which should read (2/π) ∫ Re W(jω) sin(ωτ)/ω dω. A window ends the integral smoothly."""
    omega = np.arange(_SPACING / 2, _HIGHEST, _SPACING)
    weights = transfer(1j * omega).real / omega * np.exp(-((3 * omega / _HIGHEST) ** 2)) * _SPACING * 2 / np.pi
    return np.array([weights @ np.sin(omega * time) for time in seconds])
