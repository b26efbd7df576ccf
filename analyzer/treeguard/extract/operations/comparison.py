"""The comparison operators."""

from __future__ import annotations

from treeguard.extract.data import classes, containers, iterables, mutation, ordering
from treeguard.extract.operations import dispatch, equality, membership
from treeguard.extract.state.branches import cases, either_way
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member
from treeguard.extract.state.values import Value, boolean, constant, fields_of
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import SET_LIKE, SETS
from treeguard.logic.lattice import deep_compounds, join
from treeguard.logic.membership import kind_of
from treeguard.logic.operations import operation
from treeguard.logic.scalars import BOOLEAN, all_integers, all_numbers, all_texts, extent
from treeguard.logic.shapes import Compound
from treeguard.logic.terms import FALSE, TRUE, Term
from treeguard.logic.traits import CUSTOM, IDENTITY, NAN

_SPECIAL = {"<": "__lt__", "<=": "__le__", ">": "__gt__", ">=": "__ge__"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_COUNTER_ORDER = operation("Counter order", class_blind=True)


def compare(m: Machine, op: str, a: Value, b: Value) -> Value:
    if undefined := m.undefined([a, b]):
        return undefined
    if not op.startswith("is"):
        _look_up_items(m, a, b)
        _look_up_items(m, b, a)
    if op in ("==", "!="):
        return equality.equals(m, a, b, "__eq__" if op == "==" else "__ne__")
    if op in _SPECIAL:
        return cases(m, a, lambda x: cases(m, b, lambda y: _order(m, op, x, y)))
    if op.endswith("in") and _asks_enum_for_value(a, b):
        return m.opaque("`in` of a value and an Enum, which differs between versions of Python")
    test = equality.identical(m, a, b) if op.startswith("is") else membership.contains(m, b, a)
    return boolean(f.not_(test) if "not" in op else test)


def _look_up_items(m: Machine, view: Value, other: Value) -> None:
    """`d.items() <= some_set` hashes each item."""
    if deep_compounds(other.shape, *SETS, "keys"):
        for atom in deep_compounds(view.shape, "items"):
            containers.hashed(m, atom.item)


def _asks_enum_for_value(wanted: Value, container: Value) -> bool:
    statics = (getattr(atom, "value", None) for atom in container.shape.atoms)
    values = [getattr(atom, "value", None) for atom in wanted.shape.atoms]
    return any(
        not (isinstance(value, Member) and (value.cls is cls or value.plain is None))
        for cls in statics
        if isinstance(cls, Class) and cls.flavour == "enum"
        for value in values
    )


def _order(m: Machine, op: str, a: Value, b: Value) -> Value:
    names = _SPECIAL[op], _SPECIAL[_MIRRORED[op]]
    if (result := dispatch.operate(m, a, b, names, comparing=True)) is not None:
        return result
    if op in (">", ">="):
        op, a, b = _MIRRORED[op], b, a
    strict = op == "<"
    if all_numbers(a.shape) and all_numbers(b.shape):
        return boolean(_numbers(a, b, strict))
    if all_texts(a.shape) and all_texts(b.shape):
        return boolean(_ranked(a, b, strict))
    x, y = a.shape.compound(), b.shape.compound()
    if x and y and x.kind in SET_LIKE and y.kind in SET_LIKE:
        return boolean(f.and_(subset(m, a, b), f.not_(subset(m, b, a)) if strict else TRUE))
    if x and y and x.kind == y.kind == "Counter":
        if not counts_are_numbers(a, b):
            m.may_raise(TypeError, "the counts may have no order")
        return m.computed(_COUNTER_ORDER.of(op), (a, b), BOOLEAN)
    if x and y and kind_of(x) == kind_of(y) and _is_sequence(x):
        if x.kind == "object" and classes.is_irregular(m, x.cls_as(Class)):
            return m.opaque(f"the order of a `{x.cls}`, whose fields have options")
        if x.parts is not None and y.parts is not None and min(x.low, y.low) <= 16:
            return _lexicographic(m, op, fields_of(a, x), fields_of(b, y))
        return _sequences(m, op, a, b)
    if x and y and x.kind == y.kind == "slice":
        return m.opaque("the order of two slices")
    owners = [classes.class_of(m, value.shape.atoms[0]) for value in (a, b)]
    if all(cls and any(base.ordered for base in cls.mro) for cls in owners):
        return m.opaque("the order that `@dataclass` gives these values")
    return m.fail(TypeError, "these values may have no order")


def counts_are_numbers(*counters: Value) -> bool:
    compounds = (each.shape.compound() for each in counters)
    return all(
        compound and all_numbers(mutation.view_item(compound, "values")) for compound in compounds
    )


def _is_sequence(x: Compound) -> bool:
    if x.kind == "object":
        return x.cls_as(Class).ordered
    return x.kind in ("list", "tuple", "deque", "ring")


def _numbers(a: Value, b: Value, strict: bool) -> Term:
    order = "int" if all_integers(a.shape) and all_integers(b.shape) else "number"
    (a0, a1), (b0, b1) = extent(a.shape), extent(b.shape)
    nan = (a.shape.traits | b.shape.traits) & NAN
    if a0 > b1 or (strict and a0 == b1):
        return FALSE
    if not nan and (a1 < b0 or (not strict and a1 == b0)):
        return TRUE
    if strict:
        return f.less(a.term, b.term, order)
    numbers = (f.equal(x.term, x.term) for x in (a, b) if x.shape.traits & NAN)
    return f.and_(f.not_(f.less(b.term, a.term, order)), *numbers)


def _ranked(a: Value, b: Value, strict: bool) -> Term:
    return f.less(a.term, b.term, "rank") if strict else f.not_(f.less(b.term, a.term, "rank"))


def _lexicographic(m: Machine, op: str, left: list[Value], right: list[Value]) -> Value:
    if not left or not right:
        return constant(len(left) < len(right) if op == "<" else len(left) <= len(right))
    return either_way(
        m,
        equality.equal(m, left[0], right[0], inside=True),
        lambda: _lexicographic(m, op, left[1:], right[1:]),
        lambda: compare(m, op, m.narrowed(left[0]), m.narrowed(right[0])),
    )


def _sequences(m: Machine, op: str, a: Value, b: Value) -> Value:
    both = join(a.shape, b.shape)
    if ordering.is_custom(both, m.declared.state_class):
        return m.opaque("a class with its own order inside a container")
    what = "the elements may have no order"
    m.hazard(ordering.clash(a.term, b.term, both), TypeError, what, exact=False)
    if ordering.is_partial(both):
        return boolean(f.truthy(m.fresh_term(a.term, b.term, fragility=BY_IDENTITY)))
    return boolean(_ranked(a, b, op == "<"))


def subset(m: Machine, a: Value, b: Value) -> Term:
    inner, outer = iterables.iterate(m, a), iterables.iterate(m, b)
    if inner.term is outer.term and not inner.item.traits & (NAN | IDENTITY | CUSTOM):
        return TRUE
    return s.forall(
        s.unordered(inner.term), lambda x: membership.among(m, outer, Value(x, inner.item))
    )
