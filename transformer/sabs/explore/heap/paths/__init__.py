"""One path: its choices, its condition, and the bounds that cut it."""
