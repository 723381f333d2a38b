"""C functions as CF-GKAT programs."""
