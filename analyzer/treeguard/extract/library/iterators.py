"""`range`, the built-in iterators, and their kin in `itertools`."""

from __future__ import annotations

from functools import partial, reduce

from treeguard.extract.engine import (
    classes,
    containers,
    evaluate,
    iteration,
    mutation,
    operators,
)
from treeguard.extract.engine.branches import either_way
from treeguard.extract.engine.equality import classes_in
from treeguard.extract.engine.iteration import opened
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.registry import native
from treeguard.extract.engine.values import (
    NO_VALUE,
    Seq,
    Value,
    constant,
    listed,
    literal,
    number,
    record,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.support import (
    NIL,
    NO,
    all_opened,
    derived,
    drained,
    filled,
    flattened,
    integer,
    passes,
    selected,
    transformed,
)
from treeguard.extract.library.turns import Turns, alternating, applied
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed
from treeguard.logic.operations import operation
from treeguard.logic.shapes import (
    DICTS,
    INF,
    NOTHING,
    SEQUENCES,
    VIEWS,
    Box,
    all_integers,
    all_texts,
    extent,
    integers,
    shape,
)
from treeguard.logic.terms import ONE, ZERO, Term, apply, const, is_integer, node
from treeguard.logic.twins import is_plain, twin

UNIT = constant(1)
_BEYOND = operation("beyond", class_blind=True)
_RANGE = operation("range", class_blind=True)
_ZIP = operation("zip", class_blind=True)
_MOST_LISTED = 32
_MOST_LISTED_ON_IMPORT = 300


def _beyond() -> Term:
    """A length that no run which ends gets to."""
    return apply(_BEYOND)


@native("range")
def range_(m: Machine, first: Value, second: Value | None = None, step: Value = UNIT, /) -> Value:
    start, stop = (NIL, first) if second is None else (first, second)
    start, stop, step = (integer(m, bound) for bound in (start, stop, step))
    m.hazard(f.same(step.term, ZERO), ValueError, "the step may be zero")
    if NOTHING in (start.shape, stop.shape, step.shape):
        return NO_VALUE
    return containers.pack(m, "range", _counted(m, start, stop, step))


def _counted(m: Machine, start: Value, stop: Value, step: Value) -> Seq:
    (a0, a1), (b0, b1), stride = extent(start.shape), extent(stop.shape), literal(step)
    if not isinstance(stride, int) or not stride:
        return derived(m, _RANGE, (start, stop, step), integers(min(a0, b0), max(a1, b1)))
    if stride > 0:
        item, gaps, gap = integers(a0, b1 - 1), (b0 - a1, b1 - a0), z.sub(stop.term, start.term)
    else:
        item, gaps, gap = integers(b0 + 1, a1), (a0 - b1, a1 - b0), z.sub(start.term, stop.term)
    low, high = (0 if n <= 0 else n if n == INF else -(-n // abs(stride)) for n in gaps)
    if stride == 1:
        term = node("range", start.term, stop.term)
    else:
        count = (
            gap
            if stride == -1
            else z.floordiv(z.add(gap, const(abs(stride) - 1)), const(abs(stride)))
        )
        term = s.mapped(
            node("range", ZERO, count), lambda i: z.add(start.term, z.mul(i, const(stride)))
        )
    most = _MOST_LISTED_ON_IMPORT if m.importing else _MOST_LISTED
    if not is_integer(start.term) or not is_integer(stop.term) or high > most:
        return Seq(term, item, low, high)
    # The shape of a constant may be wider than it, as that of `(xs + [3])[-1]` is.
    numbers = range(start.term.tag, stop.term.tag, stride)
    if numbers[most:]:
        return Seq(term, item, low, high)
    return listed([constant(n) for n in numbers])._replace(term=term)


@native("iter")
def iter_(m: Machine, source: Value, /) -> Value:
    source = opened(m, source)
    if all(map(iteration.is_iterator, source.shape.atoms)):
        return source
    return iteration.lazy(m, partial(iteration.iterate, m, fully=False), source)


native("syntax.iterable")(opened)


@native("reversed")
def reversed_(m: Machine, source: Value, /) -> Value:
    if classes.defines(m, source, "__reversed__") or classes.defines(m, source, "__getitem__"):
        return m.opaque("`reversed` of a class of your own")
    kinds = {getattr(atom, "kind", None) for atom in source.shape.atoms}
    enum = getattr(source.shape.static(), "flavour", "") == "enum"
    if not (kinds <= {*SEQUENCES, *DICTS, *VIEWS} or all_texts(source.shape) or enum):
        m.hazard(
            f.not_(f.kind(source.term, "list")),
            TypeError,
            "this may not be reversible",
            exact=False,
        )
    mark = len(m.changes)

    def produce(now: Value) -> Seq:
        seq = backwards(iteration.iterate(m, now))
        # It starts from where the end was when it was made.
        return seq.subset(m.coin(seq.term)) if mutation.has_changed(m, source, mark) else seq

    return iteration.lazy(m, produce, source)


def backwards(seq: Seq) -> Seq:
    values = seq.values()
    return seq.reordered(node("reversed", seq.term)) if values is None else listed(values[::-1])


def zipped(columns: list[Seq]) -> Seq:
    rows = _rows(columns)
    stalls = any(column.may_stall for column in columns)
    return rows._replace(parts=None, endless=True) if stalls else rows


def _rows(columns: list[Seq]) -> Seq:
    if not columns or any(column.item is NOTHING for column in columns):
        return listed([])
    low, high = min(c.low for c in columns), min(c.high for c in columns)
    if low == high <= _MOST_LISTED_ON_IMPORT and any(c.parts is not None for c in columns):
        rows = [
            [Value(s.at(c.term, const(i)), c.parts[i] if c.parts else c.item) for c in columns]
            for i in range(low)
        ]
        return listed([record("tuple", row) for row in rows])
    finite = [c for c in columns if c.low < INF] or columns
    size = reduce(z.smaller, (s.length(c.term) for c in finite))

    def row(i: Term) -> Term:
        return bx.box("tuple", s.seq(*(s.at(c.term, i) for c in columns)))

    item = shape(fixed("tuple", [c.item for c in columns]))
    term = s.mapped(node("range", ZERO, size), row)
    return Seq(term, item, low, high, None, all(c.endless for c in columns))


def _columns(turns: Turns, sources: tuple[Value, ...]) -> list[Seq]:
    return [turns.draw(source, fully=False) for source in sources]


@native("zip", spreads=True)
def zip_(m: Machine, *args: Value | Seq, strict: Value = NO) -> Value:
    sources = [arg for arg in args if isinstance(arg, Value)]
    checked = operators.truth(m, strict)
    if len(sources) < len(args):
        return _transposed(m, all_opened(m, evaluate.gathered(args)), checked)

    def produce(*values: Value) -> Seq:
        with alternating(m) as turns:
            columns = _columns(turns, values)
        uneven = (f.not_(f.same(s.length(c.term), s.length(columns[0].term))) for c in columns)
        m.hazard(f.and_(checked, f.or_(*uneven)), ValueError, "the lengths may differ")
        return zipped(columns)

    return iteration.lazy(m, produce, *(opened(m, source) for source in sources))


def _transposed(m: Machine, rows: Seq, checked: Term) -> Value:
    def produce(held: Value) -> Seq:
        seq = unwrapped(held)
        box = seq.item.box("tuple")
        if box is None or box.parts is None:
            inner = drained(m, seq)
            sizes = s.mapped(inner.term, lambda row: s.length(bx.items(row)))
            uneven = s.exists(sizes, lambda size: f.not_(f.same(size, s.at(sizes, ZERO))))
            m.hazard(f.and_(checked, uneven), ValueError, "the lengths may differ")
            cell = flattened(m, [inner]).item
            return derived(m, _ZIP, [wrapped(inner)], shape(Box("tuple", cell, 1)))
        columns = [
            containers.pack(
                m, "tuple", Seq(s.mapped(seq.term, partial(_part, i)), part, 1, seq.high)
            )
            for i, part in enumerate(box.parts)
        ]
        return unwrapped(
            either_way(
                m, filled(seq), lambda: wrapped(listed(columns)), lambda: wrapped(listed([]))
            )
        )

    return iteration.lazy_over_rows(m, produce, wrapped(rows))


def _part(index: int, row: Term) -> Term:
    return bx.part(row, index)


def counting(start: Value, step: Value) -> Seq:
    stride = extent(step.shape)
    low, high = extent(start.shape)
    item = integers(low if stride[0] >= 0 else -INF, high if stride[1] <= 0 else INF)
    if step.term is ONE:
        term = node("range", start.term, _beyond())
    else:

        def nth(i: Term) -> Term:
            # The first is the start itself, which may be True.
            term = z.add(start.term, z.mul(i, step.term))
            if is_plain(start.term) and not classes_in(start.shape):
                return term
            return twin(term, start.term, step.term, i, way=("count", classes_in(start.shape)))

        term = s.mapped(node("range", ZERO, _beyond()), nth)
    return Seq(term, item, INF, INF, None, True)


@native("enumerate")
def enumerate_(m: Machine, iterable: Value, start: Value = NIL) -> Value:
    def produce(source: Value, first: Value) -> Seq:
        is_started = iteration.may_be_started(m, source)
        seq = iteration.iterate(m, source, fully=False)
        counter = counting(first, UNIT)
        if (values := seq.values()) is not None:
            places = (operators.binary(m, "+", first, constant(i)) for i in range(len(values)))
            return listed([record("tuple", row) for row in zip(places, values, strict=True)])
        low, high = extent(first.shape)
        # It may have counted elements that its source would no longer give.
        most = INF if is_started else high + seq.high - 1
        return zipped([counter._replace(item=integers(low, most)), seq])

    return iteration.lazy(m, produce, opened(m, iterable), integer(m, start))


@native("itertools.count")
def count(m: Machine, start: Value = NIL, step: Value = UNIT) -> Value:
    if not (all_integers(start.shape) and all_integers(step.shape)):
        return m.opaque("`count` of something that may not be an integer")
    return iteration.lazy(m, counting, start, step)


@native("itertools.repeat")
def repeat(m: Machine, value: Value, /, times: Value | None = None) -> Value:
    def produce(x: Value, n: Value) -> Seq:
        seq = operators.repeated(listed([x]), n)
        return seq if times else seq._replace(low=INF, endless=True)

    return iteration.lazy(m, produce, value, integer(m, times) if times else number(_beyond(), 1))


@native("map")
def map_(m: Machine, function: Value, first: Value, /, *more: Value) -> Value:
    def produce(callee: Value, *sources: Value) -> Seq:
        if len(sources) == 1:
            return transformed(m, sources[0], lambda x: applied(m, callee, x))
        with alternating(m) as turns:
            return _starred(m, callee, zipped(_columns(turns, sources)))

    return iteration.lazy(m, produce, function, *(opened(m, x) for x in (first, *more)))


def _starred(m: Machine, callee: Value, rows: Value | Seq) -> Seq:
    def call(row: Value) -> Value:
        seq = iteration.iterate(m, row)
        values = seq.values()
        return applied(m, callee, seq) if values is None else applied(m, callee, *values)

    return transformed(m, rows, call)


@native("itertools.starmap")
def starmap(m: Machine, function: Value, rows: Value, /) -> Value:
    return iteration.lazy(m, partial(_starred, m), function, opened(m, rows))


def _filter(wanted: bool, m: Machine, function: Value, source: Value, /) -> Value:
    def produce(test: Value, values: Value) -> Seq:
        return selected(
            m, values, lambda x: passes(m, test, x) if wanted else f.not_(passes(m, test, x))
        )

    return iteration.lazy(m, produce, function, opened(m, source))


native("filter")(partial(_filter, True))
native("itertools.filterfalse")(partial(_filter, False))


@native("itertools.compress")
def compress(m: Machine, data: Value, selectors: Value) -> Value:
    def produce(*sources: Value) -> Seq:
        with alternating(m) as turns:
            rows = zipped(_columns(turns, sources))
        chosen = selected(m, rows, lambda row: operators.truth(m, containers.halves(row)[1]))
        return transformed(m, chosen, lambda row: containers.halves(row)[0])

    return iteration.lazy(m, produce, opened(m, data), opened(m, selectors))
