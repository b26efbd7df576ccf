"""`range`, and the built-in iterators: `iter`, `reversed`, `zip`, `enumerate`, `map`, `filter`."""

from __future__ import annotations

from functools import partial, reduce

from treeguard.extract.data import classes, containers, iterables, mutation
from treeguard.extract.data.iterables import opened
from treeguard.extract.models.interleaving import Interleaving, call_back, interleaved
from treeguard.extract.models.operands import FALSE_VALUE, INT_0, INT_1, integer
from treeguard.extract.models.sequences import (
    all_opened,
    computed_seq,
    flattened,
    passes,
    rows_of,
    selected,
    transformed,
)
from treeguard.extract.operations import operators
from treeguard.extract.operations.equality import classes_in
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import either_way
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, gathered, seq_of
from treeguard.extract.state.values import NO_VALUE, Value, constant, literal, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS, SEQUENCES, VIEWS
from treeguard.logic.lattice import fixed
from treeguard.logic.operations import operation
from treeguard.logic.scalars import all_texts, extent
from treeguard.logic.shapes import INF, NOTHING, Compound, integers, shape
from treeguard.logic.terms import ONE, ZERO, Term, apply, const, is_integer, node
from treeguard.logic.twins import is_plain, twin

_BEYOND = operation("beyond", class_blind=True)
_RANGE = operation("range", class_blind=True)
_ZIP = operation("zip", class_blind=True)
_MOST_LISTED = 32
_MOST_LISTED_ON_IMPORT = 300


def beyond() -> Term:
    """The length of `count()`: a number so large that no run which ends reaches it."""
    return apply(_BEYOND)


@native("range")
def range_(m: Machine, first: Value, second: Value | None = None, step: Value = INT_1, /) -> Value:
    start, stop = (INT_0, first) if second is None else (first, second)
    start, stop, step = (integer(m, bound) for bound in (start, stop, step))
    m.hazard(f.same(step.term, ZERO), ValueError, "the step may be zero")
    if NOTHING in (start.shape, stop.shape, step.shape):
        return NO_VALUE
    return containers.pack(m, "range", _counted(m, start, stop, step))


def _counted(m: Machine, start: Value, stop: Value, step: Value) -> Seq:
    (a0, a1), (b0, b1), stride = extent(start.shape), extent(stop.shape), literal(step)
    if not isinstance(stride, int) or not stride:
        return computed_seq(m, _RANGE, (start, stop, step), integers(min(a0, b0), max(a1, b1)))
    if stride > 0:
        item, gaps, gap = integers(a0, b1 - 1), (b0 - a1, b1 - a0), z.sub(stop.term, start.term)
    else:
        item, gaps, gap = integers(b0 + 1, a1), (a0 - b1, a1 - b0), z.sub(start.term, stop.term)
    low, high = (0 if n <= 0 else n if n == INF else -(-n // abs(stride)) for n in gaps)
    if stride == 1:
        term = node("range", start.term, stop.term)
    else:
        size = abs(stride)
        count = gap if stride == -1 else z.floordiv(z.add(gap, const(size - 1)), const(size))
        term = s.mapped(
            node("range", ZERO, count), lambda i: z.add(start.term, z.mul(i, const(stride)))
        )
    most = _MOST_LISTED_ON_IMPORT if m.importing else _MOST_LISTED
    if not is_integer(start.term) or not is_integer(stop.term) or high > most:
        return Seq(term, item, low, high)
    # A constant's shape may be wider than its value, as for `(xs + [3])[-1]`.
    numbers = range(start.term.tag, stop.term.tag, stride)
    if numbers[most:]:
        return Seq(term, item, low, high)
    return seq_of([constant(n) for n in numbers])._replace(term=term)


@native("iter")
def iter_(m: Machine, source: Value, /) -> Value:
    source = opened(m, source)
    if all(map(iterables.is_iterator, source.shape.atoms)):
        return source
    return iterables.lazy(m, partial(iterables.iterate, m, fully=False), source)


native("syntax.iterable")(opened)


@native("reversed")
def reversed_(m: Machine, source: Value, /) -> Value:
    if classes.defines(m, source, "__reversed__", "__getitem__"):
        return m.opaque("`reversed` of a class of your own")
    kinds = {getattr(atom, "kind", None) for atom in source.shape.atoms}
    enum = getattr(source.shape.static(), "flavour", "") == "enum"
    if not (kinds <= {*SEQUENCES, *DICTS, *VIEWS} or all_texts(source.shape) or enum):
        no_list = f.not_(f.kind(source.term, "list"))
        m.hazard(no_list, TypeError, "this may not be reversible", exact=False)
    mark = m.log.mark()

    def produce(now: Value) -> Seq:
        seq = backwards(iterables.iterate(m, now))
        # `reversed(xs)` starts at the index that was last when it was called.
        return seq.subset(m.fresh_term(seq.term)) if mutation.has_changed(m, source, mark) else seq

    return iterables.lazy(m, produce, source)


def backwards(seq: Seq) -> Seq:
    values = seq.values()
    return seq.reordered(node("reversed", seq.term)) if values is None else seq_of(values[::-1])


def zipped(columns: list[Seq]) -> Seq:
    rows = _rows(columns)
    stalls = any(column.may_stall for column in columns)
    return rows._replace(parts=None, endless=True) if stalls else rows


def _rows(columns: list[Seq]) -> Seq:
    if not columns or any(column.item is NOTHING for column in columns):
        return seq_of([])
    low, high = min(c.low for c in columns), min(c.high for c in columns)
    if low == high <= _MOST_LISTED_ON_IMPORT and any(c.parts is not None for c in columns):
        rows = [
            [Value(s.at(c.term, const(i)), c.parts[i] if c.parts else c.item) for c in columns]
            for i in range(int(low))
        ]
        return seq_of([record("tuple", row) for row in rows])
    finite = [c for c in columns if c.low < INF] or columns
    size = reduce(z.smaller, (s.length(c.term) for c in finite))

    def row(i: Term) -> Term:
        return cp.compound("tuple", s.seq(*(s.at(c.term, i) for c in columns)))

    item = shape(fixed("tuple", [c.item for c in columns]))
    term = s.mapped(node("range", ZERO, size), row)
    return Seq(term, item, low, high, None, all(c.endless for c in columns))


def drawn_in_step(steps: Interleaving, sources: tuple[Value, ...]) -> list[Seq]:
    return [steps.draw(source, fully=False) for source in sources]


@native("zip", spreads=True)
def zip_(m: Machine, *args: Value | Seq, strict: Value = FALSE_VALUE) -> Value:
    sources = [arg for arg in args if isinstance(arg, Value)]
    checked = truth(m, strict)
    if len(sources) < len(args):
        return _transposed(m, all_opened(m, gathered(args)), checked)

    def produce(*values: Value) -> Seq:
        with interleaved(m) as steps:
            columns = drawn_in_step(steps, values)
        uneven = (f.not_(f.same(s.length(c.term), s.length(columns[0].term))) for c in columns)
        m.hazard(f.and_(checked, f.or_(*uneven)), ValueError, "the lengths may differ")
        return zipped(columns)

    return iterables.lazy(m, produce, *(opened(m, source) for source in sources))


def _transposed(m: Machine, rows: Seq, checked: Term) -> Value:
    def produce(held: Value) -> Seq:
        seq = as_seq(held)
        compound = seq.item.compound("tuple")
        if compound is None or compound.parts is None:
            inner = rows_of(m, seq)
            sizes = s.mapped(inner.term, lambda row: s.length(cp.items(row)))
            uneven = s.exists(sizes, lambda size: f.not_(f.same(size, s.at(sizes, ZERO))))
            m.hazard(f.and_(checked, uneven), ValueError, "the lengths may differ")
            cell = flattened(m, [inner]).item
            return computed_seq(m, _ZIP, [as_value(inner)], shape(Compound("tuple", cell, 1)))
        columns = [
            containers.pack(
                m, "tuple", Seq(s.mapped(seq.term, partial(_part, i)), part, 1, seq.high)
            )
            for i, part in enumerate(compound.parts)
        ]
        some, none = partial(as_value, seq_of(columns)), partial(as_value, seq_of([]))
        return as_seq(either_way(m, seq.nonempty(), some, none))

    return iterables.lazy_over_rows(m, produce, as_value(rows))


def _part(index: int, row: Term) -> Term:
    return cp.part(row, index)


def counting(start: Value, step: Value) -> Seq:
    stride = extent(step.shape)
    low, high = extent(start.shape)
    item = integers(low if stride[0] >= 0 else -INF, high if stride[1] <= 0 else INF)
    if step.term is ONE:
        term = node("range", start.term, beyond())
    else:

        def nth(i: Term) -> Term:
            # The first is the start itself, which may be True.
            term = z.add(start.term, z.mul(i, step.term))
            if is_plain(start.term) and not classes_in(start.shape):
                return term
            return twin(term, start.term, step.term, i, way=("count", classes_in(start.shape)))

        term = s.mapped(node("range", ZERO, beyond()), nth)
    return Seq(term, item, INF, INF, None, True)


@native("enumerate")
def enumerate_(m: Machine, iterable: Value, start: Value = INT_0) -> Value:
    def produce(source: Value, first: Value) -> Seq:
        is_started = iterables.may_be_started(m, source)
        seq = iterables.iterate(m, source, fully=False)
        counter = counting(first, INT_1)
        if (values := seq.values()) is not None:
            places = (operators.binary(m, "+", first, constant(i)) for i in range(len(values)))
            return seq_of([record("tuple", row) for row in zip(places, values, strict=True)])
        low, high = extent(first.shape)
        # A started source may have given elements already, so the count has no upper bound.
        most = INF if is_started else high + seq.high - 1
        return zipped([counter._replace(item=integers(low, most)), seq])

    return iterables.lazy(m, produce, opened(m, iterable), integer(m, start))


@native("map")
def map_(m: Machine, function: Value, first: Value, /, *more: Value) -> Value:
    def produce(callee: Value, *sources: Value) -> Seq:
        if len(sources) == 1:
            return transformed(m, sources[0], lambda x: call_back(m, callee, x))
        with interleaved(m) as steps:
            return starred(m, callee, zipped(drawn_in_step(steps, sources)))

    return iterables.lazy(m, produce, function, *(opened(m, x) for x in (first, *more)))


def starred(m: Machine, callee: Value, rows: Value | Seq) -> Seq:
    def call(row: Value) -> Value:
        seq = iterables.iterate(m, row)
        values = seq.values()
        return call_back(m, callee, seq) if values is None else call_back(m, callee, *values)

    return transformed(m, rows, call)


def _filter(wanted: bool, m: Machine, function: Value, source: Value, /) -> Value:
    def produce(test: Value, values: Value) -> Seq:
        return selected(
            m, values, lambda x: passes(m, test, x) if wanted else f.not_(passes(m, test, x))
        )

    return iterables.lazy(m, produce, function, opened(m, source))


native("filter")(partial(_filter, True))
native("itertools.filterfalse")(partial(_filter, False))
