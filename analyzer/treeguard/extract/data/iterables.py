"""What iterating over a value gives."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import cast

from treeguard.extract.data import classes, consumption, containers, limits
from treeguard.extract.data.interference import USED, Moment, Watch
from treeguard.extract.state.branches import cases
from treeguard.extract.state.findings import NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Lazy, TypeForm
from treeguard.extract.state.registry import library
from treeguard.extract.state.seqs import NO_ITEMS, Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import NO_VALUE, Value, constant, fields_of
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.kinds import COLLECTIONS, DICTS, SETS
from treeguard.logic.lattice import without
from treeguard.logic.scalars import TEXT, all_texts, is_text
from treeguard.logic.shapes import INF, Atom, Compound, Exact, Shape
from treeguard.logic.terms import FALSE, Term, const, is_string, node
from treeguard.model import ir


def lazy(
    m: Machine, produce: Callable[..., Seq], *sources: Value, code: ir.Function | None = None
) -> Value:
    """An iterator over `produce(*sources)`. `code` is its generator function, if it has one."""
    iterator = Lazy(produce, sources, m.log.mark(), code)
    m.place((iterator.serial, USED), constant(False))
    return constant(iterator)


def lazy_over_rows(m: Machine, produce: Callable[..., Seq], *sources: Value) -> Value:
    """`lazy`, for an iterator that also iterates over its sources' elements, as `zip(*rows)`."""
    result = lazy(m, produce, *sources)
    cast("Lazy", result.shape.static()).is_nested = True
    return result


def is_iterator(atom: Atom) -> bool:
    return isinstance(atom, Exact) and isinstance(atom.value, Lazy)


def may_be_started(m: Machine, value: Value) -> bool:
    """Whether it may be an iterator that has already been drawn from."""
    held = (atom.value for atom in value.shape.atoms if isinstance(atom, Exact))
    lazies = (each for each in held if isinstance(each, Lazy))
    return any((m.peek((lazy.serial, USED)) or NO_VALUE).term is not FALSE for lazy in lazies)


def _is_collection(atom: Atom) -> bool:
    if isinstance(atom, Compound):
        return atom.kind in (*COLLECTIONS, "group") and not isinstance(atom.cls, Class)
    return is_text(atom)


def runs_code(of: Shape) -> bool:
    """Whether iterating over such a value may run the user's code."""
    return not all(map(_is_collection, of.atoms))


def opened(m: Machine, source: Value) -> Value:
    """What `iter(source)` does at once: call `__iter__`, or raise. Iterate over the result."""
    if all(is_iterator(atom) or _is_collection(atom) for atom in source.shape.atoms):
        return source

    def one(value: Value) -> Value:
        if (result := _own_iterator(m, value)) is not None:
            return result
        if is_iterator(value.shape.atoms[0]):
            return value
        return NO_VALUE if _elements(m, value, True) is NO_VALUE else value

    return cases(m, source, one)


def _own_iterator(m: Machine, value: Value) -> Value | None:
    result = classes.special(m, value, "__iter__")
    if result is None or all(map(is_iterator, result.shape.atoms)):
        return result
    return m.undefined([result]) or m.opaque("an `__iter__` that gives no built-in iterator")


def iterate(m: Machine, value: Value, *, fully: bool = True) -> Seq:
    """The elements. Unless `fully`, the consumer may stop early or run code between them."""

    def one(source: Value) -> Value:
        dead, elements = m.path.dead, _elements(m, source, fully)
        if m.path.dead > dead and source.shape is not value.shape and as_seq(elements).high:
            # The join would drop this branch, and with it the elements before the error.
            m.opaque("one of several iterators, which always fails on the way")
        return elements

    seq = as_seq(cases(m, value, one))
    if seq.endless and fully:
        m.may_raise(NeverEnds, "this consumes an iterator that may have no end")
        seq = Seq(seq.term, seq.item)
    if fully and seq.high > sys.maxsize and value.shape.compound("range"):
        limits.may_reach(m, OverflowError)
    low, high = m.path.lengths(seq.term, seq.low, seq.high)
    item = m.reported(seq.item)
    if Exact(None) in item.atoms and m.path.simplify(s.exists(seq.term, f.is_none)) is FALSE:
        item = without(item, Exact(None))
    return seq._replace(item=item, low=low, high=max(low, high))


def iterate_while(m: Machine, value: Value, is_harmless: Callable[[Seq], bool]) -> Seq:
    """`iterate`, for a consumer like `set` that may raise midway unless `is_harmless(seq)`."""
    raised = m.log.mark()
    seq = iterate(m, value)
    if any(map(is_iterator, value.shape.atoms)) and not is_harmless(seq):
        m.mark_reordered(raised)
    return seq


def _elements(m: Machine, value: Value, fully: bool) -> Value:
    static, compound = value.shape.static(), value.shape.compound()
    if isinstance(static, Lazy):
        return as_value(consumption.consume(m, static, fully))
    if isinstance(static, Class) and static.flavour == "enum":
        return as_value(seq_of([constant(x) for x in dict.fromkeys(static.members.values())]))
    if (result := _own_iterator(m, value)) is not None:
        if fully:
            _ask_length(m, value)
        return as_value(iterate(m, result, fully=fully))
    if all_texts(value.shape):
        if is_string(value.term) and len(value.term.tag) < 100:
            return as_value(seq_of([constant(letter) for letter in value.term.tag]))
        m.assume(s.forall(cp.items(value.term), is_character))
        return as_value(Seq(cp.items(value.term), TEXT))
    if compound and compound.kind == "group":
        consumption.check_group(m, compound.cls_as(consumption.Grouping))
        return as_value(Seq(m.fresh_term(value.term), compound.item))
    if isinstance(static, TypeForm):
        return m.opaque("iteration over a type")
    if compound and compound.kind in COLLECTIONS:
        return as_value(_contents(m, value, compound))
    if classes.defines(m, value, "__getitem__"):
        return m.opaque("iteration by way of `__getitem__`")
    return m.fail(TypeError, "this value may not be iterable")


def _ask_length(m: Machine, value: Value) -> None:
    """`list(x)` and some other consumers ask how many elements to expect."""

    def ask() -> Seq:
        m.call(library("len"), [value])
        return NO_ITEMS

    watch = Watch(m)
    if classes.defines(m, value, "__len__"):
        consumption.partly(m, ask)
    if watch.take().has_effects or classes.defines(m, value, "__length_hint__"):
        m.opaque("the length that Python may ask of an object as it iterates over it")


def is_character(text: Term) -> Term:
    return f.same(s.length(cp.items(text)), const(1))


def _contents(m: Machine, value: Value, compound: Compound) -> Seq:
    if compound.kind == "tuple" and compound.parts is not None:
        return seq_of(fields_of(value, compound))
    if compound.kind in DICTS:
        return containers.view(m, value, compound, "keys")
    term = cp.items(value.term)
    if compound.kind in SETS and compound.high > 1:
        if not compound.settled:
            m.dependence.note_order(compound.item)
        term = node("shuffled", term, *(() if compound.settled else (m.fresh_term(term),)))
    return Seq(term, compound.item, compound.low, compound.high, compound.parts)


def unpack(m: Machine, value: Value, count: int, star: int | None = None) -> list[Value]:
    """`a, b, *c = value`: `count` targets, of which the one at `star` takes what is left over."""
    if undefined := m.undefined([value]) if value.shape.compound() is None else None:
        return [undefined] * count
    start = Moment(m)
    seq = iterate_while(m, value, lambda seq: star is not None or seq.high <= count)
    size, needed = s.length(seq.term), count - (star is not None)
    if seq.low < needed or (star is None and seq.high > needed):
        wrong = f.not_(f.same(size, const(count))) if star is None else f.less(size, const(needed))
        m.hazard(wrong, ValueError, "the number of values to unpack may be wrong")
    # Python stops drawing at the first element too many.
    start.havoc_handlers()
    if seq.high < needed or (star is None and seq.low > needed):
        return [NO_VALUE] * count
    known = seq.values()
    if star is None:
        return known or [Value(s.at(seq.term, const(i)), seq.item) for i in range(count)]
    after = count - star - 1
    if known is not None:
        middle = seq_of(known[star : len(known) - after])
        return [*known[:star], containers.pack(m, "list", middle), *known[len(known) - after :]]
    rest = node("slice", seq.term, const(star), z.add(size, const(-after)))
    high = seq.high - needed if seq.high < INF else INF
    middle = Seq(rest, seq.item, max(0, seq.low - needed), high)
    places = [*map(const, range(star)), *(z.add(size, const(-i)) for i in range(after, 0, -1))]
    values = [Value(s.at(seq.term, place), seq.item) for place in places]
    return [*values[:star], containers.pack(m, "list", middle), *values[star:]]
