"""Lustre with the syntax and the meaning that Kind 2 gives it. `reader.py` shows the passes."""
