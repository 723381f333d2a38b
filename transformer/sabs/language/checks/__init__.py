"""The static checks, which make a checked program of a syntax tree."""
