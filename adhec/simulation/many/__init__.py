"""Simulates many cases of one net at once, in vector lanes, and works out their main figures as arrays.

Start with `runner.py`, which takes `cases.ManyCases`. `measures.py`, `bills.py`, `lifetimes.py` and `economics.py`
do for arrays what the files above this folder do for one run, with the same formulas. Tests hold the two equal.
"""
