"""A program as one flat transition system."""
