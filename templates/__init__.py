"""jinja2 templates."""
