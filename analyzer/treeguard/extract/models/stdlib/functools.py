"""`functools`, apart from its caches."""

from __future__ import annotations

from collections.abc import Callable

from treeguard.extract.data import classes
from treeguard.extract.models.interleaving import call_back, interleaved
from treeguard.extract.models.operands import is_function
from treeguard.extract.models.sequences import reduced
from treeguard.extract.operations import subscripts
from treeguard.extract.operations.records import NO_KEYWORDS
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import KeywordNames
from treeguard.extract.state.registry import library, native
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Value, constant, record
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.shapes import NOTHING
from treeguard.logic.terms import ZERO


@native("functools.partial")
def partial_(m: Machine, function: Value, /, *args: Value, **named: Value) -> Value:
    if not is_function(function) and not classes.defines(m, function, "__call__"):
        return m.opaque("`partial` of something that may not be callable")
    names = KeywordNames(named) if named else NO_KEYWORDS
    return record("partial", [function, *args, *named.values()], names)


@native("functools.reduce", follows=3)
def reduce_(m: Machine, function: Value, values: Value, start: Value | None = None, /) -> Value:
    def combine(a: Value, b: Value) -> Value:
        return call_back(m, function, a, b)

    if start is not None:
        return reduced(m, values, start, combine)
    with interleaved(m) as steps:
        return _from_first(m, steps.draw(values), combine)


def _from_first(m: Machine, seq: Seq, combine: Callable[[Value, Value], Value]) -> Value:
    if seq.item is NOTHING:
        return m.fail(TypeError, "`reduce` has nothing to start from")
    m.hazard(f.not_(seq.nonempty()), TypeError, "`reduce` may have nothing to start from")
    rest = subscripts.between(m, seq, constant(1))
    return reduced(m, rest, Value(s.at(seq.term, ZERO), seq.item), combine)


@native("functools.wraps")
def wraps(m: Machine, wrapped: Value, /) -> Value:
    return library("identity")
