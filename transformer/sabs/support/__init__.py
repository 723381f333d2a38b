"""Text as users save it, places in it, and diagnostics as data."""
