"""The file of each query: its name and its content."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from treeguard.analysis.debug.numbering import numbered
from treeguard.analysis.debug.outcomes import claim, exchange_text
from treeguard.analysis.journal import Entry, Journal
from treeguard.prove.smt.standalone import standalone


def file_names(prefix: str, number: int, entry: Entry) -> list[str]:
    """One for each query of the obligation with this number."""
    count = len(entry.exchanges)
    return [f"{prefix}{number:03}-{entry.kind}-{index + 1}.smt2" for index in range(count)]


def query_files(journals: Sequence[Journal], path: str, prefix: str) -> Iterator[tuple[str, str]]:
    for journal, first, entries in numbered(journals):
        version = f", as on Python 3.{journal.minor}" if journal.minor else ""
        for number, entry in enumerate(entries, first):
            names = file_names(prefix, number, entry)
            for name, exchange in zip(names, entry.exchanges, strict=True):
                comments = (
                    f"{path}{version}, obligation {number}: {claim(entry)}",
                    f"Query and treeguard's answer: {exchange_text(exchange)}",
                    "Only unsat proves the obligation. The other answers do not refute it.",
                )
                yield name, standalone(exchange.query, comments)
