"""The numbers by which the text and the files both refer to a module's obligations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from treeguard.analysis.journal import Entry, Journal


def numbered(journals: Sequence[Journal]) -> Iterator[tuple[Journal, int, list[Entry]]]:
    """Each journal, its first number, and its entries: by action, and then those of no action."""
    first = 1
    for journal in journals:
        order = {command.action.name: index for index, command in enumerate(journal.commands)}
        entries = sorted(journal.entries, key=lambda entry: order.get(entry.action, len(order)))
        yield journal, first, entries
        first += len(entries)
