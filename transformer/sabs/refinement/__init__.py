"""Abstract, check, replay, add predicates, repeat."""
