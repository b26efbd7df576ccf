"""The change as a unified diff that `patch` and `git apply` accept, and where it moves a line."""

from __future__ import annotations

import difflib
import io
import os
import re
from collections.abc import Sequence

_NO_NEWLINE = b"\n\\ No newline at end of file\n"
_PREFIX = re.compile(r"\b(?:wants|needs|ready|want\d+)_")


def unified_diff(path: str, old: bytes, new: bytes) -> bytes:
    name = os.fsencode(path) + b"\t" * (" " in path)
    before, after = (io.BytesIO(data).readlines() for data in (old, new))
    lines = difflib.diff_bytes(difflib.unified_diff, before, after, name, name)
    return b"".join(line if line.endswith(b"\n") else line + _NO_NEWLINE for line in lines)


def line_in(stored: Sequence[str], version: Sequence[str], line: int) -> int:
    """The number in `stored` of a line of `version`, which has other clauses and wrappers."""
    a, b = ([_PREFIX.sub("guard_", x).strip() for x in lines] for lines in (version, stored))
    for _, start, end, first, last in difflib.SequenceMatcher(None, a, b, False).get_opcodes():
        if start < line <= end:
            return max(1, min(first + line - start, last))
    return line
