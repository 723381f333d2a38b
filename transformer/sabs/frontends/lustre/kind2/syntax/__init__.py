"""From the text of a file, and of those that it includes, to a syntax tree."""
