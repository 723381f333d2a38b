"""Over- and under-approximation of terms by the cells and predicates."""
