"""What a live controller stores on disk: its net's present state, and a journal of the steps that it took.

Start with `state_folder`, the SQLite file that holds both. `facts` has the types of what is stored beside the journal,
and `state` says how a net's variables are named there. `resuming` decides where a restarted controller goes on from,
once `net_description` has told whether the net is still the same, and `carried_memories` what it remembers.
`proof_digest` tells whether a proof that was made at an earlier start still stands.
`replay` turns a journal into a simulation's inputs.
"""
