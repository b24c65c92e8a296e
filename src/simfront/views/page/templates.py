"""The page's templates, script and styles."""

from __future__ import annotations

import functools
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template


def asset(name: str) -> str:
    """The text of one of the page's files."""
    return (files("simfront.views.page") / "assets" / name).read_text("utf-8")


@functools.cache
def template(name: str) -> Template:
    """A template, which escapes whatever it is given."""
    environment = Environment(
        loader=FunctionLoader(asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["thousands"] = "{:,}".format
    return environment.get_template(name)
