"""The `sabs` command: the only code that prints or exits."""
