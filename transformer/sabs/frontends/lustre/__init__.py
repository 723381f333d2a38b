"""Lustre, read into a sabs program."""
