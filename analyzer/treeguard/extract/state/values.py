"""Symbolic values: each is a term, which says what it is, and a shape, what it may be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed, join
from treeguard.logic.membership import tag_of, term_of
from treeguard.logic.scalars import BOOLEAN, all_booleans
from treeguard.logic.shapes import (
    INF,
    NOTHING,
    UNBOUND,
    Compound,
    Exact,
    Origin,
    Real,
    Shape,
    Static,
    integers,
    shape,
)
from treeguard.logic.terms import Term, const, is_integer, node

Key = tuple[int, str]
"""A place in the store: the serial of a frame, and a name."""
Constant = float | str | Static | None
OWN = -1
"""The serial that stands for a frame in the places of the process's own variables."""


class Value:
    __slots__ = ("home", "receiver", "shape", "term")

    def __init__(self, term: Term, of: Shape, home: tuple[Key, Value] | None = None) -> None:
        self.term = term
        self.shape = of
        self.home = home
        """The place that it was just loaded from, and what lay there: `xs`, in `xs.append(1)`."""
        self.receiver: Value | None = None
        """For a method that was just bound, its object."""

    def __repr__(self) -> str:
        return f"{self.term} : {self.shape}"

    def matches(self, other: Value) -> bool:
        return self.term is other.term and self.shape is other.shape


NO_VALUE = Value(node("unknown", tag="nothing"), NOTHING)
"""The result of an operation that never returns."""


def constant(value: Constant) -> Value:
    if isinstance(value, int) and not isinstance(value, bool):
        return Value(const(value), integers(value, value))
    if isinstance(value, float):
        real = Real(value, value, False) if value == value else Real(INF, -INF, True)
        return Value(const(value), shape(real))
    return Value(term_of(value), shape(Exact(value)))


NO_BINDING = constant(UNBOUND)
NONE_VALUE = constant(None)


def boolean(formula: Term) -> Value:
    return constant(bool(formula.tag)) if formula.op == "const" else Value(formula, BOOLEAN)


def number(term: Term, low: float = -INF, high: float = INF) -> Value:
    return constant(int(term.tag)) if is_integer(term) else Value(term, integers(low, high))


def record(
    kind: str, values: Sequence[Value], cls: Static | None = None, *origins: Origin
) -> Value:
    """A tuple, an object or the like with exactly these parts."""
    if any(value.shape is NOTHING for value in values):
        return NO_VALUE
    term = cp.compound(tag_of(kind, cls), s.seq(*(value.term for value in values)))
    return Value(term, shape(fixed(kind, [value.shape for value in values], cls, *origins)))


def fields_of(value: Value, compound: Compound) -> list[Value]:
    if compound.parts is None:
        raise ValueError(f"the length of this {compound.kind} is not known")
    return [Value(cp.part(value.term, i), part) for i, part in enumerate(compound.parts)]


def choose(condition: Term, then: Value, otherwise: Value) -> Value:
    """`then if condition else otherwise`."""
    if then.shape is NOTHING or otherwise.shape is NOTHING:
        return otherwise if then.shape is NOTHING else then
    if condition.op == "const":
        return then if condition.tag else otherwise
    both = join(then.shape, otherwise.shape)
    if all_booleans(both):
        return Value(f.either(condition, *map(f.as_formula, (then.term, otherwise.term))), both)
    return Value(f.ite(condition, then.term, otherwise.term), both)


def literal(value: Value) -> Constant:
    """The Python value of a constant scalar, or else `UNBOUND`."""
    if len(value.shape.atoms) != 1:
        return UNBOUND
    if isinstance(atom := value.shape.atoms[0], Exact):
        return atom.value
    return value.term.tag if value.term.op == "const" else UNBOUND


class Mark(NamedTuple):
    """A point in the log: how long each of its lists was."""

    loaded: int
    written: int
    changes: int
    revisited: int
    raised: int
    suspensions: int
    repeaters: int
