"""One diagnostic as text: the place, the cause, a code frame, the evidence and the fix."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.model.rules import RULES
from treeguard.model.tables import width
from treeguard.report.page import Page
from treeguard.report.witness import witness_table

_FRAME_WIDTH = 110
_BEFORE_SPAN = 40
# These are about a file as a whole, so its first line would explain nothing.
_WHOLE_FILE = {"not-an-algorithm", "unreadable-file", "internal-error"}


def diagnostic_lines(diagnostic: Diagnostic, page: Page, *, evidence: bool = True) -> list[str]:
    rule = RULES[diagnostic.rule]
    style = "red" if rule.verdict else "yellow"
    cause, _, more = diagnostic.message.partition("\n")
    label = page.paint(f"{rule.severity}[{rule.name}]", style)
    lines = [f"{page.paint(place(diagnostic.location), 'bold')}: {label}: {page.safe(cause)}"]
    if more:
        lines += page.paragraph(more, indent=2)
    # A cycle's notes show its place again, where it belongs in the story.
    shown_below = any(note.location == diagnostic.location for note in diagnostic.notes)
    if not shown_below and rule.name not in _WHOLE_FILE:
        lines += _frame(diagnostic.location, style, page)
    spans_files = any(x.location.path != diagnostic.location.path for x in diagnostic.notes)
    for note in diagnostic.notes:
        lines += page.paragraph(note.message, "note:", indent=2)
        frame = _frame(
            note.location, style if note.location == diagnostic.location else "cyan", page
        )
        if spans_files or not frame:
            lines.append(f"    {page.paint(f'--> {place(note.location)}', 'dim')}")
        lines += frame
    if diagnostic.witness and evidence:
        lines += [f"  {line}" for line in witness_table(diagnostic.witness, page)]
    if diagnostic.fix:
        lines += page.paragraph(diagnostic.fix, "fix:", indent=2)
    return lines


def in_full(diagnostic: Diagnostic, *, notes: bool) -> str:
    """Everything but the code frames, for a viewer that shows the message beside the code."""
    lines = [diagnostic.message]
    if notes:
        lines += [f"{place(note.location)}: {note.message}" for note in diagnostic.notes]
    if diagnostic.witness:
        lines += witness_table(diagnostic.witness, Page())
    if diagnostic.fix:
        lines.append(f"fix: {diagnostic.fix}")
    return "\n".join(lines)


def distinct(results: Sequence[ModuleResult]) -> list[Diagnostic]:
    """A fault in a shared helper is found once for each module that imports it."""
    first: dict[object, Diagnostic] = {}
    for each in (diagnostic for result in results for diagnostic in result.diagnostics):
        first.setdefault((each.rule, each.location, each.message), each)
    return list(first.values())


def place(location: Location) -> str:
    return f"{location.path}:{location.line}:{location.column}"


def _frame(location: Location, style: str, page: Page) -> list[str]:
    """The first line of the span, underlined, and cut to the part around it if it is long."""
    line = page.source_line(location.path, location.line)
    if line is None or not line.strip():
        return []
    start = min(max(location.column - 1, 0), len(line))
    end = location.end_column - 1 if location.end_line <= location.line else len(line.rstrip())
    left = max(start - _BEFORE_SPAN, 0) if len(line) > _FRAME_WIDTH else 0
    right = left + _FRAME_WIDTH
    end = min(max(end, start + 1), right)
    before, span, after = (
        page.safe(part.replace("\t", "    "))
        for part in (
            ("..." if left else "") + line[left:start],
            line[start:end],
            line[end:right] + ("..." if len(line) > right else ""),
        )
    )
    number = f"{location.line:>5}"
    underline = " " * width(before) + page.paint("^" * max(width(span), 1), style)
    return [
        f"{page.paint(f'{number} |', 'dim')} {before}{span}{after}".rstrip(),
        f"{page.paint(' ' * len(number) + ' |', 'dim')} {underline}",
    ]
