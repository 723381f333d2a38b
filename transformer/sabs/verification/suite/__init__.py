"""Many files at once, on cores or on a cluster."""
