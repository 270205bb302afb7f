"""Makes the mutants of a net: copies with one small change to the controller each, and the same properties.

- `change`: what a change is.
- `rules`, `conditions`, `numbers`: which changes there are, to a statement, to a condition and to a threshold.
- `mutator`: checks the net anew with one change.
- `specification`: gives that net the properties and assumptions of the original.
"""
