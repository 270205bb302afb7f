"""Simulates one site or net with every combination of some values, in parallel, and resumes if it is interrupted.

Start with `study.py`, which returns a `results.SweepResult`.

- `grid.py` reads the values, and lists their combinations;
- `cases.py` simulates one combination, in one of the processes of `workers.py`;
- `cluster.py` and `cluster_task.py` are the two ends of a sweep on a Dask cluster;
- `store.py` keeps the results in SQLite, under the hash of their files that `fingerprint.py` makes;
- `pareto_front.py` keeps the cases that no other beats in both cost and reliability;
- `errors.py` sorts those that could not be run by their cause.
"""
