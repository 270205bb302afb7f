"""What rounding does to a verdict. Proofs are of exact numbers, and the engines compute with floats.

Each exact proof is made again with every decision on computed numbers free to go either way (`robustness`). If that
fails, `blame` finds the decisions that it hangs on, and `tie_search` looks for a run that rounding breaks. Only that
search may let rounding overrule a proof, and its work is fixed, so no verdict depends on the time allowed.
"""
