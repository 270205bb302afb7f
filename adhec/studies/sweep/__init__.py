"""Simulates one site or net with every combination of some values, in parallel, and resumes if it is interrupted.

Start with `study.py`, which returns a `results.SweepResult`. Cases travel in bulk, as the arrays of `choices.py` and
`tables.py`.

- `grid.py` reads the values, and numbers their combinations, which `batches.py` hands out;
- `cases.py` simulates a batch, in one of the processes of `workers.py`. It opens them with `base.py`, finds those that
  can share the vector lanes with `groups.py`, and names their figures with `figures.py`;
- `cluster.py` and `cluster_task.py` are the two ends of a sweep on a Dask cluster;
- `store.py` keeps the results in SQLite as `blocks.py` writes them, under the hash that `fingerprint.py` makes;
- `summary.py` sums them up, with `pareto_front.py` for the best and `errors.py` for those that could not be run.
"""
