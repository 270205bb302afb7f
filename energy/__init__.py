"""Physics, units and data readers. Knows nothing of nets."""

PHYSICS = ("battery", "converter", "generator", "hydro", "line", "solar", "water", "wear", "wind")
"""The modules that a net may `import`."""
