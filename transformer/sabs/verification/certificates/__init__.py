"""Proofs that others can check: what `verify --certificate` writes and `--explain` prints."""
