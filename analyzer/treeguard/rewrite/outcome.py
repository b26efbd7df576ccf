"""What a rewrite comes to."""

from __future__ import annotations

from dataclasses import dataclass

from treeguard.model.results import ModuleResult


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
