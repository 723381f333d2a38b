"""The C preprocessor, without the system's headers."""
