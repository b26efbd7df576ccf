"""Laying out text for a console: escapes, colour, wrapping and tables.

This is plain ANSI because a hook prints on every commit, and importing rich would take longer
than all the rest of a cached run's report.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from treeguard.model.tables import aligned, width
from treeguard.model.wording import printable
from treeguard.source.text import Source, SourceError, read

WIDTH = 80
_STYLES = {"bold": "1", "dim": "2", "red": "1;31", "green": "1;32", "yellow": "1;33", "cyan": "36"}


class Page:
    """Where the output goes. `paint`, `paragraph` and `table` make their text safe to show."""

    def __init__(
        self,
        *,
        colour: bool = False,
        sources: Mapping[str, Source] | None = None,
        encoding: str | None = None,
    ) -> None:
        self._colour = colour
        self._encoding = encoding or "utf-8"
        self._sources: dict[str, Source | None] = dict(sources or {})

    def source_line(self, path: str, number: int) -> str | None:
        if path not in self._sources:
            try:
                self._sources[path] = read(path)
            except SourceError:
                self._sources[path] = None
        source = self._sources[path]
        return source.lines[number - 1] if source and 0 < number <= len(source.lines) else None

    def safe(self, text: str) -> str:
        """Spell out control characters, which a terminal would obey, and those that it lacks."""
        text = printable(text)
        if text.isascii():
            return text
        return text.encode(self._encoding, "backslashreplace").decode(self._encoding)

    def paint(self, text: str, style: str = "") -> str:
        text = self.safe(text)
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self._colour and style and text else text

    def paragraph(self, text: str, label: str = "", indent: int = 0, gutter: int = 0) -> list[str]:
        """Wrap prose beside a label. Its own line breaks are kept, and so are indented lines."""
        gutter = max(gutter, len(label) + 1 if label else 0)
        lines = []
        for line in map(self.safe, text.split("\n")):
            lines += [line] if line[:1] in ("", " ") else wrapped(line, WIDTH - indent - gutter)
        return self.labelled(label, lines, indent, gutter)

    def labelled(self, label: str, lines: Sequence[str], indent: int, gutter: int) -> list[str]:
        """Put a label to the left of lines that are ready to show."""
        margin = " " * indent + self.paint(label, "bold") + " " * (gutter - len(label))
        rest = " " * (indent + gutter)
        return [((rest if i else margin) + line).rstrip() for i, line in enumerate(lines)]

    def table(
        self, rows: Sequence[Sequence[str]], styles: Mapping[str, str] | None = None
    ) -> list[str]:
        """Align cells under the first row. `styles` colours the cells that have a given text."""

        def paint(row: int, cell: str) -> str:
            return self.paint(cell, (styles or {}).get(cell, "") if row else "dim")

        return aligned([[self.safe(cell) for cell in row] for row in rows], paint=paint)


def wrapped(text: str, room: int) -> list[str]:
    """Break between words, but not inside `code`."""
    lines = [""]
    for word in re.findall(r"(?:`[^`]*`|\S)+", text):
        if lines[-1] and width(lines[-1]) + 1 + width(word) > room:
            lines.append("")
        lines[-1] += f" {word}" if lines[-1] else word
    return lines
