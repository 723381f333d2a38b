"""Invariants of families of threads and of arrays: a lemma is guessed for a few members, and tried for all."""
