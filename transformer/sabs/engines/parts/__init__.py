"""Proofs on one part of a system that has feedback loops over reals, such as a control law or a voter."""
