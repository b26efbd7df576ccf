"""Shapes say what a value may be, as a union of atoms: `None | 0..9` has two."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Literal, NamedTuple, TypeVar

from treeguard.logic.kinds import DICTS, SEQUENCES, SETS
from treeguard.logic.terms import next_serial, table
from treeguard.logic.traits import FLOAT, IDENTITY, LOOSE, NAN, PROCESS, SET, UNKNOWN, UNSETTLED
from treeguard.model.diagnostics import Location

INF = math.inf
LARGEST_BOUND = 1 << 1000
"""The largest finite bound of an `Int`. With one much larger, `bound + INF` would overflow."""
Role = Literal["self", "parent", "children", "others", "far"]


class Static:
    """An object that is known before any process runs: a class, a function, an Enum member."""

    traits = 0
    plain: int | str | None = None
    """What it compares equal to, for the members of an IntEnum or StrEnum."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.serial = next_serial()

    def __repr__(self) -> str:
        return self.name

    def derives_from(self, other: Static) -> bool:
        return self is other


_Static = TypeVar("_Static", bound=Static)


class Origin(NamedTuple):
    """Where a list, say, was made. Two names may be aliases only if they share an origin."""

    serial: int
    site: Hashable
    unique: bool
    """Whether it stands for one object, so that a change through one alias shows in all."""
    role: Role | None = None
    variable: str = ""
    """For a container in the state: `role` and `variable` say which process holds it, and where."""


class Int(NamedTuple):
    """Integers between inclusive bounds, which may be infinite. True may stand for 1."""

    low: float
    high: float


class Real(NamedTuple):
    """Floats. An infinite bound admits that infinity; with `low > high`, only NaN is left."""

    low: float
    high: float
    nan: bool


class Text(NamedTuple):
    """Any string."""


class Exact(NamedTuple):
    """None, a bool, a string or a `Static`."""

    value: bool | str | Static | None


class Process(NamedTuple):
    """A process, by how it is related to the one whose action runs."""

    role: Role
    marker: None = None
    """Keeps this tuple unequal to an `Exact`."""


class Compound(NamedTuple):
    """A collection, record or callable with values inside. A dictionary's items are pairs."""

    kind: str
    item: Shape
    low: float = 0
    """The bounds on its length."""
    high: float = INF
    parts: tuple[Shape, ...] | None = None
    """The shape at each position, if the length is known."""
    origins: frozenset[Origin] = frozenset()
    """Which objects it may be. Empty if it cannot change."""
    cls: Static | None = None
    """What its kind needs: a record's class, a function's code, a deque's `maxlen`."""
    settled: bool = False
    """For a set: it lies in the state untouched, so it iterates alike each time."""

    def cls_as(self, expected: type[_Static]) -> _Static:
        """Its `cls`, where its kind says what that is."""
        if not isinstance(self.cls, expected):
            raise TypeError(f"a {self.kind} has no {expected.__name__}")
        return self.cls


class Unknown(NamedTuple):
    """Anything: an opaque value. With a reason, it is reported when it is used."""

    reason: str = ""
    location: Location | None = None


Atom = Int | Real | Text | Exact | Process | Compound | Unknown
_RANKS = {Exact: 0, Int: 1, Real: 2, Text: 3, Process: 4, Compound: 5, Unknown: 6}


class Shape:
    """Made by `shape`, which shares equal ones."""

    __slots__ = ("atoms", "compounds", "depth", "origins", "serial", "traits")

    def __init__(self, atoms: tuple[Atom, ...]) -> None:
        self.atoms = atoms
        self.compounds = tuple(atom for atom in atoms if isinstance(atom, Compound))
        self.serial = next_serial()
        self.traits = self.depth = 0
        self.origins: frozenset[Origin] = frozenset()
        for atom in atoms:
            self.traits |= _traits(atom)
            if isinstance(atom, Compound):
                self.origins = self.origins.union(atom.origins, atom.item.origins)
                self.depth = max(self.depth, atom.item.depth + 1)

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.atoms)) or "nothing"

    def compound(self, *kinds: str) -> Compound | None:
        """Its only atom, if that is a compound (of one of these kinds)."""
        if len(self.atoms) == 1 and isinstance(atom := self.atoms[0], Compound):
            return atom if not kinds or atom.kind in kinds else None
        return None

    def static(self) -> Static | None:
        """Its only value, if that is a `Static`."""
        if len(self.atoms) == 1 and isinstance(atom := self.atoms[0], Exact):
            return atom.value if isinstance(atom.value, Static) else None
        return None


def _traits(atom: Atom) -> int:
    match atom:
        case Real():
            return FLOAT | LOOSE | (NAN if atom.nan else 0)
        case Process():
            return PROCESS
        case Unknown():
            return UNKNOWN
        case Exact(value=Static() as static):
            return static.traits
        case Compound():
            traits: int = atom.item.traits | (atom.cls.traits if atom.cls else 0)
            if atom.kind in SETS:
                return traits | LOOSE | SET | (0 if atom.settled else UNSETTLED)
            if atom.kind in (*DICTS, "keys", "items", "range"):
                return traits | LOOSE
            by_value = atom.kind in SEQUENCES or atom.kind == "object"
            return traits if by_value else traits | IDENTITY
    return 0


_SHAPES: dict[tuple[Atom, ...], Shape] = table()


def shape(*atoms: Atom) -> Shape:
    """Exactly the union of these atoms."""
    if len(atoms) > 1:
        atoms = tuple(sorted(_coalesced(atoms), key=_order))
    found = _SHAPES.get(atoms)
    if found is None:
        found = _SHAPES[atoms] = Shape(atoms)
    return found


def _coalesced(atoms: Iterable[Atom]) -> list[Atom]:
    unique = dict.fromkeys(atoms)
    rest: list[Atom] = [atom for atom in unique if not isinstance(atom, Int)]
    if Text() in unique:
        rest = [a for a in rest if not (isinstance(a, Exact) and isinstance(a.value, str))]
    runs: list[Int] = []
    for run in sorted(atom for atom in unique if isinstance(atom, Int)):
        if runs and run.low <= runs[-1].high + 1:
            runs[-1] = Int(runs[-1].low, max(runs[-1].high, run.high))
        else:
            runs.append(run)
    return [*rest, *runs]


def _order(atom: Atom) -> tuple[object, ...]:
    rank = _RANKS[type(atom)]
    match atom:
        case Exact(value=Static() as static):
            return (rank, 1, static.serial)
        case Exact():
            return (rank, 0, repr(atom.value))
        case Compound():
            return (rank, atom.kind, atom.cls.serial if atom.cls else 0, atom.low, atom.item.serial)
        case Unknown():
            return (rank, atom.reason)
    return (rank, *atom)


def integers(low: float = -INF, high: float = INF) -> Shape:
    """An interval. Bounds too large to mix with floats are given up."""
    if low > high:
        return NOTHING
    limit = LARGEST_BOUND
    low = -INF if low < -limit else min(low, limit)
    high = INF if high > limit else max(high, -limit)
    return shape(Int(low, high))


UNBOUND = Static("unbound")
NOTHING = shape()
ANYTHING = shape(Unknown())
