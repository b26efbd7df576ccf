"""What the running code has done so far, in order. Entries outlast branches and rollbacks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from treeguard.extract.state.findings import Conditions, Hazard
from treeguard.extract.state.objects import Frame
from treeguard.extract.state.values import Key, Mark, Value
from treeguard.logic.shapes import Compound, Origin

_NOWHERE: Key = (0, ".held")


class Change(NamedTuple):
    """A change in place: the origins that the container may have, and its new shape."""

    origins: frozenset[Origin]
    compound: Compound
    resizes: bool = True
    """False for `xs[i] = x`, or `d[k] = x` with a key that is there."""
    frame: Frame | None = None
    """The frame of the code that made the change."""


class Log:
    def __init__(self) -> None:
        self.loaded: list[tuple[Key, Value]] = []
        self.written: list[tuple[Key, Value]] = []
        self.changes: list[Change] = []
        self.revisited: list[tuple[Mark, frozenset[Origin]]] = []
        """For each iterable that was read again: the mark of its first reading, and its origins."""
        self.raised: list[tuple[Conditions, Hazard]] = []
        self.suspensions = 0
        """How often a generator that keeps variables between its elements was drawn from."""
        self.repeaters = 0
        """How often an iterator that may give a new object twice, as `pairwise` does, ran."""

    def mark(self) -> Mark:
        lengths = len(self.loaded), len(self.written), len(self.changes), len(self.revisited)
        return Mark(*lengths, len(self.raised), self.suspensions, self.repeaters)

    def loaded_since(self, mark: Mark) -> list[tuple[Key, Value]]:
        return self.loaded[mark.loaded :]

    def written_since(self, mark: Mark) -> list[tuple[Key, Value]]:
        return self.written[mark.written :]

    def changes_since(self, mark: Mark) -> list[Change]:
        return self.changes[mark.changes :]

    def raised_since(self, mark: Mark) -> list[tuple[Conditions, Hazard]]:
        return self.raised[mark.raised :]

    def hold(self, *values: Value) -> None:
        """Log values that are in no variable, such as an iterator's sources, as loaded."""
        self.loaded += [(_NOWHERE, value) for value in values]

    def note_iterator(self, *, suspends: bool = False, repeats: bool = False) -> None:
        self.suspensions += suspends
        self.repeaters += repeats

    def replace_loaded(self, since: Mark, loaded: Iterable[tuple[Key, Value]]) -> None:
        self.loaded[since.loaded :] = loaded

    def replace_written(self, since: Mark, written: Iterable[tuple[Key, Value]]) -> None:
        self.written[since.written :] = written

    def replace_changes(self, since: Mark, changes: Iterable[Change]) -> None:
        self.changes[since.changes :] = changes
