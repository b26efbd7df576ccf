"""The comments that mark generated code. Users store them, so their meaning never changes."""

from __future__ import annotations

import re

CLAUSE = "# treeguard: priority clause"
WRAPPER = "# treeguard: priority wrapper"
HELPER = "# treeguard: priority helper"

PATTERN = re.compile(r"#[ \t]*treeguard[ \t]*:[ \t]*priority\b")

JOIN_WIDTH = 88
"""A condition that fits a line this long was on one line before the rewrite."""


def marker_in(comment: str) -> str | None:
    """The marker that a comment is, with its spacing made regular; it may be an unknown one."""
    match = PATTERN.match(comment)
    return match and " ".join(["# treeguard: priority", *comment[match.end() :].split()])
