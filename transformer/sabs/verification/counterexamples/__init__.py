"""From an engine's trace to a run that the interpreter confirms."""
