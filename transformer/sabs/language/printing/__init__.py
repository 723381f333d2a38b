"""A syntax tree as text."""
