"""What an analysis notes for `--debug` and `--dump-smt`.

It only keeps references. They become text after the analysis, outside its budget, and also if it
was stopped halfway.
"""

from __future__ import annotations

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from treeguard.extract.runs import Command
    from treeguard.extract.state.findings import Hazard
    from treeguard.model.diagnostics import Diagnostic
    from treeguard.prove.obligations import Obligation
    from treeguard.prove.search.searcher import Finding
    from treeguard.prove.smt.answers import Answer, Exchange

FindingKey = tuple[str, object]
"""A rule and its subject, as `("out-of-domain", (action, variable))`."""

_kept: ContextVar[list[Journal] | None] = ContextVar("journals", default=None)


@dataclass(kw_only=True)
class Stopwatch:
    seconds: float = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - start


@dataclass
class Entry(Stopwatch):
    """One obligation, and how far the prover got with it."""

    kind: Literal["returns", "domain", "disables", "exclusive", "idle"]
    family: str = ""
    action: str = ""
    subject: str = ""
    """By kind: "guard" or "action"; the variable; the guard's action; none; "root" or "leaf"."""
    hazard: Hazard | None = None
    obligation: Obligation | None = None
    answer: Answer | None = None
    skipped: Literal["refuted", "repeated", "family open", "opaque"] | None = None
    """Why the prover was not asked."""
    exchanges: list[Exchange] = field(default_factory=list)


@dataclass
class SearchPass(Stopwatch):
    families: Collection[str] | None
    """Those that a deep search was for; None for the quick search."""
    found_before: int
    """How many findings there were when it began."""


@dataclass
class Journal:
    """One analysis of a module, with the meaning that it has in one version of Python."""

    minor: int | None = None
    """The version, if it is not the running one."""
    is_kept: bool = False
    cannot_import: bool = False
    extraction: Stopwatch = field(default_factory=Stopwatch)
    commands: Sequence[Command] = ()
    faults: Sequence[Diagnostic] = ()
    """Those of the module as a whole."""
    unclear: list[str] = field(default_factory=list)
    """The actions that have no obligations, since a fault stands in the way."""
    entries: list[Entry] = field(default_factory=list)
    searches: list[SearchPass] = field(default_factory=list)
    findings: Mapping[FindingKey, Finding] = field(default_factory=dict)

    def add(self, entry: Entry) -> Entry:
        if self.is_kept:
            self.entries.append(entry)
        return entry

    def add_exchange(self, exchange: Exchange) -> None:
        if self.is_kept:
            self.entries[-1].exchanges.append(exchange)

    def add_search(self, families: Collection[str] | None) -> SearchPass:
        self.searches.append(SearchPass(families, len(self.findings)))
        return self.searches[-1]


def new_journal(minor: int | None = None) -> Journal:
    kept = _kept.get()
    journal = Journal(minor, is_kept=kept is not None)
    if kept is not None:
        kept.append(journal)
    return journal


@contextmanager
def keeping(journals: list[Journal] | None) -> Iterator[None]:
    """Collect the journals that are begun inside. With None, nothing is kept."""
    token = _kept.set(journals)
    try:
        yield
    finally:
        _kept.reset(token)
