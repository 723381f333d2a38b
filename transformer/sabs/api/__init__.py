"""The public functions, and the drivers that they share with the commands."""
