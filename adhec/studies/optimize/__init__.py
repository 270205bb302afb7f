"""Searches equipment sizes and params for the cheapest plant that keeps some limits and is proved safe.

Start with `study.py`, which returns a `results.Optimum`.
"""
