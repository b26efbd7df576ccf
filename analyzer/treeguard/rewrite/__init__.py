"""The paper's transformer: give the families priorities, so that they exclude each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from treeguard.rewrite.outcome import Rewrite

if TYPE_CHECKING:
    from treeguard.source.imports import Importer
    from treeguard.source.text import Source

__all__ = ["Rewrite", "rewrite_source"]


def rewrite_source(
    source: Source, importer: Importer, *, order: Sequence[str] | None = None, undo: bool = False
) -> Rewrite:
    """Add the priorities, or with `undo` remove them. Nothing is written.

    `order` names every family, highest priority first.
    """
    from treeguard.rewrite.transformer import transform
    from treeguard.source.stack import with_deep_stack

    return with_deep_stack(transform, source, importer, order, undo)
