"""Abstraction and verification of synchronous programs."""
