"""Deterministic one-thread sabs programs as CF-GKAT programs, with one action for each tick."""
