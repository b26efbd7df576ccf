"""Settling each obligation: proved, refuted by a state, or left open."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from treeguard.extract.declarations import Program
from treeguard.extract.runs import Command
from treeguard.extract.state.findings import Hazard, NeverEnds
from treeguard.model.results import Family, Outcome
from treeguard.prove import obligations
from treeguard.prove.obligations import Obligation
from treeguard.prove.prover import Prover
from treeguard.prove.search.sandbox import UnusableError
from treeguard.prove.search.searcher import Finding, Hint, Searcher


@dataclass
class Open:
    """What is neither proved nor refuted of one family."""

    hazards: list[tuple[Command, Hazard]] = field(default_factory=list)
    domains: list[tuple[Command, str]] = field(default_factory=list)
    still_enabled: list[tuple[Command, str]] = field(default_factory=list)
    limits: dict[tuple[str, str, object], str] = field(default_factory=dict)
    """What the solver met, by the name of the list above, the action, and the entry's subject."""


class Decisions:
    def __init__(
        self,
        program: Program,
        commands: Sequence[Command],
        families: Sequence[Family],
        *,
        search: bool,
    ) -> None:
        self.m = program.machine
        self.pairs = {pair.name: pair for pair in program.pairs}
        by_name = {command.action.name: command for command in commands}
        self.members = {f.name: [by_name[action.name] for action in f.actions] for f in families}
        self.prover = Prover(self.m)
        self.searcher: Searcher | None = None
        self.findings: dict[tuple[str, Any], Finding] = {}
        if search and not program.diagnostics:
            owners = {action.name: f.name for f in families for action in f.actions}
            try:
                self.searcher = Searcher(program, commands, owners, self.prover.budget)
            except UnusableError:
                self.searcher = None
        if self.searcher:
            self.findings = self.searcher.findings
            self.searcher.quick()
        self.exclusion_limit: str | None = None
        self.is_understood = not program.diagnostics
        self.open = {name: self._family(name) for name in self.members if self.is_clear(name)}

    def is_clear(self, family: str) -> bool:
        """Whether every line of its actions was seen through, and keeps to the model."""
        return self.is_understood and not any(command.faults for command in self.members[family])

    def _family(self, name: str) -> Open:
        left = Open()
        hints: list[Hint] = []

        def stays_open(obligation: Obligation, key: tuple[str, str, object]) -> bool:
            answer = self.prover.decide(obligation)
            hints.extend(answer.hints)
            if answer.limit:
                left.limits[key] = answer.limit
            return not answer.impossible

        for command in self.members[name]:
            action = command.action.name
            for hazard, obligation in obligations.returns_normally(command):
                known = any(hazard[:2] == other[:2] for _, other in left.hazards)
                if known or self._raises(hazard):
                    continue
                if stays_open(obligation, ("hazards", action, hazard[:2])):
                    left.hazards.append((command, hazard))
            for variable in command.written:
                refuted = ("out-of-domain", (action, variable)) in self.findings
                if not refuted and stays_open(
                    obligations.stays_in_domain(self.m, command, variable),
                    ("domains", action, variable),
                ):
                    left.domains.append((command, variable))
            for other in self.members[name]:
                if ("not-correct-alone", name) in self.findings or left.still_enabled:
                    break
                obligation = obligations.disables(self.m, command, self.pairs[other.action.name])
                if stays_open(obligation, ("still_enabled", action, other.action.name)):
                    left.still_enabled.append((command, other.action.name))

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
            self.searcher.deep(families, hints, done)
        done()

    def _raises(self, hazard: Hazard) -> bool:
        at = hazard.location
        lines = range(at.line, at.end_line + 1)
        return any(
            ("raises", (at.path, line, hazard.error.__name__)) in self.findings for line in lines
        )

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
        if not refuted():
            clear = self.is_understood and not any(
                c.guard.footprint.faults for commands in self.members.values() for c in commands
            )
            answer = self.prover.decide(obligations.exclusive(self.members)) if clear else None
            if answer and answer.impossible:
                return "proved"
            self.exclusion_limit = answer.limit if answer else None
            self._search(set(self.members), answer.hints if answer else (), refuted)
        return "refuted" if refuted() else "unknown"

    def is_idle(self, family: str, place: str) -> bool:
        if self.searcher and (family, place) in self.searcher.trials.active:
            return False
        return self.prover.decide(
            obligations.idle(self.members[family], place), briefly=True
        ).impossible
