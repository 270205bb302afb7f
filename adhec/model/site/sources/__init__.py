"""The kinds of entry in a site's `[inputs]`. Each is a schema for its keys, and makes a series from them.

Start at `base.Source`. To add a kind, subclass it and list it in `reading.KINDS`.

- `file_column`: a column of a data file.
- `patterns`: constants, daily schedules, monthly values and standard load profiles.
- `equipment`: PV arrays, wind turbines and hydro units; and the weather itself.
- `faults`: the rates in `[faults]`.
- `derived`, `forecasts`: what follows from the rest of the site, such as its tariff, a forecast or a plan.
"""
