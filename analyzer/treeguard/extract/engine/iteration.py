"""What iterating over a value gives, and iterators, which give it once."""

from __future__ import annotations

from collections.abc import Callable

from treeguard.extract.engine import classes, containers, loops, mutation
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.findings import NeverEnds
from treeguard.extract.engine.machine import BY_ORDER, Machine
from treeguard.extract.engine.objects import Class, Lazy
from treeguard.extract.engine.values import (
    NO_ITEMS,
    NO_VALUE,
    OWN,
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
from treeguard.logic.lattice import join, without
from treeguard.logic.shapes import (
    COLLECTIONS,
    DICTS,
    INF,
    NOTHING,
    SETS,
    TEXT,
    Box,
    Exact,
    all_texts,
)
from treeguard.logic.terms import FALSE, TRUE, const, next_serial, node

USED = ".used"


def lazy(m: Machine, produce: Callable[..., Seq], *sources: Value) -> Value:
    """An iterator over `produce(*sources)`."""
    iterator = Lazy(produce, sources, len(m.changes))
    m.place((iterator.serial, USED), constant(False))
    return constant(iterator)


def iterate(m: Machine, value: Value, *, fully: bool = True) -> Seq:
    """The elements. Unless `fully`, the consumer may stop early or run code between them."""
    seq = unwrapped(cases(m, value, lambda one: _elements(m, one, fully)))
    if seq.endless and fully:
        m.hazard(TRUE, NeverEnds, "this consumes an iterator that may have no end", exact=False)
        seq = Seq(seq.term, seq.item)
    low, high = m.path.lengths(seq.term, seq.low, seq.high)
    item = m.reported(seq.item)
    if Exact(None) in item.atoms and m.path.simplify(s.exists(seq.term, f.is_none)) is FALSE:
        item = without(item, Exact(None))
    return seq._replace(item=item, low=low, high=max(low, high))


def _elements(m: Machine, value: Value, fully: bool) -> Value:
    static, box = value.shape.static(), value.shape.box()
    if isinstance(static, Lazy):
        return wrapped(_consume(m, static, fully))
    if isinstance(static, Class) and static.flavour == "enum":
        return wrapped(listed([constant(x) for x in dict.fromkeys(static.members.values())]))
    if (result := classes.special(m, value, "__iter__")) is not None:
        return wrapped(iterate(m, result, fully=fully))
    if all_texts(value.shape):
        if value.term.op == "const" and len(value.term.tag) < 100:
            return wrapped(listed([constant(letter) for letter in value.term.tag]))
        return wrapped(Seq(bx.items(value.term), TEXT))
    if box and box.kind == "group":
        return wrapped(Seq(m.coin(value.term), box.item))
    if box and box.kind in COLLECTIONS:
        return wrapped(_contents(m, value, box))
    if classes.defines(m, value, "__getitem__"):
        return m.opaque("iteration by way of `__getitem__`")
    return m.fail(TypeError, "this value may not be iterable")


def _contents(m: Machine, value: Value, box: Box) -> Seq:
    if box.kind == "tuple" and box.parts is not None:
        return listed(fields_of(value, box))
    if box.kind in DICTS:
        return containers.view(value, box, "keys")
    term = bx.items(value.term)
    if box.kind in SETS and box.high > 1:
        salt = () if box.settled else (m.coin(term, fragility=BY_ORDER),)
        term = node("shuffled", term, *salt)
    return Seq(term, box.item, box.low, box.high, box.parts)


def _consume(m: Machine, iterator: Lazy, fully: bool) -> Seq:
    used = m.load((iterator.serial, USED))
    if used is None:
        return unwrapped(m.opaque("an iterator that outlives the round of the loop that made it"))
    m.put((iterator.serial, USED), constant(True))
    untouched = used.term is FALSE
    sources = [mutation.refreshed(m, source, iterator.mark) for source in iterator.sources]
    m.loaded += [((iterator.serial, ""), source) for source in sources]
    m.varying = m.varying.union(*(source.term.free for source in sources))
    at = m.at
    if untouched and fully:
        seq = iterator.produce(*sources)
    else:
        seq = _in_part(m, lambda: iterator.produce(*sources))
    m.at = at
    return seq if untouched else seq.subset(m.coin(seq.term))


def _in_part(m: Machine, produce: Callable[[], Seq]) -> Seq:
    """Run a producer that really runs only part of the way, so that nothing it does is sure."""
    before, mark, started = m.state(), len(m.written), next_serial()
    with m.apart() as trace:
        seq = produce()
    m.path = before.path
    for key, value in m.written[mark:]:
        old = before.store.get(key) or (m.base.get(key) if key[0] == OWN else None)
        if old and key[0] < started and key[1] != USED:
            now = m.peek(key) or old
            m.put(key, m.fresh(join(join(old.shape, value.shape), now.shape), old.term))
    for hazard in trace.hazards.values():
        m.propagate(hazard._replace(exact=False), (before, mark))
    return seq


def emit(m: Machine, value: Value) -> Value:
    """`yield value`."""
    if m.flattening and isinstance(value.shape.static(), Lazy):
        m.flattening = False
        value = wrapped(iterate(m, value, fully=False))
        m.flattening = True
    return emit_all(m, listed([value]))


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
    seq = iterate(m, value)
    size, needed = s.length(seq.term), count - (star is not None)
    if seq.low < needed or (star is None and seq.high > needed):
        wrong = f.not_(f.same(size, const(count))) if star is None else f.less(size, const(needed))
        m.hazard(wrong, ValueError, "the number of values to unpack may be wrong")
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
