"""Explicit-state engines, which run the system itself."""
