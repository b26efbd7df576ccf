"""What symbolic execution notes on its way: accesses, faults and ways to fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from treeguard.extract.engine.objects import Closure
from treeguard.extract.engine.values import Key, Value
from treeguard.logic.paths import Path
from treeguard.logic.shapes import Shape
from treeguard.logic.terms import TRUE, Term
from treeguard.model.actions import Access, Call
from treeguard.model.diagnostics import Diagnostic, Location, Note

_LONGEST_CHAIN = 12


class NeverEnds(BaseException):
    """Stands for the failure of a loop or a recursion to end. No handler catches it."""


class TooComplexError(Exception):
    """The analysis of one guard or statement has used up its budget."""


class State(NamedTuple):
    store: dict[Key, Value]
    path: Path


class Exit(NamedTuple):
    """A `return`, `break` or `continue`; or "done", when a `while` finds its test false."""

    kind: str
    state: State
    value: Value


class Hazard(NamedTuple):
    """An operation that may not return normally."""

    location: Location
    error: type[BaseException]
    what: str
    condition: Term
    """True in every state where it is the first to fail."""
    known: Term
    """What holds once everything before it has returned."""
    exact: bool
    """Whether it does fail where the condition is true."""


class Catcher(NamedTuple):
    catches: Callable[[type[BaseException]], bool]
    thrown: list[tuple[Hazard, State]]


class Trace:
    """The hazards and the facts of one call, or of one round of a loop."""

    def __init__(self) -> None:
        self.hazards: dict[tuple[Location, type[BaseException]], Hazard] = {}
        self.known = TRUE
        self.catchers: list[Catcher] = []

    def copy(self) -> Trace:
        other = Trace()
        other.hazards, other.known = dict(self.hazards), self.known
        other.catchers = list(self.catchers)
        return other


class Footprint:
    """What some code touches, each thing at the first place where it does."""

    def __init__(self) -> None:
        self.reads: dict[tuple[str, str], Access] = {}
        self.writes: dict[tuple[str, str], Access] = {}
        self.faults: dict[tuple[str, Location], tuple[Diagnostic, tuple[Call, ...]]] = {}
        self.certain: set[Location] = set()
        """Where a read surely reaches each possible target, or a write has only forbidden ones."""

    def absorb(self, inner: Footprint, calls: tuple[Call, ...]) -> None:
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


class Caches:
    """What the module's `lru_cache`s have been given, in any guard or statement."""

    def __init__(self) -> None:
        self.arguments: dict[tuple[Closure, int | str], Shape] = {}
        self.mixed: set[tuple[Closure, int | str]] = set()
        """The parameters that are given twins. Calls before that was known are followed again."""
        self.evicting: Location | None = None
        """A call that may be answered for 1 at one time, and for True at another."""
        self.twins_told_apart = False


def call_notes(calls: tuple[Call, ...]) -> tuple[Note, ...]:
    return tuple(
        Note(call.location, f"reached through this call of `{call.function}`") for call in calls
    )
