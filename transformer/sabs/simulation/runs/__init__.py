"""The search for a concrete run that no abstract run follows."""
