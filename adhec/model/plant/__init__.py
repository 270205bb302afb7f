"""Reads a net as an energy plant. `adhec.model.roles` puts these parts together, and is the way in.

- `assignment`: the role of each flow, let and output, as it is declared or as its name has always said.
- `layout`: which buses and stores are the plant, and which lie behind a load.
- `reach`: how far the grid's power gets, and where that of fuel comes in.
- `grid_room`: what the grid can give and take in each step.
- `references`: which names each statement reads.
- `repeats`: which statements only say again what others say.
- `ties`: which flows follow others that no bus joins them to.
- `powers`: the powers of each role, with no energy counted twice.
- `equipment`: the batteries and the generators.
- `formulas`: what the shape of an expression tells.
"""
