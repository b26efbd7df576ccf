"""The shapes of numbers and strings, and asking whether a shape holds only those."""

from __future__ import annotations

from treeguard.logic.shapes import INF, Atom, Exact, Int, Real, Shape, Static, Text, integers, shape

NONE_ONLY = shape(Exact(None))
BOOLEAN = shape(Exact(False), Exact(True))
INTEGER = integers()
NATURAL = integers(0)
TEXT = shape(Text())


def times(a: float, b: float) -> float:
    """The product of two bounds."""
    return 0 if a == 0 or b == 0 else a * b


def as_int(atom: Atom) -> Int | None:
    """The atom as integers, if arithmetic takes it so: True and an IntEnum's member too."""
    if isinstance(atom, Exact):
        value = atom.value.plain if isinstance(atom.value, Static) else atom.value
        return Int(int(value), int(value)) if isinstance(value, int) else None
    return atom if isinstance(atom, Int) else None


def is_text(atom: Atom) -> bool:
    if isinstance(atom, Exact):
        return isinstance(atom.value.plain if isinstance(atom.value, Static) else atom.value, str)
    return isinstance(atom, Text)


def all_integers(of: Shape) -> bool:
    return all(as_int(atom) for atom in of.atoms)


def all_numbers(of: Shape) -> bool:
    return all(isinstance(atom, Real) or as_int(atom) for atom in of.atoms)


def all_booleans(of: Shape) -> bool:
    return all(atom in BOOLEAN.atoms for atom in of.atoms)


def all_texts(of: Shape) -> bool:
    return all(is_text(atom) for atom in of.atoms)


def extent(of: Shape) -> tuple[float, float]:
    """The least and the greatest number in it."""
    numbers = [n for a in of.atoms if (n := a if isinstance(a, Real) else as_int(a))]
    return min((n.low for n in numbers), default=INF), max((n.high for n in numbers), default=-INF)
