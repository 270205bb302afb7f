"""Writes the verifier's proofs as SMT-LIB files that need no adhec, and has a second solver check them.

Start at `writing.write_certificate`, which gives a `certificate.Certificate`. The `certifier` goes through the prover's
log, and splits each proof into `obligations`. A `draft` of each is put to Z3, which tells what it rests on.
`file_text` writes one out, with the terms from `smtlib` and the net's words from `glossary`.
Where there is no log, as for an untimed net, `other_proofs` makes one. `second_solver` asks cvc5.
"""
