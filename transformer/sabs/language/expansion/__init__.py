"""One early pass from the `forms` to a program of scalars. Start reading at `expander.py`."""
