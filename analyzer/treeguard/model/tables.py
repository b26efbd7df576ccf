"""Aligning text in columns, for every table that is printed."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence


def aligned(
    rows: Sequence[Sequence[str]],
    *,
    right: Container[int] = (),
    paint: Callable[[int, str], str] = lambda row, cell: cell,
) -> list[str]:
    """A line for each row. The columns whose numbers are in `right` are set to the right.

    `paint` colours a cell after it has been measured, since escape codes take no room.
    """
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def padded(row: int, column: int, cell: str) -> str:
        gap = " " * (widths[column] - width(cell))
        return gap + paint(row, cell) if column in right else paint(row, cell) + gap

    return [
        "  ".join(padded(row, column, cell) for column, cell in enumerate(cells)).rstrip()
        for row, cells in enumerate(rows)
    ]


def width(text: str) -> int:
    """The number of terminal cells that the text takes."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
