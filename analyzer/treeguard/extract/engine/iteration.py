"""What iterating over a value gives, and iterators, which give it once."""

from __future__ import annotations

import sys
from collections.abc import Callable

from treeguard.extract.engine import (
    calls,
    classes,
    consumption,
    containers,
    limits,
    loops,
    mutation,
)
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.findings import NeverEnds
from treeguard.extract.engine.interference import USED, Watch, keeps_state
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Form, Lazy
from treeguard.extract.engine.registry import library
from treeguard.extract.engine.values import (
    NO_ITEMS,
    NO_VALUE,
    Seq,
    Value,
    constant,
    fields_of,
    listed,
    unwrapped,
    wrapped,
)
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.lattice import without
from treeguard.logic.shapes import (
    COLLECTIONS,
    DICTS,
    INF,
    NOTHING,
    SETS,
    TEXT,
    Atom,
    Box,
    Exact,
    Origin,
    Shape,
    all_texts,
    is_text,
)
from treeguard.logic.terms import FALSE, TRUE, Term, const, is_string, node
from treeguard.model import ir


def lazy(
    m: Machine, produce: Callable[..., Seq], *sources: Value, code: ir.Function | None = None
) -> Value:
    """An iterator over `produce(*sources)`: a generator's, or without `code` the library's."""
    iterator = Lazy(produce, sources, (len(m.changes), len(m.written)), code)
    m.place((iterator.serial, USED), constant(False))
    return constant(iterator)


def lazy_over_rows(m: Machine, produce: Callable[..., Seq], *sources: Value) -> Value:
    """The library's iterator over containers that its sources hold."""
    result = lazy(m, produce, *sources)
    result.shape.static().is_nested = True
    return result


def is_iterator(atom: Atom) -> bool:
    return isinstance(atom, Exact) and isinstance(atom.value, Lazy)


def may_be_started(m: Machine, value: Value) -> bool:
    """Whether it may be an iterator that has already been drawn from."""
    lazies = (x.value for x in value.shape.atoms if isinstance(x, Exact) and is_iterator(x))
    return any((m.peek((lazy.serial, USED)) or NO_VALUE).term is not FALSE for lazy in lazies)


def _is_collection(atom: Atom) -> bool:
    if isinstance(atom, Box):
        return atom.kind in (*COLLECTIONS, "group") and not isinstance(atom.cls, Class)
    return is_text(atom)


def runs_code(of: Shape) -> bool:
    """Whether iterating over such a value may run the user's code."""
    return not all(map(_is_collection, of.atoms))


def opened(m: Machine, source: Value) -> Value:
    """What Python does at once as it makes an iterator; the result is what to iterate over."""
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
        doubt, elements = m.path.doubt, _elements(m, source, fully)
        if m.path.doubt > doubt and source.shape is not value.shape and unwrapped(elements).high:
            # The join would drop this branch, and with it the elements before the error.
            m.opaque("one of several iterators, which always fails on the way")
        return elements

    seq = unwrapped(cases(m, value, one))
    if seq.endless and fully:
        m.hazard(TRUE, NeverEnds, "this consumes an iterator that may have no end", exact=False)
        seq = Seq(seq.term, seq.item)
    if fully and seq.high > sys.maxsize and value.shape.box("range"):
        limits.may_reach(m, OverflowError)
    low, high = m.path.lengths(seq.term, seq.low, seq.high)
    item = m.reported(seq.item)
    if Exact(None) in item.atoms and m.path.simplify(s.exists(seq.term, f.is_none)) is FALSE:
        item = without(item, Exact(None))
    return seq._replace(item=item, low=low, high=max(low, high))


def iterate_while(m: Machine, value: Value, is_harmless: Callable[[Seq], bool]) -> Seq:
    """The elements, for a consumer that may raise halfway unless they are harmless to it."""
    raised = len(m.raised)
    seq = iterate(m, value)
    if any(map(is_iterator, value.shape.atoms)) and not is_harmless(seq):
        m.put_ahead(raised)
    return seq


def _elements(m: Machine, value: Value, fully: bool) -> Value:
    static, box = value.shape.static(), value.shape.box()
    if isinstance(static, Lazy):
        return wrapped(consumption.consume(m, static, fully))
    if isinstance(static, Class) and static.flavour == "enum":
        return wrapped(listed([constant(x) for x in dict.fromkeys(static.members.values())]))
    if (result := _own_iterator(m, value)) is not None:
        if fully:
            _ask_length(m, value)
        return wrapped(iterate(m, result, fully=fully))
    if all_texts(value.shape):
        if is_string(value.term) and len(value.term.tag) < 100:
            return wrapped(listed([constant(letter) for letter in value.term.tag]))
        m.given(s.forall(bx.items(value.term), is_character))
        return wrapped(Seq(bx.items(value.term), TEXT))
    if box and box.kind == "group":
        consumption.check_group(m, box.cls.content)
        return wrapped(Seq(m.coin(value.term), box.item))
    if isinstance(static, Form):
        return m.opaque("iteration over a type")
    if box and box.kind in COLLECTIONS:
        return wrapped(_contents(m, value, box))
    if classes.defines(m, value, "__getitem__"):
        return m.opaque("iteration by way of `__getitem__`")
    return m.fail(TypeError, "this value may not be iterable")


def _ask_length(m: Machine, value: Value) -> None:
    """`list(x)` and some other consumers ask how many elements to expect."""

    def ask() -> Seq:
        calls.call(m, library("len"), [value])
        return NO_ITEMS

    watch = Watch(m)
    if classes.defines(m, value, "__len__"):
        consumption.in_part(m, ask)
    if watch.lap().has_effects or classes.defines(m, value, "__length_hint__"):
        m.opaque("the length that Python may ask of an object as it iterates over it")


def is_character(text: Term) -> Term:
    return f.same(s.length(bx.items(text)), const(1))


def _contents(m: Machine, value: Value, box: Box) -> Seq:
    if box.kind == "tuple" and box.parts is not None:
        return listed(fields_of(value, box))
    if box.kind in DICTS:
        return containers.view(m, value, box, "keys")
    term = bx.items(value.term)
    if box.kind in SETS and box.high > 1:
        if not box.settled:
            m.note_order(box.item)
        term = node("shuffled", term, *(() if box.settled else (m.coin(term),)))
    return Seq(term, box.item, box.low, box.high, box.parts)


def emit(m: Machine, value: Value) -> Value:
    """`yield value`."""
    if m.output in m.sinks:
        m.sinks[m.output](value)
        return constant(None)
    if m.flattening and isinstance(value.shape.static(), Lazy):
        m.flattening = False
        value = wrapped(iterate(m, value, fully=False))
        m.flattening = True
    if own := own_containers(m, value.shape):
        mutation.give_away(m, own)
    return emit_all(m, listed([value]))


def own_containers(m: Machine, of: Shape) -> frozenset[Origin]:
    """Those that the running generator made and may keep while it is suspended."""
    if not (
        of.origins and m.output and m.output[0] == m.frame.serial and keeps_state(m.frame.code)
    ):
        return frozenset()
    return frozenset(origin for origin in of.origins if origin.serial > m.frame.serial)


def emit_all(m: Machine, seq: Seq) -> Value:
    so_far = m.peek(m.output) if m.output else None
    if m.output and so_far and seq.item is not NOTHING:
        m.place(m.output, wrapped(unwrapped(so_far).then(seq)))
    return constant(None)


def collect(m: Machine, source: Value | Seq, step: Callable[[Value], object]) -> Seq:
    """What `step` emits, when it is run on each element."""
    outer, m.output = m.output, m.temporary(wrapped(NO_ITEMS))
    key = m.output
    loops.for_each(m, source, step)
    seq = unwrapped(m.peek(key) or wrapped(NO_ITEMS))
    m.forget([key])
    m.output = outer
    return seq


def unpack(m: Machine, value: Value, count: int, star: int | None = None) -> list[Value]:
    """`count` targets, of which the one at `star` takes what is left over."""
    if undefined := m.undefined([value]) if value.shape.box() is None else None:
        return [undefined] * count
    start = m.moment()
    seq = iterate_while(m, value, lambda seq: star is not None or seq.high <= count)
    size, needed = s.length(seq.term), count - (star is not None)
    if seq.low < needed or (star is None and seq.high > needed):
        wrong = f.not_(f.same(size, const(count))) if star is None else f.less(size, const(needed))
        m.hazard(wrong, ValueError, "the number of values to unpack may be wrong")
    # Python stops drawing at the first element too many.
    m.blur_handlers(start)
    if seq.high < needed or (star is None and seq.low > needed):
        return [NO_VALUE] * count
    known = seq.values()
    if star is None:
        return known or [Value(s.at(seq.term, const(i)), seq.item) for i in range(count)]
    after = count - star - 1
    if known is not None:
        middle = listed(known[star : len(known) - after])
        return [*known[:star], containers.pack(m, "list", middle), *known[len(known) - after :]]
    rest = node("slice", seq.term, const(star), z.add(size, const(-after)))
    high = seq.high - needed if seq.high < INF else INF
    middle = Seq(rest, seq.item, max(0, seq.low - needed), high)
    places = [*map(const, range(star)), *(z.add(size, const(-i)) for i in range(after, 0, -1))]
    values = [Value(s.at(seq.term, place), seq.item) for place in places]
    return [*values[:star], containers.pack(m, "list", middle), *values[star:]]
