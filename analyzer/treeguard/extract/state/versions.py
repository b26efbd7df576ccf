"""The version of Python whose meaning is followed, and the places where that mattered."""

from __future__ import annotations

from typing import NamedTuple

from treeguard.model.diagnostics import Location


class Fork(NamedTuple):
    """A place whose meaning changed with Python 3.`minor`."""

    minor: int
    location: Location
    change: str
    """What that version does, as in "binds a `partial` as a method"."""
    fix: str


class Version:
    """Call `since` only where it matters: each call may cost an analysis in another version."""

    def __init__(self, minor: int) -> None:
        self.minor = minor
        self.forks: dict[Fork, None] = {}

    def since(self, minor: int, at: Location, change: str, fix: str) -> bool:
        self.forks[Fork(minor, at, change, fix)] = None
        return self.minor >= minor

    def parting_from(self, other: int) -> list[Fork]:
        """The places where Python 3.`other` would have gone another way."""
        return [x for x in self.forks if (self.minor >= x.minor) != (other >= x.minor)]
