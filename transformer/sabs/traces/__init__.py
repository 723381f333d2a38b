"""Runs as users read, save and give them: tables, JSON, VCD and CSV."""
