"""Runs a net on real equipment, or on an emulated plant."""
