"""What the instrumented code calls, and its import."""
