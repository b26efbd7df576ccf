"""Lists, tuples and deques."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import containers, iterables, limits, mutation
from treeguard.extract.data.containers import pack, refill, stored
from treeguard.extract.data.interference import Moment, Watch
from treeguard.extract.data.settings import setting, setting_of
from treeguard.extract.models.builtins.aggregates import occurrences
from treeguard.extract.models.builtins.extremes import in_order
from treeguard.extract.models.builtins.iterators import backwards
from treeguard.extract.models.interleaving import extend_by
from treeguard.extract.models.operands import FALSE_VALUE, INT_0, integer, is_none
from treeguard.extract.models.sequences import computed_seq
from treeguard.extract.operations import equality, membership, operators, subscripts
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import method, native
from treeguard.extract.state.seqs import Seq, as_value, seq_of
from treeguard.extract.state.values import NO_VALUE, NONE_VALUE, Value, constant, number
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DEQUES, MUTABLE, SEQUENCES, SETS
from treeguard.logic.membership import shaped
from treeguard.logic.operations import operation
from treeguard.logic.scalars import NATURAL, extent
from treeguard.logic.terms import CHILDREN, NEIGHBORS, ZERO, Term, node

_CHANGING = ("list", *DEQUES)
_TRIMMED = operation("trimmed", class_blind=True)
_ROTATED = operation("rotate", class_blind=True)
_LAST = constant(-1)


def _build(kind: str, m: Machine, source: Value | None = None, /) -> Value:
    def fits(seq: Seq) -> bool:
        return kind not in SETS or containers.all_hashable(seq.item)

    return pack(m, kind, iterables.iterate_while(m, source, fits) if source else seq_of([]))


for _kind in ("list", "tuple", "set", "frozenset"):
    native(_kind, f"typing.{_kind.title().replace('Frozenset', 'FrozenSet')}")(
        partial(_build, _kind)
    )


@native("collections.deque", "typing.Deque")
def deque(m: Machine, iterable: Value | None = None, maxlen: Value = NONE_VALUE) -> Value:
    seq = iterables.iterate(m, iterable) if iterable else seq_of([])
    if is_none(m, maxlen):
        return pack(m, "deque", seq)
    limit = integer(m, maxlen)
    m.hazard(f.less(limit.term, ZERO), ValueError, "`maxlen` may be negative")
    return pack(m, "ring", _trimmed(m, seq, limit, "right"), setting(limit.shape))


def _trimmed(m: Machine, seq: Seq, limit: Value, side: str) -> Seq:
    high = min(seq.high, max(0, extent(limit.shape)[1]))
    return computed_seq(m, _TRIMMED.of(side), [as_value(seq), limit], seq.item, 0, high)


def _grow(m: Machine, target: Value, seq: Seq, side: str = "right") -> Value:
    compound = target.shape.compound("ring")
    return refill(m, target, _trimmed(m, seq, setting_of(m, compound), side) if compound else seq)


@method(_CHANGING, "append")
def append(m: Machine, target: Value, item: Value, /) -> Value:
    _grow(m, target, stored(target).then(seq_of([item])))
    return NONE_VALUE


@method(DEQUES, "appendleft")
def append_left(m: Machine, target: Value, item: Value, /) -> Value:
    _grow(m, target, seq_of([item]).then(stored(target)), "left")
    return NONE_VALUE


def _extended(m: Machine, target: Value, items: Value, side: str) -> Value:
    def add_all(own: Value, source: Value) -> Value:
        mark = m.log.mark()
        more = iterables.iterate(m, source)
        own = mutation.refreshed(m, own, mark)
        whole = stored(own).then(more) if side == "right" else backwards(more).then(stored(own))
        return _grow(m, own, whole, side)

    return extend_by(
        m, target, items, add_all, partial(append if side == "right" else append_left, m)
    )


@method(_CHANGING, "__iadd__")
def extended(m: Machine, target: Value, items: Value, /) -> Value:
    return _extended(m, target, items, "right")


@method(_CHANGING, "extend")
def extend(m: Machine, target: Value, items: Value, /) -> Value:
    extended(m, target, items)
    return NONE_VALUE


@method(DEQUES, "extendleft")
def extend_left(m: Machine, target: Value, items: Value, /) -> Value:
    _extended(m, target, items, "left")
    return NONE_VALUE


@method(_CHANGING, "__imul__")
def multiplied(m: Machine, target: Value, count: Value, /) -> Value:
    limits.may_reach(m, OverflowError)
    return _grow(m, target, operators.repeated(stored(target), integer(m, count)))


@method(("list", "tuple", *DEQUES), "__add__")
def joined(m: Machine, a: Value, b: Value, /) -> Value:
    x, y = a.shape.compound(), b.shape.compound()
    if x and y and {x.kind, y.kind} <= {*DEQUES} and "ring" in (x.kind, y.kind):
        return m.opaque("`+` on a deque with a `maxlen`")
    if x is None or y is None or x.kind != y.kind:
        return m.fail(TypeError, "`+` may not apply to these values")
    return pack(m, x.kind, stored(a).then(stored(b)))


@method(("list", "deque"), "insert")
def insert(m: Machine, target: Value, index: Value, item: Value, /) -> Value:
    seq, place = stored(target), integer(m, index)
    before = subscripts.between(m, seq, stop=place)
    after = subscripts.between(m, seq, place)
    whole = (
        seq_of([item]).then(seq) if place.term is ZERO else before.then(seq_of([item])).then(after)
    )
    refill(m, target, whole._replace(low=seq.low + 1, high=seq.high + 1))
    return NONE_VALUE


@method(("list",), "pop")
def pop(m: Machine, target: Value, index: Value = _LAST, /) -> Value:
    item = subscripts.element(m, stored(target), integer(m, index))
    if item is not NO_VALUE:
        subscripts.delete_item(m, target, index)
    else:
        refill(m, target, stored(target))
    return item


@method(DEQUES, "pop")
def pop_right(m: Machine, target: Value, /, *index: Value) -> Value:
    return m.fail(TypeError, "a deque's `pop` takes no index") if index else pop(m, target)


@method(DEQUES, "popleft")
def pop_left(m: Machine, target: Value, /) -> Value:
    return pop(m, target, INT_0)


@method(SEQUENCES, "index")
def index_of(m: Machine, owner: Value, wanted: Value, /) -> Value:
    seq = iterables.iterate(m, owner)
    m.hazard(f.not_(membership.among(m, seq, wanted)), ValueError, "the element may be missing")

    def matches(i: Value) -> Term:
        return equality.equal(m, Value(s.at(seq.term, i.term), seq.item), wanted, inside=True)

    places = containers.kept(Seq(node("range", ZERO, s.length(seq.term)), NATURAL), matches)
    if (values := seq.values()) is not None:
        tests = (equality.equal(m, value, wanted, inside=True) for value in values)
        hits = (f.ite(test, s.seq(constant(i).term), s.seq()) for i, test in enumerate(tests))
        places = places._replace(term=s.concat(*hits))
    place = number(s.at(places.term, ZERO), 0, max(0, seq.high - 1))
    m.assume(
        f.and_(f.less(place.term, s.length(seq.term)), matches(place), shaped(place.term, NATURAL))
    )
    return place


@method(_CHANGING, "remove")
def remove(m: Machine, target: Value, wanted: Value, /) -> Value:
    place, seq = index_of(m, target, wanted), stored(target)
    if seq.term in (NEIGHBORS, CHILDREN):
        # No process is listed twice, so this is a filter, which keeps the roles that are left.
        left = containers.kept(seq, lambda x: f.not_(equality.equal(m, x, wanted, inside=True)))
    else:
        left = subscripts.spliced(seq, place.term, 1, seq_of([]))
    refill(m, target, left)
    return NONE_VALUE


@method(SEQUENCES, "count")
def count(m: Machine, owner: Value, wanted: Value, /) -> Value:
    return occurrences(m, iterables.iterate(m, owner), wanted)


@method(MUTABLE, "clear")
def clear(m: Machine, target: Value, /) -> Value:
    refill(m, target, seq_of([]))
    return NONE_VALUE


@method((*MUTABLE, "frozenset"), "copy")
def copied(m: Machine, source: Value, /) -> Value:
    compound = source.shape.compound()
    return pack(m, compound.kind, stored(source), compound.cls) if compound else source


@method(_CHANGING, "reverse")
def reverse_(m: Machine, target: Value, /) -> Value:
    refill(m, target, backwards(stored(target)))
    return NONE_VALUE


@method(("list",), "sort")
def sort(
    m: Machine, target: Value, /, *, key: Value = NONE_VALUE, reverse: Value = FALSE_VALUE
) -> Value:
    start, watch = Moment(m), Watch(m)
    ordered = in_order(m, stored(target), key, reverse)
    done = watch.take()
    # Python empties the list for as long as it sorts.
    if done.held & mutation.identities(target) or done.changed & target.shape.origins:
        return m.opaque("a key that uses the list which is being sorted", "Use `sorted`.")
    refill(m, target, ordered)
    start.havoc_handlers()
    return NONE_VALUE


@method(DEQUES, "rotate")
def rotate(m: Machine, target: Value, steps: Value = constant(1), /) -> Value:  # noqa: B008
    seq = stored(target)
    args = [target, integer(m, steps)]
    refill(m, target, computed_seq(m, _ROTATED, args, seq.item, seq.low, seq.high))
    return NONE_VALUE
