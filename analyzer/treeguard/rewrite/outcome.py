"""What a rewrite comes to."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

from treeguard.model.results import ModuleResult
from treeguard.rewrite.diff import line_in


@dataclass(frozen=True, slots=True)
class Rewrite:
    """The new source of one module; the old one if nothing changed or the rewrite was refused."""

    path: str
    data: bytes
    """In the module's own encoding."""
    text: str
    changed: bool = False
    order: tuple[str, ...] = ()
    """The families, highest priority first; empty if the source has no priorities."""
    refusal: str | None = None
    analysis: ModuleResult | None = None
    """Of the new source or, with a refusal, of the one whose faults are the cause."""


class RefusalError(Exception):
    """Why a module cannot be rewritten, in words for its author."""

    def __init__(self, reason: str, analysis: ModuleResult | None = None) -> None:
        super().__init__(reason)
        self.analysis = analysis


class UseError(RefusalError):
    """A line would not keep its meaning."""

    def __init__(self, what: str, path: str, line: int, lines: Sequence[str] | None) -> None:
        """`lines` is the version of the module that `line` counts in; None for another file."""
        super().__init__(what)
        self.path, self.line, self.lines = path, line, lines

    def reason(self, stored: Sequence[str]) -> str:
        """With the line's number in the file as it is stored."""
        if self.lines is None:
            return f"{os.path.basename(self.path)}:{self.line} {self}"
        return f"line {line_in(stored, self.lines, self.line)} {self}"
