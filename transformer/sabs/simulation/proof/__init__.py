"""The proof by z3, for all states: docs/internals/simulation-proof.md."""
