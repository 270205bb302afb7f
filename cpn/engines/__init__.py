"""Runs nets. `simulator` is the way in for a clocked net, and `token_game` for an untimed one.

A clocked net runs on one of two engines, which agree to the bit: `compiled` (machine code, written by the `llvm_*`
modules) and `reference` (a SNAKES net). `program` is what both are given. `native` compiles the search kernels of
`cpn.check.explicit`. `machine_code` turns LLVM into code for all of them, and keeps it in the `code_cache`.
"""
