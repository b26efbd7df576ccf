"""The comments that mark generated code. Users store them, so their meaning never changes."""

from __future__ import annotations

import re

_PREFIX = "# treeguard: priority"
CLAUSE = f"{_PREFIX} clause"
WRAPPER = f"{_PREFIX} wrapper"
HELPER = f"{_PREFIX} helper"

PATTERN = re.compile(r"#[ \t]*treeguard[ \t]*:[ \t]*priority\b")

JOIN_WIDTH = 88
"""A condition that fits a line this long was on one line before the rewrite."""


def marker_in(comment: str) -> str | None:
    """The marker that starts a comment, with its spacing made regular; it may be an unknown one."""
    match = PATTERN.match(comment)
    return match and " ".join([_PREFIX, *comment[match.end() :].partition("#")[0].split()])


def without_marker(comment: str) -> str:
    """The author's part of a comment: as after any directive, a second one may follow a marker."""
    return "".join(comment[1:].partition("#")[1:]) if PATTERN.match(comment) else comment
