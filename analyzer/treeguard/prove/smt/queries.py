"""What passes between the analysis and z3. It is plain data, so that it can cross a pipe."""

from __future__ import annotations

from typing import Literal, NamedTuple

MessageKind = Literal["busy", "reply", "error"]
MessageBody = tuple[str, int, dict[tuple[str, str], int]] | str | None
"""The fields of a `Reply`, the text of an error, or nothing while z3 is busy."""
Message = tuple[MessageKind, float, float, MessageBody]
"""From z3's process. The numbers are the CPU seconds since the query came, and the MB held."""


class Query(NamedTuple):
    script: str
    steps: int
    """z3's `rlimit`, a count of its work that is the same on any machine."""
    with_models: bool
    """Whether to use model-based quantifier instantiation, which is slow and thorough."""
    fields: dict[str, str]
    """The SMT function for each variable whose values are wanted as hints: `{"x": "f0"}`."""
    is_first: bool
    """Whether it is its module's first. z3 then starts afresh, unswayed by other modules."""


class Reply(NamedTuple):
    verdict: str
    """One of "unsat", "sat" and "unknown"."""
    steps: int
    hints: dict[tuple[str, str], int]


class StoppedError(Exception):
    """The query was given up at the limit that this names."""
