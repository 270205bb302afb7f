"""Searches equipment sizes and params for the cheapest plant that keeps some limits and is proved safe.

Start with `study.py`, which takes a `problem.Problem` and returns a `results.Optimum`.

- `varied.py` reads each `--vary` as one of the `axes.py` of a `space.py`; `figures.py` reads the objective and limits;
- `trials.py` simulates points of that space, and keeps all that is known of them;
- `search.py` chooses the points, by differential evolution and a pattern search;
- `screen.py` rules points out by replaying the runs that have broken others;
- `proving.py` chooses which points the verifier is asked about, and `judge.py` asks it;
- `fallback.py` proves an early point on another core, so that a search that is cut short has an answer;
- `explanation.py` tells what the proof costs, what binds, and how sensitive the answer is;
- `caveats.py` words the warnings;
- `clock.py` keeps the time, and tells the progress.

The search and the screen only save time. A point is proved by a full verification at its very values, or not at all.
"""
