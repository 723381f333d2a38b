"""The sabs language: syntax tree, parser, checker, labels and printer."""
