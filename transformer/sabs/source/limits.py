"""Limits on input, set well above real use. `docs/limits.md` states them."""

FILE_BYTES = 16 * 2**20
NESTING = 10_000
