"""The engine: nets, their expressions, simulation, verification and drawing. Knows nothing of energy or of the text."""
