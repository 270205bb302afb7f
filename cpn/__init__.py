"""The engine: nets, their expressions, simulation, verification and drawing. Knows nothing of energy or of the text."""

import time

IMPORTED_AT = time.time()
"""A source file that changed after this may differ from what is running, so it cannot vouch for cached code."""
