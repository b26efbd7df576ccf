"""Sets, frozen sets, and the views of a dictionary that act as sets."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

from treeguard.extract.data import containers, interference, iterables, mutation, twins
from treeguard.extract.data.containers import kept, pack, refill, stored
from treeguard.extract.data.interference import Moment, Watch
from treeguard.extract.models.interleaving import extend_by, searched
from treeguard.extract.models.operands import spreading
from treeguard.extract.models.sequences import computed_seq, flattened, to_be_hashed, transformed
from treeguard.extract.operations import comparison, equality, membership
from treeguard.extract.operations.membership import among
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import method
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, boolean
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import SET_LIKE, SETS
from treeguard.logic.lattice import join
from treeguard.logic.operations import operation
from treeguard.logic.shapes import Shape
from treeguard.logic.terms import Term
from treeguard.logic.traits import LOOSE
from treeguard.logic.twins import twin

Combine = Callable[[Machine, Seq, tuple[Value | Seq, ...]], Seq]
_COMMON = operation("intersection")


def _sought(m: Machine, seq: Seq) -> Seq:
    """Note that the elements are hashed, as for a look-up in a set, and return them."""
    containers.hashed(m, seq.item, seq.nonempty())
    return seq


def _union(m: Machine, own: Seq, others: tuple[Value | Seq, ...]) -> Seq:
    more = flattened(m, others, to_be_hashed)
    return own.then(more)._replace(low=max(own.low, min(more.low, 1)))


def _difference(m: Machine, own: Seq, others: tuple[Value | Seq, ...]) -> Seq:
    dropped = _sought(m, flattened(m, others, to_be_hashed))
    return kept(own, lambda x: f.not_(among(m, dropped, x)))


def _intersection(m: Machine, own: Seq, others: tuple[Value | Seq, ...]) -> Seq:
    for other in others:
        if isinstance(other, Value):
            theirs = _sought(m, searched(m, other))
            common, item = kept(own, partial(among, m, theirs)), theirs.item
            # Which set Python walks depends on the sizes, not the order, so keep a set as a set.
            held = other if other.shape.compound(*SETS) else as_value(theirs)
        else:
            lists = transformed(m, other, lambda x: as_value(_sought(m, searched(m, x))))
            common, held = kept(own, partial(_in_each, m, lists)), as_value(other)
            item = as_seq(Value(lists.term, lists.item)).item
        way = (isinstance(other, Seq), equality.classes_in(getattr(other, "shape", held.shape)))
        own = _from_either(m, common, item, [as_value(own), held], way)
    return own


def _from_either(m: Machine, common: Seq, theirs: Shape, both: list[Value], way: Hashable) -> Seq:
    """Python takes equal elements from whichever set it walks: `{1} & {True}` holds True."""
    item = join(common.item, equality.equal_part(theirs, common.item))
    if item.traits & LOOSE:
        found = computed_seq(m, _COMMON.of(way), both, item, 0, common.high)
        m.assume(s.forall(found.term, lambda x: among(m, common, Value(x, item))))
        m.assume(s.forall(common.term, lambda x: among(m, found, Value(x, common.item))))
        return found
    if not twins.may_have_twins(item):
        return common
    causes = [value.term for value in both]
    return common._replace(
        item=item, term=s.mapped(common.term, lambda x: twin(x, *causes, way=way))
    )


def _in_each(m: Machine, lists: Seq, x: Value) -> Term:
    return s.forall(lists.term, lambda y: among(m, as_seq(Value(y, lists.item)), x))


def _symmetric(m: Machine, own: Seq, others: tuple[Value | Seq, ...]) -> Seq:
    if len(others) != 1 or isinstance(others[0], Seq):
        m.opaque("a symmetric difference with other than one argument")
    other = _sought(m, flattened(m, others, to_be_hashed))
    left = kept(own, lambda x: f.not_(among(m, other, x)))
    return left.then(kept(other, lambda x: f.not_(among(m, own, x))))


def _combined(combine: Combine, m: Machine, own: Value, others: tuple[Value | Seq, ...]) -> Seq:
    mark = m.log.mark()
    seq = combine(
        m, _sought(m, stored(own)) if own.shape.compound("items") else stored(own), others
    )
    if mutation.refreshed(m, own, mark) is not own:
        m.opaque("a set that changes while it is being combined with another")
    return seq


def _fresh(combine: Combine, m: Machine, own: Value, /, *others: Value | Seq) -> Value:
    kind = "frozenset" if own.shape.compound("frozenset") else "set"
    return pack(m, kind, _combined(combine, m, own, others))


def _changed(combine: Combine, m: Machine, own: Value, /, *others: Value | Seq) -> Value:
    return refill(m, own, _combined(combine, m, own, others))


def _updated(combine: Combine, m: Machine, own: Value, /, *others: Value | Seq) -> Value:
    add_one = add if combine is _union else _drop if combine is _difference else None
    start, watch = Moment(m), Watch(m)
    if add_one and len(others) == 1 and isinstance(others[0], Value):
        extend_by(m, own, others[0], partial(_changed, combine, m), partial(add_one, m))
        return NONE_VALUE
    _changed(combine, m, own, *others)
    held = watch.take(*(x.item if isinstance(x, Seq) else x.shape for x in others[1:])).held
    if add_one and held & mutation.identities(own):
        interference.refuse(m)
    start.havoc_handlers()
    return NONE_VALUE


def _drop(m: Machine, own: Value, item: Value, /) -> Value:
    containers.hashed(m, item.shape)
    return discard(m, own, item)


def _operator(model: Callable[..., Value], m: Machine, own: Value, other: Value, /) -> Value:
    def one(value: Value) -> Value:
        if value.shape.compound(*SETS) or own.shape.compound("keys", "items"):
            return model(m, own, value)
        if value.shape.compound("keys", "items"):
            # `s | d.keys()` falls back on the view's `__ror__`, which makes a new, plain set.
            return model(m, pack(m, "set", stored(own)), value)
        return m.fail(TypeError, "an operator on a set needs another set")

    return cases(m, other, one)


for _combine, _name, _update, _symbol in (
    (_union, "union", "update", "or"),
    (_intersection, "intersection", "intersection_update", "and"),
    (_difference, "difference", "difference_update", "sub"),
    (_symmetric, "symmetric_difference", "symmetric_difference_update", "xor"),
):
    method(SETS, _name)(spreading(partial(_fresh, _combine)))
    method(("set",), _update)(spreading(partial(_updated, _combine)))
    method(SET_LIKE, f"__{_symbol}__")(partial(_operator, partial(_fresh, _combine)))
    method(("set",), f"__i{_symbol}__")(partial(_operator, partial(_changed, _combine)))


def _listed(m: Machine, own: Value, other: Value, draw: Callable[[Machine, Value], Seq]) -> Value:
    if other.shape.compound(*SETS):
        return other
    return as_value(_combined(lambda *_: _sought(m, draw(m, other)), m, own, ()))


@method(SETS, "issubset")
def is_subset(m: Machine, own: Value, other: Value, /) -> Value:
    return boolean(comparison.subset(m, own, _listed(m, own, other, iterables.iterate)))


@method(SETS, "issuperset")
def is_superset(m: Machine, own: Value, other: Value, /) -> Value:
    return boolean(comparison.subset(m, _listed(m, own, other, searched), own))


@method(SET_LIKE, "isdisjoint")
def is_disjoint(m: Machine, own: Value, other: Value, /) -> Value:
    def common(m: Machine, seq: Seq, _: object) -> Seq:
        return kept(seq, partial(among, m, _sought(m, searched(m, other))))

    return boolean(f.not_(_combined(common, m, own, ()).nonempty()))


@method(("set",), "add")
def add(m: Machine, own: Value, item: Value, /) -> Value:
    refill(m, own, stored(own).then(seq_of([item])))
    return NONE_VALUE


@method(("set",), "discard")
def discard(m: Machine, own: Value, item: Value, /) -> Value:
    containers.hashed_as_element(m, item.shape)
    refill(m, own, kept(stored(own), lambda x: f.not_(equality.equal(m, x, item, inside=True))))
    return NONE_VALUE


@method(("set",), "remove")
def remove(m: Machine, own: Value, item: Value, /) -> Value:
    m.hazard(f.not_(membership.contains(m, own, item)), KeyError, "the element may be missing")
    return discard(m, own, item)


@method(("set",), "pop")
def pop(m: Machine, own: Value, /) -> Value:
    seq = stored(own)
    m.hazard(f.not_(seq.nonempty()), KeyError, "the set may be empty")
    m.dependence.note_order(seq.item)
    item = Value(m.fresh_term(own.term), seq.item)
    m.assume(s.member(seq.term, item.term))
    discard(m, own, item)
    return item
