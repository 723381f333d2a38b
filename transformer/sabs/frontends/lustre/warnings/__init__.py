"""What the reader leaves out, or reads otherwise than Kind 2."""
