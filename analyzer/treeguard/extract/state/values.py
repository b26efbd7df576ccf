"""Symbolic values: each is a term, which says what it is, and a shape, what it may be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed, join, join_all
from treeguard.logic.membership import tag_of, term_of
from treeguard.logic.operations import operation
from treeguard.logic.shapes import (
    BOOLEAN,
    INF,
    LARGEST_BOUND,
    NOTHING,
    UNBOUND,
    Compound,
    Exact,
    Origin,
    Real,
    Shape,
    Static,
    all_booleans,
    integers,
    shape,
)
from treeguard.logic.terms import EMPTY, Term, apply, const, is_integer, node

Key = tuple[int, str]
"""A place in the store: the serial of a frame, and a name."""
Constant = float | str | Static | None
OWN = -1
"""The frame that holds the process's own variables."""
ENDLESS = Static("endless")
_ENDS = operation("ends")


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


class Seq(NamedTuple):
    """What iterating over something gives: a term for the elements, their shape, and how many."""

    term: Term
    item: Shape
    low: float = 0
    high: float = INF
    parts: tuple[Shape, ...] | None = None
    endless: bool = False
    """Whether it may go on for ever, giving elements or not. At least `low` of them do come."""

    @property
    def may_stall(self) -> bool:
        """Whether asking for an element may take for ever, as with a filtered `count()`."""
        return self.endless and bool(self.low < INF)

    def values(self) -> list[Value] | None:
        """The elements one by one, if their number is known."""
        if self.parts is None:
            return None
        return [Value(s.at(self.term, const(i)), part) for i, part in enumerate(self.parts)]

    def then(self, other: Seq) -> Seq:
        """`chain(self, other)`."""
        if self.endless and other.high:
            reached = f.truthy(apply(_ENDS, self.term))
            other = other.subset(f.ite(reached, other.term, EMPTY))
        both = None if self.parts is None or other.parts is None else self.parts + other.parts
        return Seq(
            s.concat(self.term, other.term),
            join(self.item, other.item),
            self.low + other.low,
            self.high + other.high,
            both if both is None or len(both) <= 1024 else None,
            self.endless or other.endless,
        )

    def reordered(self, term: Term) -> Seq:
        return self._replace(term=term, parts=None)

    def subset(self, term: Term) -> Seq:
        return self._replace(term=term, low=0, parts=None)


Args = Sequence[Value | Seq]
"""The arguments of a call. A `Seq` stands for any number of them, as in `f(*xs)`."""
Keywords = Mapping[str, Value]
NO_ITEMS = Seq(EMPTY, NOTHING, 0, 0, ())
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


def seq_of(values: Sequence[Value]) -> Seq:
    parts = tuple(value.shape for value in values)
    count = len(parts)
    return Seq(s.seq(*(value.term for value in values)), join_all(parts), count, count, parts)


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


def as_value(seq: Seq) -> Value:
    """A sequence as a list without an origin, so that it can be stored and merged."""
    marker = ENDLESS if seq.endless else None
    # Larger bounds could not be added to an infinite one.
    low = seq.low if seq.low == INF else min(seq.low, LARGEST_BOUND)
    high = seq.high if seq.high <= LARGEST_BOUND else INF
    compound = Compound("list", seq.item, low, high, seq.parts, cls=marker)
    return Value(cp.compound("list", seq.term), shape(compound))


def as_seq(value: Value) -> Seq:
    compounds = value.shape.compounds
    if not compounds:
        return Seq(node("items", value.term), value.shape)
    return Seq(
        cp.items(value.term),
        join_all(compound.item for compound in compounds),
        min(compound.low for compound in compounds),
        max(compound.high for compound in compounds),
        compounds[0].parts if len(compounds) == 1 else None,
        any(compound.cls is ENDLESS for compound in compounds),
    )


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


def gathered(args: Sequence[Value | Seq]) -> Seq:
    """`[a, *bs, c]`."""
    result, run = NO_ITEMS, []
    for arg in args:
        if isinstance(arg, Value):
            run.append(arg)
        else:
            result, run = result.then(seq_of(run)).then(arg), []
    return result.then(seq_of(run))


class Mark(NamedTuple):
    """A point in the log: how long each of its lists was."""

    loaded: int
    written: int
    changes: int
    revisited: int
    raised: int
    suspensions: int
    repeaters: int
