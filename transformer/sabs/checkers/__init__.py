"""Drivers that run an external model checker on a finite machine."""
