"""Settling each obligation: proved, refuted by a state, or left open."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from treeguard.analysis.journal import Entry, FindingKey, Journal
from treeguard.extract.declarations import Program
from treeguard.extract.runs import Command
from treeguard.extract.state.findings import Hazard, NeverEnds
from treeguard.model.results import Family, Outcome
from treeguard.prove import obligations
from treeguard.prove.obligations import Obligation
from treeguard.prove.prover import Prover
from treeguard.prove.search.sandbox import UnusableError
from treeguard.prove.search.searcher import Finding, Hint, Searcher
from treeguard.prove.smt.answers import Answer


@dataclass
class Open:
    """What is neither proved nor refuted of one family."""

    hazards: list[tuple[Command, Hazard]] = field(default_factory=list)
    domains: list[tuple[Command, str]] = field(default_factory=list)
    still_enabled: list[tuple[Command, str]] = field(default_factory=list)
    limits: dict[tuple[str, str, object], str] = field(default_factory=dict)
    """What the solver met, by the name of the list above, the action, and the entry's subject."""


def keys_of_raising(hazard: Hazard) -> list[FindingKey]:
    """The keys of the findings that refute it: a traceback may name any line that it spans."""
    at, error = hazard.location, hazard.error.__name__
    return [("raises", (at.path, line, error)) for line in range(at.line, at.end_line + 1)]


class Decisions:
    def __init__(
        self,
        program: Program,
        commands: Sequence[Command],
        families: Sequence[Family],
        journal: Journal,
        *,
        search: bool,
    ) -> None:
        self.m = program.machine
        self.pairs = {pair.name: pair for pair in program.pairs}
        by_name = {command.action.name: command for command in commands}
        self.members = {f.name: [by_name[action.name] for action in f.actions] for f in families}
        self.journal = journal
        self.prover = Prover(self.m, journal.add_exchange)
        self.searcher: Searcher | None = None
        self.findings: dict[FindingKey, Finding] = {}
        if search and not program.diagnostics:
            owners = {action.name: f.name for f in families for action in f.actions}
            try:
                self.searcher = Searcher(program, commands, owners, self.prover.budget)
            except UnusableError:
                self.searcher = None
        if self.searcher:
            self.findings = journal.findings = self.searcher.findings
            with journal.add_search(None).running():
                self.searcher.quick()
        self.exclusion_limit: str | None = None
        self.is_understood = not program.diagnostics
        journal.unclear = [a.name for f in families if not self.is_clear(f.name) for a in f.actions]
        self.open = {name: self._family(name) for name in self.members if self.is_clear(name)}

    def is_clear(self, family: str) -> bool:
        """Whether every line of its actions was seen through, and keeps to the model."""
        return self.is_understood and not any(command.faults for command in self.members[family])

    def _decide(
        self, entry: Entry, build: Callable[[], Obligation], *, briefly: bool = False
    ) -> Answer:
        with entry.running():
            entry.obligation = build()
            entry.answer = self.prover.decide(entry.obligation, briefly=briefly)
        return entry.answer

    def _family(self, name: str) -> Open:
        left, add = Open(), self.journal.add
        hints: list[Hint] = []

        def stays_open(
            entry: Entry, build: Callable[[], Obligation], key: tuple[str, str, object]
        ) -> bool:
            answer = self._decide(entry, build)
            hints.extend(answer.hints)
            if answer.limit:
                left.limits[key] = answer.limit
            return not answer.impossible

        for command in self.members[name]:
            action = command.action.name
            for hazard, obligation in obligations.returns_normally(command):
                in_guard = command.guard.conditions.hazards.get(hazard[:2]) is hazard
                routine = "guard" if in_guard else "action"
                entry = add(Entry("returns", name, action, routine, hazard, obligation))
                build = partial(Obligation, *obligation)
                if any(hazard[:2] == other[:2] for _, other in left.hazards):
                    entry.skipped = "repeated"
                elif self._raises(hazard):
                    entry.skipped = "refuted"
                elif stays_open(entry, build, ("hazards", action, hazard[:2])):
                    left.hazards.append((command, hazard))
            for variable in command.written:
                entry = add(Entry("domain", name, action, variable))
                build = partial(obligations.stays_in_domain, self.m, command, variable)
                if ("out-of-domain", (action, variable)) in self.findings:
                    entry.skipped = "refuted"
                elif stays_open(entry, build, ("domains", action, variable)):
                    left.domains.append((command, variable))
            for other in (member.action.name for member in self.members[name]):
                entry = add(Entry("disables", name, action, other))
                build = partial(obligations.disables, self.m, command, self.pairs[other])
                if ("not-correct-alone", name) in self.findings:
                    entry.skipped = "refuted"
                elif left.still_enabled:
                    entry.skipped = "family open"
                elif stays_open(entry, build, ("still_enabled", action, other)):
                    left.still_enabled.append((command, other))

        def done() -> bool:
            left.hazards = [entry for entry in left.hazards if not self._raises(entry[1])]
            left.domains = [
                (c, v)
                for c, v in left.domains
                if ("out-of-domain", (c.action.name, v)) not in self.findings
            ]
            if ("not-correct-alone", name) in self.findings:
                left.still_enabled = []
            hazards = [h for c, h in left.hazards if not self.is_endless(c, h)]
            return not (hazards or left.domains or left.still_enabled)

        self._search({name}, hints, done)
        return left

    def _search(self, families: set[str], hints: Sequence[Hint], done: Callable[[], bool]) -> None:
        if self.searcher:
            with self.journal.add_search(families).running():
                self.searcher.deep(families, hints, done)
        done()

    def _raises(self, hazard: Hazard) -> bool:
        return any(key in self.findings for key in keys_of_raising(hazard))

    def is_endless(self, command: Command, hazard: Hazard) -> Finding | None:
        found = self.findings.get(("endless", command.action.name))
        return found if hazard.error is NeverEnds else None

    def correct_alone(self, family: str) -> Outcome:
        if ("not-correct-alone", family) in self.findings:
            return "refuted"
        return (
            "proved" if family in self.open and not self.open[family].still_enabled else "unknown"
        )

    def exclusion(self) -> Outcome:
        def refuted() -> bool:
            return ("not-exclusive", None) in self.findings

        if len(self.members) < 2:
            return "proved"
        entry = self.journal.add(Entry("exclusive"))
        if refuted():
            entry.skipped = "refuted"
            return "refuted"
        hints: Sequence[Hint] = ()
        if self.is_understood and not any(
            c.guard.footprint.faults for commands in self.members.values() for c in commands
        ):
            answer = self._decide(entry, partial(obligations.exclusive, self.members))
            if answer.impossible:
                return "proved"
            self.exclusion_limit, hints = answer.limit, answer.hints
        else:
            entry.skipped = "opaque"
        self._search(set(self.members), hints, refuted)
        return "refuted" if refuted() else "unknown"

    def is_idle(self, family: str, place: str) -> bool:
        entry = self.journal.add(Entry("idle", family, subject=place))
        if self.searcher and (family, place) in self.searcher.trials.active:
            entry.skipped = "refuted"
            return False
        build = partial(obligations.idle, self.members[family], place)
        return self._decide(entry, build, briefly=True).impossible
