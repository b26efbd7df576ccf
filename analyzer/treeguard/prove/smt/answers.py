"""What the solver says."""

from __future__ import annotations

from typing import NamedTuple


class Answer(NamedTuple):
    impossible: bool
    hints: tuple[dict[tuple[str, str], int], ...] = ()
    """From each model: values by variable and by holder, which is "self", "parent" or another."""
    limit: str | None = None
    """The limit that may have stood in the way of a proof, as in "the solver met ..."."""
