"""Money: what a plant pays for energy from the grid, and what it costs over its life.

`tariff` has the grid's prices and the meter that adds up a bill. `present_cost` has net present cost and payback,
and `cash_flow` the same money year by year.
"""
