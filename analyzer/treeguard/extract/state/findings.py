"""What symbolic execution notes on its way: accesses, faults and ways to fail."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from treeguard.extract.state.memory import State
from treeguard.extract.state.values import Value
from treeguard.logic import formulas as f
from treeguard.logic.terms import TRUE, Term, node
from treeguard.model.actions import Access, CallSite
from treeguard.model.diagnostics import Diagnostic, Location, Note

Errors = tuple[type[BaseException], ...]
_LONGEST_CHAIN = 12


class NeverEnds(BaseException):
    """Stands for the failure of a loop or a recursion to end. No handler catches it."""


class TooComplexError(Exception):
    """The analysis of one guard or statement has used up its budget."""


class Exit(NamedTuple):
    """A `return`, `break` or `continue`; or "done", when a `while` finds its test false."""

    kind: str
    state: State
    value: Value


class Hazard(NamedTuple):
    """An operation that may raise or never end, such as `a // b`. It becomes an obligation."""

    location: Location
    error: type[BaseException]
    what: str
    condition: Term
    """True in every state where this operation is the first to fail."""
    known: Term
    """What holds once everything before it has returned."""
    exact: bool
    """Whether it does fail where the condition is true."""


class Catcher(NamedTuple):
    """A `try` around the running code, and the hazards that it has caught, with their states."""

    catches: Callable[[type[BaseException]], bool]
    thrown: list[tuple[Hazard, State]]


class Conditions:
    """The hazards and the facts of one call, or of one iteration of a loop."""

    def __init__(self) -> None:
        self.hazards: dict[tuple[Location, type[BaseException]], Hazard] = {}
        self.known = TRUE
        self.catchers: tuple[Catcher, ...] = ()

    def assume(self, fact: Term) -> None:
        self.known = _both(self.known, fact)

    def record(self, hazard: Hazard, here: Term) -> None:
        """Add a hazard that is met where the formula `here` holds."""
        known = _both(self.known, f.implies(here, hazard.known))
        found = hazard._replace(condition=f.and_(here, hazard.condition), known=known)
        if earlier := self.hazards.get(key := (hazard.location, hazard.error)):
            found = found._replace(
                condition=f.or_(earlier.condition, found.condition),
                known=f.or_(*(_both(h.condition, h.known) for h in (earlier, found))),
                exact=False,
            )
        self.hazards[key] = found

    def catcher_of(self, error: type[BaseException]) -> Catcher | None:
        return next((each for each in reversed(self.catchers) if each.catches(error)), None)

    @contextmanager
    def catching(self, catches: Callable[[type[BaseException]], bool]) -> Iterator[Catcher]:
        outer = self.catchers
        self.catchers = (*outer, Catcher(catches, []))
        try:
            yield self.catchers[-1]
        finally:
            self.catchers = outer

    def thrown(self) -> list[int]:
        """How many hazards each handler has caught so far."""
        return [len(catcher.thrown) for catcher in self.catchers]

    def rewind(self, earlier: Conditions, thrown: list[int]) -> None:
        self.hazards, self.known = dict(earlier.hazards), earlier.known
        for catcher, count in zip(self.catchers, thrown, strict=True):
            del catcher.thrown[count:]

    def copy(self) -> Conditions:
        other = Conditions()
        other.rewind(self, [])
        return other


def _both(a: Term, b: Term) -> Term:
    """A conjunction that is not flattened, so that a long one grows in constant time."""
    return b if a is TRUE else a if b is TRUE or a is b else node("and", a, b)


class Footprint:
    """The variables that some code reads and writes, each where it first does, and its faults."""

    def __init__(self) -> None:
        self.reads: dict[tuple[str, str], Access] = {}
        self.writes: dict[tuple[str, str], Access] = {}
        self.faults: dict[tuple[str, Location], tuple[Diagnostic, tuple[CallSite, ...]]] = {}
        self.certain: set[Location] = set()
        """The ambiguous reads that do reach every target, and writes with no allowed target."""

    def add_fault(self, fault: Diagnostic, calls: tuple[CallSite, ...]) -> None:
        self.faults.setdefault((fault.rule, fault.location), (fault, calls))

    def absorb(self, inner: Footprint, calls: tuple[CallSite, ...]) -> None:
        """Add what a callee touches, reached through these calls."""
        for mine, theirs in ((self.reads, inner.reads), (self.writes, inner.writes)):
            for key, access in theirs.items():
                if key not in mine:
                    mine[key] = replace(access, calls=(calls + access.calls)[:_LONGEST_CHAIN])
        for place, (fault, chain) in inner.faults.items():
            self.faults.setdefault(place, (fault, (calls + chain)[:_LONGEST_CHAIN]))

    def diagnostics(self) -> list[Diagnostic]:
        return [
            replace(fault, notes=fault.notes + call_notes(calls))
            for fault, calls in self.faults.values()
        ]


def call_notes(calls: tuple[CallSite, ...]) -> tuple[Note, ...]:
    return tuple(
        Note(call.location, f"reached through this call of `{call.function}`") for call in calls
    )
