"""The energy side of adhec: physics, units, time, data files, tariffs and design methods. It knows nothing of nets.

The physics modules lie at the top, and are listed in `PHYSICS`. Their functions take plain numbers or NumPy arrays,
in the units of their annotations (see `quantities`). A net calls the very same functions, on symbols that record each
operation. So they choose with `np.where`, `np.clip` and the like, never with `if`; and reordering their arithmetic
changes the rounding of every net that uses them.

- `units`, `time`, `data`: units of measure; clocks and series; reading data files.
- `production`: the power of PV arrays and wind turbines through a weather file.
- `economics`, `planning`, `ageing`: bills and costs; sizing, design and dispatch; remaining life.
- `heater_dynamics`: the transfer functions of the water heater in `water`.
"""

PHYSICS = ("battery", "converter", "generator", "hydro", "line", "solar", "thermal", "water", "wear", "wind")
"""The modules that a net may `import`. Their public functions, with the names of their parameters, are released."""
