"""Abstract values as tables: worked out by z3, then written in few rows."""
