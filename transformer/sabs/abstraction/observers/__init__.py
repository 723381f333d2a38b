"""What only a view of the whole tick can tell: relations between threads, and ranks."""
