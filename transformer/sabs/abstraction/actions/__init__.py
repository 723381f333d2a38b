"""α on actions: the steps around the paper's encodings."""
