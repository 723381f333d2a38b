"""Symbolic execution of Python code over a lazily initialised heap."""
