"""The change as a unified diff that `patch` and `git apply` accept."""

from __future__ import annotations

import difflib
import io
import os

_NO_NEWLINE = b"\n\\ No newline at end of file\n"


def unified_diff(path: str, old: bytes, new: bytes) -> bytes:
    name = os.fsencode(path) + b"\t" * (" " in path)
    before, after = (io.BytesIO(data).readlines() for data in (old, new))
    lines = difflib.diff_bytes(difflib.unified_diff, before, after, name, name)
    return b"".join(line if line.endswith(b"\n") else line + _NO_NEWLINE for line in lines)
