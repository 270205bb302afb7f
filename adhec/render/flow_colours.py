"""Gives each flow its colour by its role, the same in every chart: amber for renewables, blue for the load."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from adhec.render.colours import BLUE, DARK_GREY, GREEN, INDIGO, OLIVE, ORANGE, PURPLE, SKY_BLUE, VERMILION
from adhec.simulation.energy_paths.bands import DRAWS, PowerBand
from adhec.simulation.energy_paths.moved import MovedEnergy
from energy.roles import Role

GREY = "#9a9a9a"

# Several flows of one role take its shades in turn, which are light and dark by turns to tell neighbours apart.
_SHADES: dict[Role | None, tuple[str, ...]] = {
    Role.RENEWABLE: (ORANGE, "#F2D94E", "#A87400", "#F7C873"),
    Role.GENERATOR: (VERMILION, "#8A3700", "#F29A66", "#571F00", "#F8C4A4"),
    Role.IMPORT: ("#7B4FA3", "#B79AD1"),
    Role.EXPORT: (PURPLE, "#EBC3D9"),
    Role.LOAD: (BLUE, "#1C3F9E", "#7FA8E6", "#003F66"),
    Role.FLEXIBLE: (SKY_BLUE, "#2A9DB0", "#B3DFF5", "#17697A"),
    Role.BATTERY: (GREEN, "#005C43"),
    Role.DUMP: (DARK_GREY, "#7D7D7D"),
    Role.LOSS: (GREY, "#C4C4C4"),
    Role.FUEL: ("#7A5230", "#C79B6D", "#3F2813", "#E0C4A3"),
    Role.UNSERVED: ("#C1121F", "#F08A91"),
    None: (INDIGO, OLIVE, "#882255", "#6F7FB5", "#A6761D", "#5E8C7B", "#C9B85C"),
}
_SHADES_OF_CHARGING = ("#8AD6BB", "#4DB895")


def shades_of(role: Role | None) -> tuple[str, ...]:
    return _SHADES[role]


def band_colours(bands: Sequence[PowerBand]) -> list[str]:
    """A colour for each band."""
    taken = Counter[tuple[str, ...]]()
    colours = []
    for band in bands:
        is_charging = band.role is Role.BATTERY and band.sign == DRAWS
        shades = _SHADES_OF_CHARGING if is_charging else _SHADES[band.role]
        colours.append(shades[taken[shades] % len(shades)])
        taken[shades] += 1
    return colours


def flow_colours(moved: MovedEnergy, bands: Sequence[PowerBand]) -> dict[str, str]:
    """By name, the colour of each flow that is in a band or has a role."""
    colours = {flow.name: _SHADES[role][0] for flow in moved.flows if (role := moved.role_of(flow))}
    for band, colour in zip(bands, band_colours(bands), strict=True):
        is_mixed = band.role is None
        colours |= {name: colour for name in band.shares if not (is_mixed and name in colours)}
    return colours
