"""Places in source files, and what treeguard has to say about them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, order=True, slots=True)
class Location:
    """A span of a file. Lines and columns count from 1, in code points; the end is exclusive."""

    path: str
    line: int = 1
    column: int = 1
    end_line: int = 1
    end_column: int = 1


@dataclass(frozen=True, slots=True)
class Note:
    """A second place that helps to explain a diagnostic."""

    location: Location
    message: str


@dataclass(frozen=True, slots=True)
class WitnessProcess:
    """One process of a counterexample. Processes are named `p0`, `p1`, ... by position.

    A value is a Python expression over the module's names, the process names, `nan` and `inf`.
    """

    name: str
    id: int
    parent: str | None
    children: tuple[str, ...]
    neighbors: tuple[str, ...]
    state: tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class Witness:
    """A network and a configuration that show a fault, confirmed by evaluation."""

    processes: tuple[WitnessProcess, ...]
    process: str
    """Where it happens."""
    move: str | None
    """The action whose statement runs, if one does."""
    after: tuple[tuple[str, str], ...]
    """The variables that the move writes, with their new values."""
    enabled: tuple[str, ...]
    """The actions enabled after the move or, without one, together; or whose guard raises."""
    raised: str | None
    """The name of the exception, if there is one."""
    reason: str
    """One sentence on why this is a fault."""
    relevant: tuple[str, ...] = ()
    """The variables that the actions involved touch: the columns worth showing."""


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One message. `rule` is a key of `treeguard.model.rules.RULES`."""

    rule: str
    location: Location
    message: str
    """The cause."""
    fix: str = ""
    """What the author can do."""
    notes: tuple[Note, ...] = ()
    witness: Witness | None = None
