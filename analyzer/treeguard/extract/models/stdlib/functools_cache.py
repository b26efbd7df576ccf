"""`functools.cache` and `lru_cache`.

A cache takes equal arguments for one key, so `f(1)` may return what `f(True)` worked out, in any
guard or statement of any process.
"""

from __future__ import annotations

from typing import cast

from treeguard.extract.data import containers, twins
from treeguard.extract.models.operands import FALSE_VALUE, bound_to
from treeguard.extract.operations import equality
from treeguard.extract.operations.records import NO_KEYWORDS
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Closure, closure_of
from treeguard.extract.state.registry import library, native, opaque_if_used
from treeguard.extract.state.values import Value, constant, literal, record
from treeguard.logic.lattice import deep_atoms, rewritten, unsettled
from treeguard.logic.scalars import NONE_ONLY, all_integers, as_int, is_text
from treeguard.logic.shapes import Atom, Int, Shape, Static, Text
from treeguard.logic.traits import FLOAT, IDENTITY, PROCESS
from treeguard.logic.twins import twin

_DEFAULT_SIZE = constant(128)
_FIX = "Remove the cache, or pass it only integers, strings and tuples of them."


class LruCache(Static):
    def __init__(self, *, evicts: bool, typed: bool) -> None:
        super().__init__("cache")
        self.evicts = evicts
        self.typed = typed


@native("functools.lru_cache")
def lru_cache(m: Machine, maxsize: Value = _DEFAULT_SIZE, typed: Value = FALSE_VALUE) -> Value:
    if maxsize.shape is NONE_ONLY or all_integers(maxsize.shape):
        evicts = constant(maxsize.shape is not NONE_ONLY)
        return bound_to("cache.make", evicts, constant(literal(typed) is True))
    return make(m, constant(True), FALSE_VALUE, maxsize)


@native("functools.cache")
def cache(m: Machine, function: Value, /) -> Value:
    return make(m, FALSE_VALUE, FALSE_VALUE, function)


@native("cache.make")
def make(m: Machine, evicts: Value, typed: Value, function: Value, /) -> Value:
    if not function.shape.compound("function"):
        return opaque_if_used("a cache of something that is not a function of your own", m.at)
    # The cache gets an origin, as a container does, since code that is not followed may fill it.
    own = LruCache(evicts=bool(literal(evicts)), typed=bool(literal(typed)))
    parts = [library("cache.call"), constant(own), function]
    return record("partial", parts, NO_KEYWORDS, m.origin())


@native("cache.call")
def call(m: Machine, table: Value, function: Value, /, *args: Value, **named: Value) -> Value:
    own = cast("LruCache", literal(table))
    given, closure = [*args, *named.values()], closure_of(function)
    for value in given:
        containers.hashed(m, value.shape)

    def as_stored(place: int | str, value: Value) -> Value:
        """The argument as the call that filled the cache may have passed it."""
        if closure is None or (own.typed and not value.shape.compounds):
            return value
        of = _with_twins(m, closure, place, unsettled(value.shape))
        if not twins.may_hide_class(m, of):
            return Value(value.term, of)
        if own.evicts:
            m.caches.note_evicting(m.at)
        return Value(twin(value.term, *(x.term for x in given), way=(own, *named)), of)

    stored = [as_stored(*entry) for entry in enumerate(args)]
    result = m.call(function, stored, {n: as_stored(n, x) for n, x in named.items()})
    if any(value.shape.traits & (PROCESS | IDENTITY | FLOAT) for value in given):
        return m.opaque("a cache, which may return what it worked out in an earlier state", _FIX)
    local = not closure or closure.frame.serial > m.imported_by >= 0
    if result.shape.origins or result.shape.traits & IDENTITY or local:
        return m.opaque("a cache whose results may change", _FIX)
    return result


def _with_twins(m: Machine, function: Closure, place: int | str, of: Shape) -> Shape:
    """The argument's shape; widened to plain `int` and `str` if the cache is given twins there."""
    seen = m.caches.note_argument((function, place), of)
    atoms = deep_atoms(seen)
    bits = any(isinstance(atom, Int) and atom.low <= 1 and atom.high >= 0 for atom in atoms)
    if not equality.mixes_classes(seen) and not (bits and any(map(twins.is_boolean, atoms))):
        return of
    m.caches.mixed.add((function, place))
    if equality.mixes_classes(rewritten(seen, _plain)):
        what = "a cache that is given equal records of two classes, and takes them for one key"
        m.opaque(what, "Remove the cache, or convert the arguments to one class.")
    return rewritten(of, _plain)


def _plain(atom: Atom, _: int) -> Atom:
    return as_int(atom) or (Text() if is_text(atom) else atom)
