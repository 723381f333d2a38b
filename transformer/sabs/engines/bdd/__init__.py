"""Symbolic model checking of finite machines."""
