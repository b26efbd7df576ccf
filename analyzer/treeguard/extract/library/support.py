"""What several models share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from treeguard.extract.engine import (
    arithmetic,
    classes,
    containers,
    interference,
    iteration,
    loops,
    operators,
)
from treeguard.extract.engine.branches import either_way
from treeguard.extract.engine.interference import Watch
from treeguard.extract.engine.iteration import opened
from treeguard.extract.engine.machine import BY_IDENTITY, Machine
from treeguard.extract.engine.objects import Class, Form, Native
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Seq,
    Value,
    constant,
    listed,
    literal,
    record,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.turns import applied
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.operations import Operation
from treeguard.logic.shapes import INF, NOTHING, Box, Exact, Shape, all_integers, shape
from treeguard.logic.terms import FALSE, TRUE, Term

NO = constant(False)
NIL = constant(0)


def absent(m: Machine, value: Value) -> bool:
    """Whether an optional argument is None."""
    if literal(value) is None:
        return True
    if Exact(None) in m.narrowed(value).shape.atoms:
        m.opaque("an optional argument that is None only at times", "Make two calls of it.")
    return False


def is_function(value: Value) -> bool:
    """Whether it is plainly something that can be called."""
    return all(
        atom.kind in ("function", "method", "partial")
        if isinstance(atom, Box)
        else isinstance(atom, Exact) and isinstance(atom.value, Native | Class | Form)
        for atom in value.shape.atoms
    )


def integer(m: Machine, value: Value) -> Value:
    """An argument that must be an integer."""
    if all_integers(value.shape):
        return value
    if classes.defines(m, value, "__index__"):
        m.opaque("`__index__`")
    m.hazard(f.not_(f.kind(value.term, "int")), TypeError, "this may not be an integer")
    return Value(value.term, arithmetic.integer_part(value.shape))


def derived(
    m: Machine,
    operation: Operation,
    args: Sequence[Value],
    item: Shape,
    low: Any = 0,
    high: Any = INF,
) -> Seq:
    """A sequence of which only the shape is known, and that it depends on `args` alone."""
    if item is NOTHING:
        return listed([])
    of = shape(Box("list", item, low, high))
    if not operation.class_blind and any(_has_own_operators(arg.shape) for arg in args):
        m.fragility = BY_IDENTITY
        return unwrapped(m.fresh(of, *(arg.term for arg in args)))
    return unwrapped(m.computed(operation, args, of))


def _has_own_operators(of: Shape) -> bool:
    """Whether a part has the term of a plain dict or tuple, and another `==`, `|` or `+`."""
    boxes = [atom for atom in deep_atoms(of) if isinstance(atom, Box)]
    owners = (cls for box in boxes if box.kind == "tuple" and box.cls for cls in box.cls.mro)
    return any(box.kind in ("Counter", "OrderedDict") for box in boxes) or any(
        name.startswith("__") for cls in owners for name in cls.frame.names
    )


def transformed(m: Machine, source: Value | Seq, change: Callable[[Value], Value]) -> Seq:
    return iteration.collect(m, source, lambda item: iteration.emit_all(m, listed([change(item)])))


def selected(m: Machine, source: Value | Seq, test: Callable[[Value], Term]) -> Seq:
    def step(item: Value) -> None:
        def keep() -> Value:
            return iteration.emit_all(m, listed([m.narrowed(item)]))

        either_way(m, test(item), keep, lambda: NONE_VALUE)

    return iteration.collect(m, source, step)


def keyed(m: Machine, seq: Seq, key: Value) -> Seq:
    """Each element after its key, as a pair."""
    return transformed(m, seq, lambda x: record("tuple", [applied(m, key, x), x]))


def passes(m: Machine, test: Value, item: Value) -> Term:
    return operators.truth(m, item if absent(m, test) else applied(m, test, item))


def reduced(
    m: Machine, source: Value | Seq, start: Value, combine: Callable[[Value, Value], Value]
) -> Value:
    key = m.temporary(start)
    loops.for_each(m, source, lambda item: m.put(key, combine(m.load(key) or start, item)))
    result = m.peek(key) or start
    m.forget([key])
    return result


def all_opened(m: Machine, sources: Seq) -> Seq:
    if not iteration.runs_code(sources.item):
        return sources
    return transformed(m, sources, lambda source: opened(m, source))


def drained(m: Machine, sources: Seq) -> Seq:
    """The elements of each of any number of sources, which Python draws from in turns."""
    watch = Watch(m)
    rows = transformed(m, sources, lambda x: wrapped(iteration.iterate(m, x)))
    if watch.lap().has_effects:
        interference.refuse(m)
    return rows


def filled(seq: Seq) -> Term:
    return TRUE if seq.low else s.nonempty(seq.term) if seq.high else FALSE


def spreading(model: Callable[..., Value]) -> Callable[..., Value]:
    """Marks a method that takes a `Seq` in place of any number of arguments."""
    vars(model)["spreads"] = True
    return model


def to_be_hashed(m: Machine, source: Value) -> Seq:
    """The elements, for a consumer that raises at the first that cannot be hashed."""
    return iteration.iterate_while(m, source, lambda seq: containers.all_hashable(seq.item))


def flattened(
    m: Machine,
    args: Sequence[Value | Seq],
    elements: Callable[[Machine, Value], Seq] = iteration.iterate,
    *,
    fully: bool = True,
) -> Seq:
    """The elements of each argument, end to end."""
    result = listed([])
    for arg in args:
        if isinstance(arg, Value):
            result = result.then(
                elements(m, arg) if fully else iteration.iterate(m, arg, fully=False)
            )
        else:
            inner = iteration.collect(m, arg, lambda x: iteration.emit_all(m, elements(m, x)))
            result = result.then(inner)
    return result
