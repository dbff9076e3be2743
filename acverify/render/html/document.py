"""Turns blocks into the text of a page."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from acverify.render.html.blocks import Block, Head
from acverify.render.text import printable
from acverify.version import __version__

if TYPE_CHECKING:
    from jinja2 import Template


def document(head: Head, blocks: Sequence[Block]) -> str:
    return _template().render(head=head, blocks=blocks, version=__version__)


@cache
def _template() -> "Template":
    import jinja2

    folder = files(__package__) / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html")


def _shown(value: object) -> object:
    """A float is a position. A control character could hide or reverse the text beside it."""
    if isinstance(value, float):
        return f"{value:z.2f}"
    if isinstance(value, str) and not hasattr(value, "__html__") and not value.isprintable():
        return printable(value)
    return value
