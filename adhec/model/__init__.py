"""What the user names on the command line, opened and ready to use: a net with its params, its step and its site.

Start at `opening.open_target`, which reads a net or a site, and at `case.Case`, which fixes the params and the step.
Every simulation, proof and drawing takes a `Case`.

- `inputs`, `timing`: the inputs of a run through time, and when each of its steps begins.
- `roles`: what a net's parts are to a plant, such as loads and imports, which `plant` works out.
- `omissions`: what the money figures of a site would leave out for want of a role.
- `site`: site files, which bind a net's inputs to data files and equipment.
- `pnml_files`, `contest_formulas`, `physics_files`: the other files that can be opened with a net, or as one.
- `physics_sources`: the files that a user's physics rests on.
"""
