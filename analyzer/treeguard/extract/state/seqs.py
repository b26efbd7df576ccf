"""Symbolic sequences: what iterating over a value gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from treeguard.extract.state.values import Value
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import join, join_all
from treeguard.logic.operations import operation
from treeguard.logic.shapes import INF, LARGEST_BOUND, NOTHING, Compound, Shape, Static, shape
from treeguard.logic.terms import EMPTY, FALSE, TRUE, Term, apply, const, node

ENDLESS = Static("endless")
_ENDS = operation("ends")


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

    def nonempty(self) -> Term:
        return TRUE if self.low else s.nonempty(self.term) if self.high else FALSE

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


def seq_of(values: Sequence[Value]) -> Seq:
    parts = tuple(value.shape for value in values)
    count = len(parts)
    return Seq(s.seq(*(value.term for value in values)), join_all(parts), count, count, parts)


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


def gathered(args: Sequence[Value | Seq]) -> Seq:
    """`[a, *bs, c]`."""
    result, run = NO_ITEMS, []
    for arg in args:
        if isinstance(arg, Value):
            run.append(arg)
        else:
            result, run = result.then(seq_of(run)).then(arg), []
    return result.then(seq_of(run))
