"""The search for a short abstraction that keeps the threads and is enough for the proof."""
