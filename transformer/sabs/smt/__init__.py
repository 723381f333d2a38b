"""Terms, and the only code that talks to z3."""
