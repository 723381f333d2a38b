"""Abstract domains, and which variable gets which."""
