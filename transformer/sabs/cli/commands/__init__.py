"""One module for each command, and beside it the parts of the larger ones."""
