"""What passes between the analysis and z3. It is plain data, so that it can cross a pipe."""

from __future__ import annotations

from typing import NamedTuple


class Query(NamedTuple):
    script: str
    steps: int
    with_models: bool
    """Whether to instantiate quantifiers from candidate models, which is slow and thorough."""
    fields: dict[str, str]
    """The script's function for each variable, for the hints."""
    is_first: bool
    """Of its module, which must not be swayed by what z3 was asked before."""


class Reply(NamedTuple):
    verdict: str
    """One of "unsat", "sat" and "unknown"."""
    steps: int
    hints: dict[tuple[str, str], int]


class StoppedError(Exception):
    """The query was given up at the limit that this names."""
