"""Results as text for people, and in the formats that other programs read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module

from treeguard.model.results import ModuleResult
from treeguard.report.page import Page
from treeguard.source.text import Source

__all__ = ["FORMATS", "render"]

FORMATS = ("text", "json", "sarif", "github")
"""Each is a module of this package with a `render(results, page)`, imported when asked for."""


def render(
    results: Sequence[ModuleResult],
    format: str = "text",
    *,
    colour: bool = False,
    sources: Mapping[str, Source] | None = None,
    encoding: str | None = None,
) -> str:
    """The whole output: empty, or ending in a newline.

    `sources` has the text of modules that are not on disk. Characters that `encoding` lacks are
    written as escapes.
    """
    if format not in FORMATS:
        raise ValueError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    page = Page(colour=colour, sources=sources, encoding=encoding)
    lines: list[str] = import_module(f"{__name__}.{format}").render(results, page)
    return "".join(f"{line}\n" for line in lines)
