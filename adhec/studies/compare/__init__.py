"""Compares several controllers, or several settings of one, on one site, on the grid or off it.

Start with `study.py`, which returns a `results.Comparison`.

- `rivals.py` puts another net, or other settings, on the site;
- `trial.py` simulates one of them;
- `baselines.py` works out the plant with no battery and the best possible bill, or says why it cannot;
- `bus_powers.py` records the demand and the renewable power that those start from.
"""
