"""Searches of programs that have no flat machine."""
