"""Control-flow equivalence."""
