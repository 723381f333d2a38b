"""Symbolic execution."""
