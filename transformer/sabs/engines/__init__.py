"""The built-in engines, which decide the invariants of a machine."""
