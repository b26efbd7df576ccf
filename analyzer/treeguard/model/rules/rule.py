"""What a rule consists of."""

from __future__ import annotations

from typing import Literal, NamedTuple

Verdict = Literal["certified", "unknown", "rejected", "invalid"]

_MARK_COLUMN = 8


class Rule(NamedTuple):
    name: str
    code: str
    verdict: Verdict | None
    """The best verdict that a module with this diagnostic can get; None for a warning."""
    summary: str
    why: str
    fix: str
    example: str = ""
    """A diff, indented by 8: `-` lines are in the wrong version only, `+` lines in the right."""
    language: Literal["python", "sh"] = "python"

    @property
    def severity(self) -> Literal["error", "warning"]:
        return "error" if self.verdict else "warning"

    @property
    def wrong(self) -> str:
        return self._example_without("+")

    @property
    def right(self) -> str:
        return self._example_without("-")

    def _example_without(self, mark: str) -> str:
        lines = (line[_MARK_COLUMN:] for line in self.example.rstrip().splitlines()[1:])
        code = "".join(f"{line[2:]}\n" for line in lines if not line.startswith(mark))
        return code.replace("\n\n", "\n\n\n")  # As a formatter would part the definitions.
