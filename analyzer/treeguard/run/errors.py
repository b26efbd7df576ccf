"""What keeps a run from starting."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class RunError(Exception):
    """Bad input. The text is a whole message for the user."""


class TopologyError(RunError):
    """A topology that cannot be read, or does not fit the module's `NETWORK`."""


class UndrawableError(Exception):
    """No value can be drawn for an annotation. The text says why, without the field's name."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest choice, or the first few."""
    known = list(choices)
    if close := difflib.get_close_matches(word, known[:1000], n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known[:8])}{', ...' if len(known) > 8 else ''}"
