"""`functools.cache` and `lru_cache`.

A cache takes equal arguments for one key, so a call may get what an earlier one worked out for
twins of its arguments. That call may have been made by any guard or statement, of any process.
"""

from __future__ import annotations

from treeguard.extract.engine import calls, classing, containers, equality
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Closure
from treeguard.extract.engine.records import NO_KEYWORDS
from treeguard.extract.engine.registry import library, native, pending
from treeguard.extract.engine.values import NONE_VALUE, Value, constant, literal, record
from treeguard.extract.library.functions import bound_to
from treeguard.logic.lattice import deep_atoms, join, rewritten
from treeguard.logic.shapes import (
    FLOAT,
    IDENTITY,
    NONE_ONLY,
    NOTHING,
    PROCESS,
    Atom,
    Box,
    Int,
    Shape,
    all_integers,
)
from treeguard.logic.twins import twin

_DEFAULT_SIZE = constant(128)
_FIX = "Remove the cache, or pass it only numbers, strings and tuples of them."


@native("functools.lru_cache")
def lru_cache(m: Machine, maxsize: Value = _DEFAULT_SIZE, typed: Value = NONE_VALUE) -> Value:
    if maxsize.shape is NONE_ONLY or all_integers(maxsize.shape):
        return bound_to("cache.make", constant(maxsize.shape is not NONE_ONLY))
    return make(m, constant(True), maxsize)


@native("functools.cache")
def cache(m: Machine, function: Value, /) -> Value:
    return make(m, constant(False), function)


@native("cache.make")
def make(m: Machine, evicts: Value, function: Value, /) -> Value:
    if not function.shape.box("function"):
        return pending("a cache of something that is not a function of your own", m.at)
    # It has an origin, as a container has: code that is not followed may fill it.
    return record("partial", [library("cache.call"), evicts, function], NO_KEYWORDS, m.origin())


@native("cache.call")
def call(m: Machine, evicts: Value, function: Value, /, *args: Value, **named: Value) -> Value:
    box = function.shape.box("function")
    given: dict[int | str, Value] = dict([*enumerate(args), *named.items()])
    for value in given.values():
        containers.hashed(m, value.shape)
    key = [value.term for value in given.values()]

    def as_stored(value: Value) -> Value:
        of = rewritten(value.shape, _unsettled)
        if not classing.may_hide_class(m, value):
            return Value(value.term, of)
        m.caches.evicting = m.at if literal(evicts) else m.caches.evicting
        return Value(twin(value.term, *key, way=box and box.cls), of)

    result = calls.call(
        m, function, [as_stored(x) for x in args], {n: as_stored(x) for n, x in named.items()}
    )
    if any(value.shape.traits & (PROCESS | IDENTITY | FLOAT) for value in given.values()):
        return m.opaque("a cache, which may return what it worked out in an earlier state", _FIX)
    local = not box or box.cls.frame.serial > m.imported_by >= 0
    if result.shape.origins or result.shape.traits & IDENTITY or local:
        return m.opaque("a cache whose results may change", _FIX)
    if box and any(_meets_twins(m, box.cls, place, x.shape) for place, x in given.items()):
        what = "a cache that is given equal values of two classes, and takes them for one key"
        return m.opaque(what, "Remove the cache, or convert the arguments to one class.")
    return result


def _unsettled(atom: Atom, _: int) -> Atom:
    """An equal set may have been filled in another order."""
    return atom._replace(settled=False) if isinstance(atom, Box) else atom


def _meets_twins(m: Machine, function: Closure, place: int | str, of: Shape) -> bool:
    """Note an argument. True if it may equal one that any call passes, and have another shape."""
    seen = join(m.caches.arguments.get((function, place), NOTHING), of)
    m.caches.arguments[function, place] = seen
    atoms = deep_atoms(seen)
    bits = any(isinstance(atom, Int) and atom.low <= 1 and atom.high >= 0 for atom in atoms)
    return equality.is_blurred(seen) or (bits and any(map(classing.is_boolean, atoms)))
