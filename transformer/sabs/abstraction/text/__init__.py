"""Abstract terms and programs as text for people."""
