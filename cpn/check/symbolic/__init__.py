"""The verifier's symbolic methods, which reason about formulas with Z3, and its search for failing clocked runs.

Start at one of the two workers. Both read the net as a `transition_system`, whose Settle comes from `settle_formula`.

`prover` shows that goals are out of reach, in the whole plant or in its `plant_parts`. `houdini`, `mode_bounds` (on
`templates`), `barriers` (on `barrier_shapes`) and `spacer` propose invariants, and none counts until
`proved_invariants` has checked it. `k_induction`, `joint_induction` and `sum_splitting` prove goals directly.
Where all fail, `obstacles` says why.

`refuter` finds runs that reach goals, with the `sampler`, `extreme_runs` and `bounded_model_checking`. `shrinking`
simplifies a run, and none decides a property until `concrete_runs` has replayed it. `retuning` fits a failing run to
other params.

Beneath both, `smt` puts the questions to Z3.
"""
