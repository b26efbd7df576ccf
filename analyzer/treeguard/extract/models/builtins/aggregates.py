"""`len`, `any`, `all`, `sum` and `next`."""

from __future__ import annotations

import sys
from functools import partial

from treeguard.extract.data import classes, containers, iterables, limits, mutation, twins
from treeguard.extract.data.interference import USED
from treeguard.extract.models.builtins.iterators import counting
from treeguard.extract.models.interleaving import interleaved, on_demand
from treeguard.extract.models.operands import INT_0
from treeguard.extract.models.sequences import reduced, transformed
from treeguard.extract.operations import arithmetic, equality, operators
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import cases, either_way
from treeguard.extract.state.findings import NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Lazy
from treeguard.extract.state.registry import native
from treeguard.extract.state.seqs import Seq, as_value, seq_of
from treeguard.extract.state.values import Value, boolean, choose, constant, number
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.kinds import COLLECTIONS
from treeguard.logic.lattice import LARGEST_FLOAT, join
from treeguard.logic.operations import operation
from treeguard.logic.scalars import all_integers, all_numbers, all_texts, extent, is_text, times
from treeguard.logic.shapes import INF, NOTHING, Int, Real, Shape, integers, shape
from treeguard.logic.terms import FALSE, ZERO
from treeguard.logic.traits import NAN
from treeguard.logic.twins import is_plain

_FLOAT_SUM = operation("sum")


@native("len")
def length(m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        if (result := classes.special(m, x, "__len__")) is not None:
            if not all_integers(result.shape):
                return m.undefined([result]) or m.opaque("a `__len__` that may give no integer")
            if extent(result.shape)[0] < 0:
                m.may_raise(ValueError, "`__len__` may not return a length")
            limits.may_reach(m, OverflowError)
            return number(z.add(result.term), *extent(result.shape))
        if compound := x.shape.compound(*COLLECTIONS):
            low, high = compound.low, compound.high
            if compound.kind == "range" and high > sys.maxsize:
                limits.may_reach(m, OverflowError, "len", [x])
            return constant(low) if low == high else number(s.length(cp.items(x.term)), low, high)
        if all_texts(x.shape) or isinstance(x.shape.static(), Class):
            seq = iterables.iterate(m, x)
            return number(s.length(seq.term), seq.low, seq.high)
        return m.fail(TypeError, "this value may have no length")

    return m.narrowed(cases(m, value, one))


def _some_is(m: Machine, values: Value, wanted: bool) -> Value:
    seq = iterables.iterate(m, values, fully=False)
    ask = partial(transformed, m, seq, lambda x: boolean(truth(m, x)))
    own = classes.defines(m, Value(seq.term, seq.item), "__bool__", "__len__")
    truths = on_demand(m, ask) if own else ask()
    found = s.exists(truths.term, lambda x: f.as_formula(x) if wanted else f.not_(f.as_formula(x)))
    if seq.endless:
        m.hazard(f.not_(found), NeverEnds, "this search may have no end", exact=False)
    return boolean(found if wanted else f.not_(found))


@native("any")
def any_(m: Machine, values: Value, /) -> Value:
    return _some_is(m, values, True)


@native("all")
def all_(m: Machine, values: Value, /) -> Value:
    return _some_is(m, values, False)


@native("sum")
def sum_(m: Machine, values: Value, /, start: Value = INT_0) -> Value:
    if start.shape.atoms and all_texts(start.shape):
        return m.fail(TypeError, "`sum` does not join strings")
    if any(map(is_text, start.shape.atoms)):
        return m.opaque("a `sum` that may start from a string")
    with interleaved(m, may_raise=False) as steps:
        steps.draw(seq_of([start]))
        raised = m.log.mark()
        seq = steps.draw(values)
        if not all_numbers(join(seq.item, start.shape)) and not _same_kind(seq.item, start.shape):
            m.mark_reordered(raised)
        return total(m, seq, start)


def _same_kind(item: Shape, start: Shape) -> bool:
    kinds = {getattr(atom, "kind", None) for atom in (*item.atoms, *start.atoms)}
    return kinds in ({"list"}, {"tuple"}, {"Counter"})


def total(m: Machine, seq: Seq, start: Value = INT_0) -> Value:
    if seq.item is NOTHING:
        return start
    if all_integers(seq.item) and all_integers(start.shape):
        whole = number(s.total(seq.term), *_total_bounds(seq, seq.item))
        plain = start is INT_0 and whole.term.op in ("sum", "length", "add")
        result = whole if plain else operators.binary(m, "+", start, whole)
        if is_plain(start.term) and all(isinstance(atom, Int) for atom in start.shape.atoms):
            return result
        # With nothing to add, it is the start itself, which may be True.
        return choose(seq.nonempty(), result, start)
    if all_numbers(seq.item) and all_numbers(start.shape):
        of = arithmetic.mixed_result("+", start.shape, float_total(seq))
        if limits.may_be_huge(as_value(seq)) or limits.may_be_huge(start):
            limits.may_reach(m, OverflowError, _FLOAT_SUM, (as_value(seq), start))
        result = m.computed(_FLOAT_SUM, (as_value(seq), start), of)
        return choose(seq.nonempty(), result, start) if twins.names_member(start.shape) else result
    return reduced(m, seq, start, partial(operators.binary, m, "+"))


def _total_bounds(seq: Seq, item: Shape) -> tuple[float, float]:
    low, high = extent(item)
    counts = (seq.low, seq.high)
    return (min(times(low, n) for n in counts), max(times(high, n) for n in counts))


def float_total(seq: Seq) -> Shape:
    low, high = arithmetic.float_extent(seq.item)
    nan = bool(seq.item.traits & NAN) or (low, high) == (-INF, INF)
    least = 0.0 if low >= 0 else min(low, -LARGEST_FLOAT)
    most = 0.0 if high <= 0 else max(high, LARGEST_FLOAT)
    whole = arithmetic.integer_part(seq.item)
    exact = integers(*_total_bounds(seq, whole)) if whole.atoms else integers(0, 0)
    return join(shape(Real(least, most, nan)), exact)


@native("next")
def next_(m: Machine, iterator: Value, default: Value | None = None, /) -> Value:
    if not all(map(iterables.is_iterator, iterator.shape.atoms)):
        return m.opaque("`next` of something that is not a generator or a built-in iterator")
    mark = m.log.mark()
    used = m.peek((getattr(iterator.shape.static(), "serial", 0), USED))
    seq = iterables.iterate(m, iterator, fully=False)
    # A generator that has raised is finished.
    may_be_over = not (used and used.term is FALSE) and m.log.raised_since(mark)
    default = default and mutation.refreshed(m, default, mark)
    first = Value(s.at(seq.term, ZERO), seq.parts[0] if seq.parts else seq.item)
    if seq.endless:
        m.hazard(f.not_(seq.nonempty()), NeverEnds, "this search may have no end", exact=False)
        if _never_stops(iterator) and not may_be_over:
            m.assume(seq.nonempty())
            return first
    if default is not None:
        return either_way(m, seq.nonempty(), lambda: first, lambda: default)
    if seq.item is NOTHING:
        return m.fail(StopIteration, "there may be no element")
    m.hazard(f.not_(seq.nonempty()), StopIteration, "there may be no element")
    return first


def _never_stops(iterator: Value) -> bool:
    """Whether it is `count()`, or a generator expression over that."""
    lazy = iterator.shape.static()
    if not isinstance(lazy, Lazy) or lazy.code is None:
        return isinstance(lazy, Lazy) and lazy.produce is counting
    return lazy.code.name == "<genexpr>" and _never_stops(lazy.sources[0])


def occurrences(m: Machine, seq: Seq, wanted: Value) -> Value:
    alike = containers.kept(seq, lambda x: equality.equal(m, x, wanted, inside=True))
    return number(z.add(s.length(alike.term)), 0, seq.high)
