"""The `# treeguard: ...` comments of a source."""

from __future__ import annotations

import io
import re
import tokenize
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from treeguard.model.diagnostics import Location
from treeguard.source.text import Source

_DIRECTIVE = re.compile(r"#\s*treeguard\s*:\s*(?P<body>[^#]*)")
_IGNORE = re.compile(r"ignore\s*\[(?P<rules>[^\]]*)\]")
_ASSUME = re.compile(r"assume\s+(?P<claim>\w+(?:-\w+)*)")


@dataclass(frozen=True, slots=True)
class Directive:
    kind: Literal["ignore", "assume", "priority", "unknown"]
    arguments: tuple[str, ...]
    """The rules to ignore, the one claim to assume, or else all the comment's words."""
    location: Location


def directives(source: Source) -> tuple[Directive, ...]:
    """In source order. A directive may follow another comment, and be followed by a reason."""
    if not _DIRECTIVE.search(source.text):
        return ()
    found = []
    tokens = tokenize.generate_tokens(io.StringIO("\n".join((*source.lines, ""))).readline)
    # A file that does not parse still has the comments above its fault.
    with suppress(tokenize.TokenError, SyntaxError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for token in tokens:
            if token.type == tokenize.COMMENT:
                line, column = token.start
                for match in _DIRECTIVE.finditer(token.string):
                    start = column + match.start() + 1
                    end = start + len(match[0].rstrip())
                    location = Location(source.path, line, start, line, end)
                    found.append(_directive(match["body"], location))
    return tuple(found)


def _directive(body: str, location: Location) -> Directive:
    if ignore := _IGNORE.match(body):
        return Directive("ignore", tuple(ignore["rules"].replace(",", " ").split()), location)
    if assume := _ASSUME.match(body):
        return Directive("assume", (assume["claim"],), location)
    words = tuple(body.split())
    return Directive("priority" if words[:1] == ("priority",) else "unknown", words, location)
