"""Two ways to run a `Program`: as machine code, and as a SNAKES net."""
