"""The verifier: proves a net's properties for every run, or finds a run that breaks them.

Start at `portfolio.verify`, which takes a `Question` and returns an `Answer`. It splits the question into `goals`, and
starts workers (`worker_pool`) that take goals from a `goal_queue` and send `messages` back. The `tally` turns those
into verdicts, and `advice` into warnings.

The workers' methods are in two packages: `symbolic` reasons about formulas with Z3, and serves clocked nets above all;
`explicit` lists and searches the states of untimed nets. `certificates` writes the proofs down, from the `proof_log`.
"""
