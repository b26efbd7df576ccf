"""Comprehensions and folds, for models to be written with."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from treeguard.extract.data import containers, generators, interference, iterables
from treeguard.extract.data.interference import Watch
from treeguard.extract.data.iterables import opened
from treeguard.extract.loops import control
from treeguard.extract.models.interleaving import call_back
from treeguard.extract.models.operands import is_none
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import either_way
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, record
from treeguard.logic.lattice import deep_compounds
from treeguard.logic.operations import Operation
from treeguard.logic.shapes import INF, NOTHING, Compound, Shape, shape
from treeguard.logic.terms import Term


def computed_seq(
    m: Machine,
    operation: Operation,
    args: Sequence[Value],
    item: Shape,
    low: float = 0,
    high: float = INF,
) -> Seq:
    """`Machine.computed`, for a result that is a sequence of such items."""
    if item is NOTHING:
        return seq_of([])
    of = shape(Compound("list", item, low, high))
    if not operation.class_blind and any(_has_own_operators(arg.shape) for arg in args):
        return as_seq(m.fresh(of, *(arg.term for arg in args), fragility=BY_IDENTITY))
    return as_seq(m.computed(operation, args, of))


def _has_own_operators(of: Shape) -> bool:
    """Whether it holds a subclass of dict or tuple with its own `==`, `|` or `+`."""
    named_tuples = (atom.cls_as(Class) for atom in deep_compounds(of, "tuple") if atom.cls)
    names = (name for cls in named_tuples for base in cls.mro for name in base.frame.names)
    return bool(deep_compounds(of, "Counter", "OrderedDict")) or any(n[:2] == "__" for n in names)


def transformed(m: Machine, source: Value | Seq, change: Callable[[Value], Value]) -> Seq:
    """`[change(x) for x in source]`."""
    return control.collect(m, source, lambda item: generators.emit_all(m, seq_of([change(item)])))


def selected(m: Machine, source: Value | Seq, test: Callable[[Value], Term]) -> Seq:
    """`[x for x in source if test(x)]`."""

    def step(item: Value) -> None:
        def keep() -> Value:
            return generators.emit_all(m, seq_of([m.narrowed(item)]))

        either_way(m, test(item), keep, lambda: NONE_VALUE)

    return control.collect(m, source, step)


def keyed(m: Machine, seq: Seq, key: Value) -> Seq:
    """`[(key(x), x) for x in seq]`."""
    return transformed(m, seq, lambda x: record("tuple", [call_back(m, key, x), x]))


def passes(m: Machine, test: Value, item: Value) -> Term:
    return truth(m, item if is_none(m, test) else call_back(m, test, item))


def reduced(
    m: Machine, source: Value | Seq, start: Value, combine: Callable[[Value, Value], Value]
) -> Value:
    """`functools.reduce(combine, source, start)`."""
    key = m.temporary(start)
    control.for_each(m, source, lambda item: m.put(key, combine(m.load(key) or start, item)))
    return m.release(key)


def all_opened(m: Machine, sources: Seq) -> Seq:
    if not iterables.runs_code(sources.item):
        return sources
    return transformed(m, sources, lambda source: opened(m, source))


def rows_of(m: Machine, sources: Seq) -> Seq:
    """`[list(x) for x in sources]`, for a consumer such as `zip` that draws from them in turn."""
    watch = Watch(m)
    rows = transformed(m, sources, lambda x: as_value(iterables.iterate(m, x)))
    if watch.take().has_effects:
        interference.refuse(m)
    return rows


def to_be_hashed(m: Machine, source: Value) -> Seq:
    """The elements, for a consumer that raises at the first that cannot be hashed."""
    return iterables.iterate_while(m, source, lambda seq: containers.all_hashable(seq.item))


def flattened(
    m: Machine,
    args: Sequence[Value | Seq],
    elements: Callable[[Machine, Value], Seq] = iterables.iterate,
    *,
    fully: bool = True,
) -> Seq:
    """The elements of each argument, end to end."""
    result = seq_of([])
    for arg in args:
        if isinstance(arg, Value):
            result = result.then(
                elements(m, arg) if fully else iterables.iterate(m, arg, fully=False)
            )
        else:
            inner = control.collect(m, arg, lambda x: generators.emit_all(m, elements(m, x)))
            result = result.then(inner)
    return result
