"""Filling in the files in the folder ``templates``."""

from functools import cache

import jinja2


def render(name: str, /, **values: object) -> str:
    """Fill in a template. Values are escaped only if it is an HTML template."""
    return _environment().get_template(f"{name}.jinja").render(values)


def number(value: float) -> str:
    return f"{value:.10g}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(["html.jinja"], default=False),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["number"] = number
    return environment
