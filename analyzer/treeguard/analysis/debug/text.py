"""The layout of `--debug`: each action's terms, and then its obligations."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from treeguard.analysis.debug.numbering import numbered
from treeguard.analysis.debug.outcomes import Outcomes, claim, duration, exchange_text, place
from treeguard.analysis.debug.queries import file_names
from treeguard.analysis.journal import Entry, Journal
from treeguard.extract.runs import Command
from treeguard.logic.printing import TermPrinter
from treeguard.logic.shape_printing import shape_text
from treeguard.logic.terms import FALSE, TRUE, Term
from treeguard.model.diagnostics import Diagnostic
from treeguard.model.wording import counted, printable


def debug_text(journals: Sequence[Journal], prefix: str | None) -> str:
    """`prefix` starts the names of the queries' files, if those are saved."""
    lines: list[str] = []
    for journal, first, entries in numbered(journals):
        if journal.minor:
            lines += ["", f"-- again, with the meaning that it has on Python 3.{journal.minor}"]
        lines += _Listing(journal, first, entries, prefix).lines()
    return "\n".join(map(printable, lines))


class _Listing:
    def __init__(
        self, journal: Journal, first: int, entries: list[Entry], prefix: str | None
    ) -> None:
        self.journal = journal
        self.prefix = prefix
        self.waiting = deque(enumerate(entries, first))
        self.outcomes = Outcomes(journal, entries, first)
        roots = [term for entry in entries for _, term in _formulas(entry)]
        for command in journal.commands:
            roots += [command.guard.truth, *(value.term for value in command.written.values())]
        self.printer = TermPrinter(roots)

    def lines(self) -> Iterator[str]:
        journal = self.journal
        if journal.cannot_import:
            yield "that version cannot import the module, so there is nothing to prove"
            return
        yield from _faults(journal.faults)
        if not journal.commands:
            yield "no action was extracted"
            return
        actions = counted(len(journal.commands), "action")
        yield f"extracted {actions} {duration(journal.extraction.seconds)}"
        for command in journal.commands:
            yield from ("", f"action {command.action.name}")
            yield from _indented(self._action(command))
        if self.waiting:
            yield from ("", "families")
            yield from _indented(self._obligations(""))
        if found := [f"the search also found: {x}" for x in self.outcomes.other_findings()]:
            yield from ("", *found)

    def _action(self, command: Command) -> Iterator[str]:
        yield from self._term("guard: ", command.guard.truth)
        for name, value in command.written.items():
            yield from self._term(f"writes: p.{name} = ", value.term)
            yield f"  shape: {shape_text(value.shape)}"
        yield from _faults(command.faults)
        if command.action.name in self.journal.unclear:
            yield "no obligations: code of its family is opaque, or breaks the model"
        yield from self._obligations(command.action.name)

    def _obligations(self, action: str) -> Iterator[str]:
        while self.waiting and self.waiting[0][1].action == action:
            number, entry = self.waiting.popleft()
            yield f"obligation {number}: {claim(entry)}"
            yield from _indented(self._obligation(number, entry))

    def _obligation(self, number: int, entry: Entry) -> Iterator[str]:
        if entry.hazard:
            yield f"hazard: {entry.hazard.what}"
        for label, term in _formulas(entry):
            yield from self._term(label, term)
        names = file_names(self.prefix, number, entry) if self.prefix else None
        for index, exchange in enumerate(entry.exchanges):
            yield f"query: {exchange_text(exchange)}" + (f" ({names[index]})" if names else "")
        yield self.outcomes.text(entry)

    def _term(self, label: str, term: Term) -> list[str]:
        text, definitions = self.printer.show(term)
        return [*definitions, label + text]


def _formulas(entry: Entry) -> Iterator[tuple[str, Term]]:
    """The goal, and the facts that the solver may use."""
    if entry.obligation:
        goal, known = entry.obligation
        yield "goal: rule out ", goal
        for fact in dict.fromkeys(known) if goal is not FALSE else ():
            if fact is not TRUE and not fact.free:
                yield "known: ", fact


def _faults(faults: Iterable[Diagnostic]) -> Iterator[str]:
    lines = (f"{fault.rule} at {place(fault.location)}: {fault.message}" for fault in faults)
    return iter(dict.fromkeys(lines))


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)
