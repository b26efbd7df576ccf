"""Read a plain `analyze` call without typer, whose start-up is longer than a whole cached run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from treeguard.cli.request import Request

_FLAGS = ("--strict", "--skip-unrelated", "--dependents", "--no-cache", "--debug")
_VALUED = ("--format", "--topology", "--root", "--dump-smt")


def plain_analyze(arguments: Sequence[str]) -> Request | None:
    """The request, or None for anything that needs typer: help, mistakes, other commands."""
    if not arguments or arguments[0] != "analyze":
        return None
    paths = []
    options: dict[str, Any] = {}
    words = iter(arguments[1:])
    for word in words:
        name, equals, value = word.partition("=")
        field = name[2:].replace("-", "_")
        if word in _FLAGS:
            options[field] = True
        elif name in _VALUED and (value := value if equals else next(words, "")):
            options[field] = value
        elif word == "-" or not word.startswith("-"):
            paths.append(word)
        else:
            return None
    from treeguard.cli.request import Request

    return Request(paths, **options)
