"""Python functions as CF-GKAT programs."""
