"""Reading, setting and deleting `owner[key]`."""

from __future__ import annotations

from typing import cast

from treeguard.extract.data import classes, constants, containers, iterables, mutation
from treeguard.extract.data.settings import setting_of
from treeguard.extract.operations import membership
from treeguard.extract.operations.equality import equal
from treeguard.extract.state.branches import cases, either_way, floats_apart
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Native, TypeForm
from treeguard.extract.state.seqs import Seq, seq_of
from treeguard.extract.state.values import (
    NO_VALUE,
    NONE_VALUE,
    Value,
    constant,
    fields_of,
    literal,
    record,
)
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DEQUES, DICTS, SEQUENCES, SETS
from treeguard.logic.lattice import join, join_all
from treeguard.logic.operations import operation
from treeguard.logic.scalars import TEXT, all_integers, all_texts, as_int, extent
from treeguard.logic.shapes import INF, NOTHING, UNBOUND, Compound, Exact
from treeguard.logic.terms import FALSE, ONE, TRUE, ZERO, Term, apply, const, is_integer, node

_QUALIFIERS = ("typing.ClassVar", "typing.Final")
_ARITIES = {
    **dict.fromkeys(("Optional", "list", *SETS, "deque", "Counter", "type"), 1),
    **dict.fromkeys(("dict", "defaultdict", "OrderedDict"), 2),
}
_TEXT_SLICE = operation("str slice", class_blind=True)
_STRIDE = operation("stride", class_blind=True)
_SPLICE = operation("splice", class_blind=True)


def get_item(m: Machine, owner: Value, key: Value) -> Value:
    static = owner.shape.static()
    if isinstance(static, Class) and static.flavour == "enum":
        owner = containers.table_of(m, {n: constant(x) for n, x in static.members.items()})
    elif isinstance(static, Class | Native | TypeForm):
        given = key.shape.compound("tuple")
        may_matter = m.frame.code or m.conditions.catchers
        if may_matter and not takes_types(static, given.low if given else 1):
            return m.opaque(f"a subscript of `{static.name}`, which may not allow it")
        return constant(TypeForm("[]", (owner, key), m.frame))
    return m.undefined([key]) or m.narrowed(cases(m, owner, lambda one: _get(m, one, key)))


def takes_types(head: Class | Native | TypeForm, count: float) -> bool:
    """Whether `head[...]` allows `count` arguments: 2 for `dict`, but not for `list`."""
    if _ARITIES.get(head.name.rpartition(".")[2], count) != count:
        return False
    if isinstance(head, Class):
        return head.flavour == "namedtuple" or any(c.parameters or c.is_generic for c in head.mro)
    is_typing = head.name.startswith(("typing.", "collections.")) and head.name not in _QUALIFIERS
    is_container = head.name in ("list", "tuple", *SETS, "dict", "type")
    return isinstance(head, TypeForm) or is_typing or is_container


def _get(m: Machine, owner: Value, key: Value) -> Value:
    if (result := classes.special(m, owner, "__getitem__", [key])) is not None:
        return result
    compound = owner.shape.compound()
    if compound and compound.kind in DICTS:
        return _look_up(m, owner, compound, key)
    if not all_texts(owner.shape) and not (compound and compound.kind in SEQUENCES):
        return m.fail(TypeError, "this value may not be subscriptable")
    seq = iterables.iterate(m, owner)

    def one(index: Value) -> Value:
        if index.shape.compound("slice") and not (compound and compound.kind in DEQUES):
            part = sliced(m, seq, index)
            if compound is None:
                return m.computed(_TEXT_SLICE, (owner, containers.pack(m, "tuple", part)), TEXT)
            return containers.pack(m, compound.kind, part)
        if not all_integers(index.shape):
            return _no_index(m, index)
        return element(m, seq, index)

    return cases(m, key, one, floats_apart)


def _no_index(m: Machine, index: Value) -> Value:
    if classes.defines(m, index, "__index__"):
        return m.opaque("`__index__`")
    return m.fail(TypeError, "the index may not be an integer")


def _look_up(m: Machine, table: Value, compound: Compound, key: Value) -> Value:
    there = membership.contains(m, table, key)

    def missing() -> Value:
        if compound.kind == "Counter":
            return constant(0)
        mark = m.log.mark()
        value = m.call(setting_of(m, compound))
        set_item(m, mutation.refreshed(m, table, mark), key, value)
        return value

    if compound.kind == "defaultdict":
        if (cp.items(table.term), key.term) in m.loop.elements or m.path.simplify(there) is TRUE:
            return containers.value_at(m, table, compound, key)
        # `d[k]` on a defaultdict is a write only if the key can be missing.
        m.sites.ambiguous.add(m.at)
    if compound.kind in ("Counter", "defaultdict"):
        return either_way(m, there, lambda: containers.value_at(m, table, compound, key), missing)
    if there is FALSE:
        return m.fail(KeyError, "the key may be missing")
    if not _has_every(table, compound, key):
        m.hazard(f.not_(there), KeyError, "the key may be missing")
    return containers.value_at(m, table, compound, key)


def _has_every(table: Value, compound: Compound, key: Value) -> bool:
    """Whether a literal dictionary has every constant that `key` may be."""
    pairs = containers.stored(table).values() if compound.parts is not None else None
    keys = {literal(containers.pair_parts(pair)[0]) for pair in pairs or ()} - {UNBOUND}
    return all(isinstance(atom, Exact) and atom.value in keys for atom in key.shape.atoms)


def position(m: Machine, seq: Seq, index: Value) -> Term:
    """The index counted from the front, which must be in range."""
    low, high = extent(index.shape)
    size = s.length(seq.term)
    if high >= seq.low or low < -seq.low:
        if low == high and low in (0, -1):
            outside = f.not_(s.nonempty(seq.term))
        else:
            beyond = f.not_(f.less(index.term, size)) if high >= seq.low else FALSE
            outside = f.or_(beyond, f.less(z.add(index.term, size), ZERO) if low < 0 else FALSE)
        m.hazard(outside, IndexError, "the index may be out of range")
    behind = FALSE if low >= 0 else TRUE if high < 0 else f.less(index.term, ZERO)
    return f.ite(behind, z.add(index.term, size), index.term)


def element(m: Machine, seq: Seq, index: Value) -> Value:
    low, high = extent(index.shape)
    if seq.item is NOTHING or low >= seq.high or high < -seq.high:
        return m.fail(IndexError, "the index may be out of range")
    place = position(m, seq, index)
    if (values := seq.values()) is not None:
        if low == high:
            return values[int(low)]
        reachable = (v.shape for i, v in enumerate(values) if low < 0 or low <= i <= high)
        return Value(s.at(seq.term, place), join_all(reachable))
    return Value(s.last(seq.term) if low == high == -1 else s.at(seq.term, place), seq.item)


def sliced(m: Machine, seq: Seq, index: Value) -> Seq:
    compound = index.shape.compound("slice")
    if compound is None:
        return seq_of([])
    bounds = fields_of(index, compound)
    for bound in bounds:
        if not all(atom == Exact(None) or as_int(atom) for atom in bound.shape.atoms):
            m.may_raise(TypeError, "a bound of the slice may not be an integer")
            return seq.subset(m.fresh_term(seq.term, index.term))
    known = [constants.concrete(bound) for bound in bounds]
    start, stop, step = cast("list[int | None]", known)
    m.hazard(f.same(bounds[2].term, ZERO), ValueError, "the step of the slice may be zero")
    if (values := seq.values()) is not None and UNBOUND not in known and step != 0:
        return seq_of(values[start:stop:step])
    if start is None and stop is None and step in (None, 1, -1):
        return seq.reordered(node("reversed", seq.term)) if step == -1 else seq
    if step not in (None, 1):
        return seq.subset(apply(_STRIDE, seq.term, index.term))

    def cut(whole: Term) -> Term:
        if whole.op == "ite" and UNBOUND not in known and "ite" not in (x.op for x in whole.args):
            return f.ite(whole.args[0], cut(whole.args[1]), cut(whole.args[2]))
        size = s.length(whole)
        ends = (_clamped(bounds[0], size, ZERO), _clamped(bounds[1], size, size))
        return _at_seam(whole, start, stop) or node("slice", whole, *ends)

    term = cut(seq.term)
    low, high = extent(bounds[1].shape)
    capped = low >= 0 and all_integers(bounds[1].shape)
    least = min(seq.low, low) if capped and start in (None, 0) else 0
    return Seq(term, seq.item, least, min(seq.high, high if capped else INF))


def between(m: Machine, seq: Seq, start: Value = NONE_VALUE, stop: Value = NONE_VALUE) -> Seq:
    return sliced(m, seq, record("slice", [start, stop, NONE_VALUE]))


def _at_seam(whole: Term, start: object, stop: object) -> Term | None:
    """`(xs + [a])[:-1]` is `xs`, and `([a] + xs)[1:]` too."""
    if whole.op != "concat":
        return None
    first, *middle, last = whole.args
    if last.op == "seq" and start in (None, 0) and stop == -len(last.args) < 0:
        return s.concat(first, *middle)
    if last.op == "seq" and stop is None and start == -len(last.args) < 0:
        return last
    if first.op == "seq" and stop is None and start == len(first.args):
        return s.concat(*middle, last)
    return None


def _clamped(bound: Value, size: Term, default: Term) -> Term:
    low, high = extent(bound.shape)
    if low > high:
        return default
    behind = FALSE if low >= 0 else f.less(bound.term, ZERO)
    front = ZERO if high == low == 0 else z.smaller(bound.term, size)
    inside = f.ite(behind, z.larger(ZERO, z.add(bound.term, size)), front)
    return inside if all_integers(bound.shape) else f.ite(f.is_none(bound.term), default, inside)


def spliced(seq: Seq, start: Term, dropped: int, new: Seq) -> Seq:
    """The sequence with `new` in place of `dropped` elements, at a position that is in range."""
    values = seq.values()
    if values is not None and is_integer(start):
        return seq_of(values[: start.tag]).then(new).then(seq_of(values[start.tag + dropped :]))
    after = node("slice", seq.term, z.add(start, const(dropped)), s.length(seq.term))
    before = s.seq() if start is ZERO else node("slice", seq.term, ZERO, start)
    low, high = max(0, seq.low - dropped) + new.low, max(0, seq.high - dropped) + new.high
    return Seq(s.concat(before, new.term, after), join(seq.item, new.item), low, high)


def set_item(m: Machine, owner: Value, key: Value, value: Value) -> None:
    def one(target: Value) -> Value:
        if (result := classes.special(m, target, "__setitem__", [key, value])) is not None:
            return result
        if target.shape.compound(*DICTS):
            pair = seq_of([record("tuple", [key, value])])
            more = containers.stored(target).then(pair)
            return containers.refill(m, target, more, resizes=not _is_visited(m, target, key))
        return _replace(m, target, key, value)

    cases(m, owner, one)


def _is_visited(m: Machine, table: Value, key: Value) -> bool:
    """Whether this is `d[k] = ...` inside `for k in d`, which cannot change the size of `d`."""
    own = mutation.identities(table)
    return any(
        origins == own and not any(x.resizes and x.origins & own for x in m.log.changes_since(mark))
        for origins, item, mark in m.loop.keys
        if item is key.term
    )


def delete_item(m: Machine, owner: Value, key: Value) -> None:
    def one(target: Value) -> Value:
        if (result := classes.special(m, target, "__delitem__", [key])) is not None:
            return result
        if compound := target.shape.compound(*DICTS):
            absent = f.not_(membership.contains(m, target, key))
            if compound.kind != "Counter":
                m.hazard(absent, KeyError, "the key may be missing")
            return drop_key(m, target, key)
        return _replace(m, target, key, None)

    cases(m, owner, one)


def drop_key(m: Machine, table: Value, key: Value) -> Value:
    def stays(pair: Value) -> Term:
        return f.not_(equal(m, containers.pair_parts(pair)[0], key, inside=True))

    return containers.refill(m, table, containers.kept(containers.stored(table), stays))


def _beside(m: Machine, seq: Seq, start: Value, stop: Value) -> Seq | None:
    """What is outside `[start:]` or `[:stop]`."""
    if literal(stop) is None and all_integers(start.shape):
        return between(m, seq, stop=start)
    if literal(start) is None and all_integers(stop.shape):
        return between(m, seq, stop)
    return None


def _replace(m: Machine, target: Value, key: Value, value: Value | None) -> Value:
    """Set, or without a value delete, an element or a slice."""
    if not target.shape.compound("list", *DEQUES):
        return m.fail(TypeError, "this value may not allow its items to be changed")
    seq = containers.stored(target)

    def one(index: Value) -> Value:
        if (compound := index.shape.compound("slice")) and target.shape.compound("list"):
            mark = m.log.mark()
            new = seq_of([]) if value is None else iterables.iterate(m, value)
            if mutation.refreshed(m, target, mark) is not target:
                return m.opaque("a list that changes while a slice of it is being set")
            start, stop, step = fields_of(index, compound)
            if all(literal(bound) is None for bound in (start, stop, step)):
                return containers.refill(m, target, new)
            sliced(m, seq, index)
            if literal(step) is None and (left := _beside(m, seq, start, stop)):
                whole = left.then(new) if literal(stop) is None else new.then(left)
                return containers.refill(m, target, whole)
            if value is not None and step.term is not ONE and literal(step) is not None:
                m.may_raise(ValueError, "the slice may have another length")
            term = apply(_SPLICE.of(value is None), seq.term, index.term, new.term)
            both = seq.then(new).subset(term)
            return containers.refill(m, target, both)
        if not all_integers(index.shape):
            return _no_index(m, index)
        if element(m, seq, index) is NO_VALUE:
            return NO_VALUE
        new = seq_of([] if value is None else [value])
        whole = spliced(seq, position(m, seq, index), 1, new)
        return containers.refill(m, target, whole, resizes=value is None)

    cases(m, key, one, floats_apart)
    return NONE_VALUE
