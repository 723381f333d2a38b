"""The proof by z3, for all states: docs/simulation-proof.md."""
