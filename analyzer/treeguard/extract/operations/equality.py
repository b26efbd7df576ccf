"""`==` and `is`."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import combinations, product

from treeguard.extract.data import classes, containers, iterables, mutation, twins
from treeguard.extract.operations import dispatch
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import cases
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Member, TypeForm
from treeguard.extract.state.values import Value, boolean, fields_of
from treeguard.logic import formulas as f
from treeguard.logic.kinds import VIEWS
from treeguard.logic.lattice import deep_atoms, deep_compounds, join_all
from treeguard.logic.membership import kind_of, term_of
from treeguard.logic.operations import Operation, operation
from treeguard.logic.scalars import all_booleans, all_numbers, as_int, extent
from treeguard.logic.shapes import Atom, Compound, Exact, Int, Process, Real, Shape, Text, shape
from treeguard.logic.terms import FALSE, TRUE, Term, apply, cached, const, node
from treeguard.logic.traits import CUSTOM, FLOAT, IDENTITY, LOOSE, NAN

_EQUAL = operation("== by class")
_IDENTICAL = operation("is")
_PECULIAR = ("Counter", "OrderedDict", "range", *VIEWS)
"""Kinds whose `==` differs from that of a plain dict or list with the same contents."""


def equals(m: Machine, a: Value, b: Value, name: str = "__eq__") -> Value:
    """`a == b`, or with "__ne__" `a != b`."""
    if not (a.shape.traits | b.shape.traits) & CUSTOM:
        test = equal(m, _as_set(m, a, b), _as_set(m, b, a))
        return boolean(test if name == "__eq__" else f.not_(test))

    def one(x: Value, y: Value) -> Value:
        if (result := _own_answer(m, x, y, name)) is not None:
            return result
        test = equal(m, x, y)
        return boolean(test if name == "__eq__" else f.not_(test))

    return cases(m, a, lambda x: cases(m, b, lambda y: one(x, y)))


def _own_answer(m: Machine, a: Value, b: Value, name: str) -> Value | None:
    """What the user's `__eq__` or `__ne__` says, if Python asks one."""
    inverting = [
        x for x in (a, b) if classes.defines(m, x, "__eq__") and not classes.defines(m, x, name)
    ]
    if not inverting:
        return dispatch.operate(m, a, b, (name, name), comparing=True)
    mixed = any(classes.defines(m, x, name) for x in (a, b))
    if mixed or any(map(dispatch.is_built_on_a_value, inverting)):
        return None
    result = dispatch.operate(m, a, b, ("__eq__", "__eq__"), comparing=True)
    return result and boolean(f.not_(truth(m, result)))


def _as_set(m: Machine, value: Value, other: Value) -> Value:
    if value.shape.compound("keys") and other.shape.compound("set", "frozenset", "keys"):
        return containers.pack(m, "frozenset", iterables.iterate(m, value))
    return value


def equal(m: Machine, a: Value, b: Value, *, inside: bool = False) -> Term:
    """`inside` a container, an object equals itself even if it is NaN."""
    traits = a.shape.traits | b.shape.traits
    if traits & CUSTOM and (refused := containers.refuse_custom(m, a, b)):
        return refused.term
    if _has_form(a.shape) and _has_form(b.shape):
        return m.opaque("a comparison of annotations").term
    if not _may_meet(a.shape, b.shape):
        return FALSE
    if not traits & (LOOSE | IDENTITY) or _is_atomic(a.shape) or _is_atomic(b.shape):
        return f.same(a.term, b.term)
    x, y = a.shape.compound("tuple", "object"), b.shape.compound("tuple", "object")
    by_parts = x and y and x.parts is not None and y.parts is not None
    if x and y and by_parts and not (x.cls and x.cls.traits & IDENTITY):
        pairs = zip(fields_of(a, x), fields_of(b, y), strict=False)
        return f.and_(const(x.low == y.low), *(equal(m, p, q, inside=True) for p, q in pairs))
    both_nan = a.shape.traits & b.shape.traits & NAN
    nested_nan = both_nan and (inside or a.shape.compounds)
    if nested_nan and all_numbers(a.shape):
        both = f.and_(*(f.not_(f.equal(v.term, v.term)) for v in (a, b)))
        return f.or_(f.equal(a.term, b.term), f.and_(both, _chance(m, a, b)))
    if nested_nan or a.shape.traits & b.shape.traits & IDENTITY:
        return _chance(m, a, b)
    if a.term is b.term and not both_nan:
        return TRUE
    if a.term.op == b.term.op == "const":
        return const(a.term.tag == b.term.tag)
    is_peculiar = all(deep_compounds(x.shape, *_PECULIAR) for x in (a, b))
    if is_peculiar or any(deep_compounds(x.shape, *VIEWS) for x in (a, b)):
        return _by_class(m, _EQUAL, a, b)
    compounds = [atom for x in (a, b) for atom in x.shape.compounds]
    if compounds and not any(compound.item.traits & LOOSE for compound in compounds):
        return node("equal", a.term, b.term, tag="flat")
    return f.equal(a.term, b.term)


def _chance(m: Machine, a: Value, b: Value) -> Term:
    """A test of which nothing is known, since it depends on which objects they are."""
    return f.truthy(m.fresh_term(a.term, b.term, fragility=BY_IDENTITY))


@cached
def _has_form(of: Shape) -> bool:
    return any(isinstance(a, Exact) and isinstance(a.value, TypeForm) for a in deep_atoms(of))


def _is_atomic(of: Shape) -> bool:
    """Whether `==` on these values is `same`, whatever the other side: None, strings, processes."""
    return not of.traits & (FLOAT | IDENTITY) and not any(
        isinstance(atom, Compound) or as_int(atom) for atom in of.atoms
    )


@cached
def _may_meet(a: Shape, b: Shape) -> bool:
    return not a.atoms or not b.atoms or any(_overlap(x, y) for x in a.atoms for y in b.atoms)


def _overlap(x: Atom, y: Atom) -> bool:
    if all(isinstance(atom, Real) or as_int(atom) for atom in (x, y)):
        (x0, x1), (y0, y1) = extent(shape(x)), extent(shape(y))
        nan = isinstance(x, Real) and isinstance(y, Real) and x.nan and y.nan
        return bool(nan or (x0 <= y1 and y0 <= x1))
    if isinstance(x, Exact) and isinstance(y, Exact):
        return term_of(x.value) is term_of(y.value)
    if isinstance(x, Process) and isinstance(y, Process):
        return x.role == y.role
    viewed = any(isinstance(atom, Compound) and atom.kind in VIEWS for atom in (x, y))
    return viewed or bool(kind_of(x) == kind_of(y))


def equal_part(of: Shape, other: Shape) -> Shape:
    """The values of the first shape that may equal one of the second."""
    atoms: list[Atom] = []
    for x, y in product(of.atoms, other.atoms):
        if _overlap(x, y):
            if isinstance(x, Int) and (run := as_int(y)):
                x = Int(max(x.low, run.low), min(x.high, run.high))
            # A string that equals a literal is that literal, as far as shapes tell.
            atoms.append(y if isinstance(x, Text) and not classes_in(shape(y)) else x)
    return join_all(map(shape, atoms))


def classes_in(of: Shape) -> frozenset[Hashable]:
    """The classes in the shape that terms omit, for `Operation.of` where the class matters."""
    return frozenset(filter(None, map(hidden_class, deep_atoms(of))))


def hidden_class(atom: Atom) -> Hashable:
    if isinstance(atom, Compound):
        return atom.kind, atom.cls
    return atom.value.cls if isinstance(atom, Exact) and isinstance(atom.value, Member) else None


@cached
def mixes_classes(of: Shape) -> bool:
    """Whether one term may stand for values of two classes in it, as in `set | frozenset`."""
    groups: dict[Hashable, list[Atom]] = {}
    for atom in deep_atoms(of):
        groups.setdefault(hidden_class(atom), []).append(atom)
    return any(
        _overlap(x, y)
        and not (isinstance(x, Compound) and isinstance(y, Compound) and _differ(x, y))
        for first, second in combinations(groups.values(), 2)
        for x, y in product(first, second)
    )


def _differ(x: Compound, y: Compound) -> bool:
    return bool(kind_of(x) != kind_of(y) or x.high < y.low or y.high < x.low)


def _by_class(m: Machine, test: Operation, a: Value, b: Value) -> Term:
    """A test that depends on the values and on their classes."""
    twins.tell_apart(m, a, b)
    if mixes_classes(a.shape) or mixes_classes(b.shape):
        return _chance(m, a, b)
    return f.truthy(apply(test.of((classes_in(a.shape), classes_in(b.shape))), a.term, b.term))


def identical(m: Machine, a: Value, b: Value) -> Term:
    if _has_form(a.shape) and _has_form(b.shape):
        return m.opaque("a comparison of annotations").term
    if not _may_meet(a.shape, b.shape):
        return FALSE
    if not all(map(_is_singleton, b.shape.atoms)):
        a, b = b, a
    if all(map(_is_singleton, b.shape.atoms)):
        test = f.same(a.term, b.term)
        confusable = [x for x in a.shape.atoms if any(_confusable(x, y) for y in b.shape.atoms)]
        if not confusable:
            return test
        # `1 is True` is false, and terms do not tell the two apart.
        return f.and_(test, _by_class(m, _IDENTICAL, a, b))
    x, y = a.shape.compound(), b.shape.compound()
    # A view has the origins of its dictionary, but is an object of its own.
    if x and y and x.origins and y.origins and not {x.kind, y.kind} & set(VIEWS):
        if x.origins == y.origins and mutation.is_one_object(x.origins):
            return TRUE
        if x.origins.isdisjoint(y.origins) and all(o.unique for o in x.origins | y.origins):
            return FALSE
    twins.tell_apart(m, a, b)
    none = f.and_(f.is_none(a.term), f.is_none(b.term))
    plain = not (a.shape.traits | b.shape.traits) & (LOOSE | IDENTITY | CUSTOM)
    return f.or_(none, f.and_(f.same(a.term, b.term) if plain else TRUE, _chance(m, a, b)))


def _is_singleton(atom: Atom) -> bool:
    return isinstance(atom, Process) or (isinstance(atom, Exact) and type(atom.value) is not str)


def _confusable(x: Atom, y: Atom) -> bool:
    if x == y or isinstance(y, Process):
        return False
    return _overlap(x, y) and not all_booleans(shape(x, y))
