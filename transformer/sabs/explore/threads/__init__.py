"""Symbolic execution of sabs programs, with partial order reduction."""
