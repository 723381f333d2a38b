"""The results of `verify`, as text and as HTML."""
