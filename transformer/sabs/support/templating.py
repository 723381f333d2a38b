"""The one jinja2 environment."""

from functools import cache
from importlib import resources

import jinja2


def render(template: str, /, **values: object) -> str:
    """Fill in a file of `templates/`. Values in `*.html.j2` are escaped."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (resources.files("sabs.templates") / name).read_text("utf-8")
        ),
        undefined=jinja2.StrictUndefined,
        autoescape=lambda name: name is not None and name.endswith(".html.j2"),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
