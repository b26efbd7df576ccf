"""Whether a real object lies in a shape, and is what a term evaluates to."""

import collections
from collections.abc import Iterator
from enum import Enum

from tests.conformance import objects as o
from tests.conformance.objects import Free, Held, UndeterminedError
from tests.conformance.states import Process as RealProcess
from treeguard.extract.state.objects import Class, Lazy, Member, TypeForm
from treeguard.logic.shapes import UNBOUND, Compound, Exact, Int, Process, Real, Static, Text

_CLASSES = {
    **{cls.__name__: cls for cls in (list, tuple, set, frozenset, dict, range, slice)},
    **{name: getattr(collections, name) for name in ("Counter", "defaultdict", "OrderedDict")},
    **dict.fromkeys(("deque", "ring"), collections.deque),
}


def lies_in(value, of, process):
    return any(_in_atom(value, atom, process) for atom in of.atoms)


def _in_atom(value, atom, process):
    match atom:
        case Int(low, high):
            return isinstance(value, int) and low <= value <= high
        case Real(low, high, nan):
            return isinstance(value, float) and (low <= value <= high or (nan and value != value))
        case Text():
            return isinstance(value, str)
        case Exact(Member() as member):
            return isinstance(value, Enum) and (type(value).__name__, value.name) == (
                member.cls.name,
                member.name,
            )
        case Exact(Lazy()):
            return isinstance(value, Iterator)
        case Exact(Class() as cls):
            return getattr(value, "__name__", None) == cls.name
        case Exact(Static() as static):
            return static is not UNBOUND and (callable(value) or isinstance(static, TypeForm))
        case Exact(constant):
            return isinstance(value, type(constant)) and value == constant
        case Process(role):
            return isinstance(value, RealProcess) and process.role_of(value) == role
        case Compound():
            return _is_of_class(value, atom) and _holds(value, atom, process)
    return True


def _is_of_class(value, compound):
    if isinstance(compound.cls, Class):
        return type(value).__name__ == compound.cls.name
    if compound.kind in _CLASSES:
        bounded = getattr(value, "maxlen", None) is not None
        return type(value) is _CLASSES[compound.kind] and bounded == (compound.kind == "ring")
    if compound.kind in ("keys", "values", "items"):
        return type(value).__name__.endswith(f"_{compound.kind}")
    return isinstance(value, Iterator) if compound.kind == "group" else callable(value)


def _holds(value, compound, process):
    try:
        inside = list(value.items()) if isinstance(value, dict) else o.items(value)
    except UndeterminedError:
        return True
    if isinstance(compound.cls, Class) and compound.kind == "object":
        return all(
            lies_in(getattr(value, name), of, process) or Exact(UNBOUND) in of.atoms
            for name, of in zip(compound.cls.layout, compound.parts, strict=True)
        )
    if not compound.low <= len(inside) <= compound.high:
        return False
    shapes = [compound.item] * len(inside) if compound.parts is None else compound.parts
    return len(shapes) == len(inside) and all(
        lies_in(x, of, process) for x, of in zip(inside, shapes, strict=True)
    )


def agrees(reading, model, real):
    """Whether the two are one value, class included. A free value is bound by this."""
    try:
        return _agrees(reading, model, real)
    except UndeterminedError:
        return True


def _agrees(reading, model, real):
    if isinstance(model, Free):
        if model.key not in reading.bound:
            reading.bind(model, real)
            return True
        model = reading.bound[model.key]
    if isinstance(model, Static) or callable(real) or isinstance(real, Iterator | slice):
        return True
    if not o.is_compound(model):
        # A member's term is its plain value: that it is a member is left to its shape.
        exact = type(model) is type(real) or isinstance(real, Enum) or isinstance(model, Enum)
        return o.same(model, real) and exact and isinstance(model, bool) == isinstance(real, bool)
    if o.tag(model) != o.tag(real):
        return False
    ours, theirs = o.items(model), o.items(real)
    if o.tag(real) == "set":
        theirs = [next((y for y in theirs if o.same(x, y)), Held("", [])) for x in ours]
        return len(ours) == len(real) and all(_pairwise(reading, ours, theirs))
    if o.tag(real) == "dict":
        ours, theirs = [*ours, *(o.lookup(model, x) for x in ours)], [*real, *real.values()]
    return len(ours) == len(theirs) and all(_pairwise(reading, ours, theirs))


def _pairwise(reading, ours, theirs):
    return (agrees(reading, x, y) for x, y in zip(ours, theirs, strict=True))
