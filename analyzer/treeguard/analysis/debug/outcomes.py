"""What each obligation claims, and what became of it, in words."""

from __future__ import annotations

from collections.abc import Iterator

from treeguard.analysis.decisions import keys_of_raising
from treeguard.analysis.journal import Entry, FindingKey, Journal, SearchPass
from treeguard.extract.state.findings import NeverEnds
from treeguard.model.diagnostics import Location
from treeguard.prove.obligations import Obligation
from treeguard.prove.search.trials import Violation
from treeguard.prove.smt.answers import Answer, Exchange

_SKIPPED = {
    "repeated": "the same operation is open in an earlier obligation",
    "family open": "correct-alone is already open for this family",
    "opaque": "some code is opaque or breaks the model",
}


def place(at: Location) -> str:
    return f"{at.path}:{at.line}:{at.column}"


def duration(seconds: float) -> str:
    return f"[{seconds * 1000:.1f} ms]"


def claim(entry: Entry) -> str:
    if hazard := entry.hazard:
        what = "ends" if hazard.error is NeverEnds else f"does not raise {hazard.error.__name__}"
        return f"{entry.subject}_{entry.action} {what} at {place(hazard.location)}"
    if entry.kind == "domain":
        return f"action_{entry.action} stays in the domain of {entry.subject}"
    if entry.kind == "disables":
        return f"action_{entry.action} disables guard_{entry.subject}"
    if entry.kind == "idle":
        return f"family {entry.family} is idle at a {entry.subject} (only for the bounds)"
    return "the families exclude each other"


def exchange_text(exchange: Exchange) -> str:
    """What the query held, and the answer."""
    held = "goal, facts and laws" if exchange.with_laws else "goal alone"
    held += ", with model-based instantiation" * exchange.query.with_models
    held += ", some products left out" * exchange.omits_products
    return f"{held} -> {exchange.reply.verdict if exchange.reply else 'no answer'}"


def _routine(seen: Violation) -> str:
    return f"action_{seen.move}" if seen.move else f"guard_{seen.enabled[0]}"


class Outcomes:
    """Worked out at the end, since a search may refute what the solver has left open."""

    def __init__(self, journal: Journal, entries: list[Entry], first: int) -> None:
        """The `entries` are numbered from `first` on."""
        self.journal = journal
        self._asked: dict[Obligation | None, int] = {}
        for number, entry in enumerate(entries, first):
            if entry.exchanges:
                self._asked.setdefault(entry.obligation, number)
        self._searches: dict[FindingKey, SearchPass] = {}
        for index, key in enumerate(journal.findings):
            self._searches[key] = [x for x in journal.searches if x.found_before <= index][-1]

    def text(self, entry: Entry) -> str:
        answer, spent = entry.answer, duration(entry.seconds)
        if answer and answer.impossible:
            tier = self._solver(entry) if answer.is_from_solver else "terms and shapes alone"
            return f"proved by {tier} {spent}"
        if key := self._refutation(entry):
            search = self._searches[key]
            tier = "quick" if search.families is None else "deep"
            after = f", after {self._unproved(entry, answer)}" if answer else ""
            return f"refuted by the {tier} search{after} {duration(entry.seconds + search.seconds)}"
        if entry.kind == "idle" and entry.skipped:
            return f"refuted by the search, which saw it enabled there {spent}"
        if entry.skipped:
            why = self._refuted_elsewhere(entry) or _SKIPPED[entry.skipped]
            return f"open: not tried, since {why} {spent}"
        if answer is None:
            return f"open: the analysis was stopped here {spent}"
        return f"open: {self._unproved(entry, answer)} {spent}{self._searched(entry)}"

    def other_findings(self) -> Iterator[str]:
        """What the search found that refutes none of the obligations."""
        unproved = (x for x in self.journal.entries if not (x.answer and x.answer.impossible))
        explained = set(map(self._refutation, unproved))
        for key, (seen, _) in self.journal.findings.items():
            if key not in explained:
                who = _routine(seen)
                if seen.rule == "raises":
                    path, line, error = seen.subject
                    yield f"{who} raises {error} at {path}:{line}"
                elif seen.rule == "endless":
                    yield f"{who} was still running at the search's limit of steps"
                else:
                    yield f"{seen.rule} in {who}"

    def _refutation(self, entry: Entry) -> FindingKey | None:
        findings = self.journal.findings
        keys: list[FindingKey] = []
        if entry.hazard:
            routine = f"{entry.subject}_{entry.action}"
            keys = [key for key, seen in self._raising(entry) if _routine(seen) == routine]
        elif entry.kind == "domain":
            keys = [("out-of-domain", (entry.action, entry.subject))]
        elif entry.kind == "exclusive":
            keys = [("not-exclusive", None)]
        elif entry.kind == "disables" and (key := ("not-correct-alone", entry.family)) in findings:
            seen = findings[key].violation
            keys = [key] if seen.move == entry.action and entry.subject in seen.enabled else []
        return next((key for key in keys if key in findings), None)

    def _raising(self, entry: Entry) -> Iterator[tuple[FindingKey, Violation]]:
        for key in keys_of_raising(entry.hazard) if entry.hazard else ():
            if finding := self.journal.findings.get(key):
                yield key, finding.violation

    def _refuted_elsewhere(self, entry: Entry) -> str | None:
        """The search keeps one counterexample for a line or a family, and that ends the work."""
        for _, seen in self._raising(entry):
            return f"the search saw this line raise in {_routine(seen)}"
        finding = self.journal.findings.get(("not-correct-alone", entry.family))
        if finding and entry.kind == "disables":
            seen = finding.violation
            return f"the search saw guard_{seen.enabled[0]} hold after {_routine(seen)}"
        return None

    def _solver(self, entry: Entry) -> str:
        earlier = None if entry.exchanges else self._asked.get(entry.obligation)
        return f"the solver (as in obligation {earlier})" if earlier else "the solver"

    def _unproved(self, entry: Entry, answer: Answer) -> str:
        if not answer.is_from_solver:
            return "the solver was not asked, since the goal has a variable that has left its loop"
        what = f"met {answer.limit}" if answer.limit else "found no proof"
        return f"{self._solver(entry)} {what}"

    def _searched(self, entry: Entry) -> str:
        if entry.kind == "idle":
            return ""
        if not self.journal.searches:
            return "; no state was tried"
        if elsewhere := self._refuted_elsewhere(entry):
            return f"; {elsewhere}"
        seconds = sum(
            search.seconds
            for search in self.journal.searches
            if search.families is None or not entry.family or entry.family in search.families
        )
        return f"; the search found no counterexample {duration(seconds)}"
