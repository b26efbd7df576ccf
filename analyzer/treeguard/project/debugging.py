"""What `--debug` and `--dump-smt` add to the result of one module."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from treeguard.source.imports import digest

if TYPE_CHECKING:
    from treeguard.analysis.journal import Journal

_LONGEST_STEM = 40


class DebugOptions(NamedTuple):
    text: bool
    queries: bool


class DebugOutput(NamedTuple):
    text: str
    queries: Mapping[str, str]
    """The content of each file, by its name."""
    failure: str | None = None
    """The fault in treeguard that kept these from being written out."""


def file_prefix(path: str) -> str:
    """How the names of a module's queries start. The digest tells `a/m.py` from `b/m.py`."""
    stem = re.sub(r"\W", "", os.path.basename(path).removesuffix(".py"))[:_LONGEST_STEM]
    return f"{stem or 'module'}-{digest(ascii(path).encode())[:8]}-"


def debug_output(journals: Sequence[Journal], path: str, options: DebugOptions) -> DebugOutput:
    if not journals:  # Most files of a folder are no algorithm, and need not load the engine.
        return DebugOutput("no action was extracted", {})
    from treeguard.analysis.debug.queries import query_files
    from treeguard.analysis.debug.text import debug_text

    prefix = file_prefix(path) if options.queries else None
    try:
        text = debug_text(journals, prefix) if options.text else ""
        return DebugOutput(text, dict(query_files(journals, path, prefix)) if prefix else {})
    except Exception as error:  # The verdict stands all the same.
        if os.environ.get("TREEGUARD_DEBUG"):
            raise
        return DebugOutput("", {}, f"{type(error).__name__}: {error}"[:300])
