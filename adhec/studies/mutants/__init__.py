"""Mutation analysis: changes the controller in many small ways, and finds the changes that no property notices.

`study` is the way in. `screening` decides most mutants quickly, and `trial` puts the others to the verifier.
"""
