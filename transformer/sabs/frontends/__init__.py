"""The input languages, each read into a checked sabs program."""
