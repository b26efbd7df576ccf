"""Guarded commands, as what they read and write."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from treeguard.model.diagnostics import Location

Scope = Literal["self", "parent", "children", "others"]
SCOPES: tuple[Scope, ...] = ("self", "parent", "children", "others")
BUILT_IN_CONSTANTS = ("parent", "children", "neighbors", "neighbours", "id")


@dataclass(frozen=True, slots=True)
class CallSite:
    """One link in the chain of calls from a guard or statement to an access."""

    function: str
    location: Location


@dataclass(frozen=True, slots=True)
class Access:
    """A read or a write of a variable, at the first place where it happens in that scope."""

    variable: str
    scope: Scope
    location: Location
    calls: tuple[CallSite, ...] = ()
    """Outermost first; empty if the guard or statement does it itself."""


@dataclass(frozen=True, slots=True)
class Action:
    """The pair `guard_<name>` and `action_<name>`."""

    name: str
    guard: Location
    """The name in the guard's `def`, in whichever file that is."""
    statement: Location
    reads: tuple[Access, ...]
    """What the guard reads, without the built-in constants; one per variable and scope."""
    writes: tuple[Access, ...]
    """What the statement writes; one per variable."""
    is_method: bool = False
    """Whether the guard is found on the state class, rather than in the module."""


@dataclass(frozen=True, slots=True)
class StateClass:
    name: str
    location: Location
    """The name in its `class` line, in whichever file that is."""
