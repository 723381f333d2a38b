"""Invariants from templates, by guessing and checking."""
