"""The source-to-source abstraction."""
