"""`itertools.product`, `permutations` and `combinations`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import generators, iterables
from treeguard.extract.loops import control
from treeguard.extract.models.interleaving import interleaved
from treeguard.extract.models.operands import integer, is_none
from treeguard.extract.models.sequences import computed_seq
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, constant, literal, record
from treeguard.logic import formulas as f
from treeguard.logic.lattice import fixed
from treeguard.logic.operations import Operation, operation
from treeguard.logic.shapes import NOTHING, Compound, shape
from treeguard.logic.terms import ZERO

_MOST_FACTORS = 6


@native("itertools.product")
def product(m: Machine, *sources: Value, repeat: Value = constant(1)) -> Value:  # noqa: B008
    times = literal(repeat)
    if not isinstance(times, int) or times < 1 or times * len(sources) > _MOST_FACTORS:
        return m.opaque("`product` of this many factors")
    with interleaved(m, may_raise=False) as steps:
        pools = [as_value(steps.draw(source)) for source in sources] * times

    def rows(factors: list[Seq], chosen: list[Value]) -> Seq:
        if len(chosen) == len(factors):
            return seq_of([record("tuple", chosen)])
        step = lambda x: generators.emit_all(m, rows(factors, [*chosen, x]))  # noqa: E731
        return control.collect(m, factors[len(chosen)], step)

    return iterables.lazy(m, lambda *now: rows([as_seq(x) for x in now], []), *pools)


def _selections(how: Operation, m: Machine, iterable: Value, r: Value = NONE_VALUE) -> Value:
    seq, size = iterables.iterate(m, iterable), literal(r)
    if how.name != "permutations" or not is_none(m, r):
        m.hazard(f.less(integer(m, r).term, ZERO), ValueError, "the size may be negative")

    def produce(pool: Value, count: Value) -> Seq:
        item = as_seq(pool).item
        if isinstance(size, int) and 0 <= size <= _MOST_FACTORS:
            row = NOTHING if size and item is NOTHING else shape(fixed("tuple", [item] * size))
        else:
            row = shape(Compound("tuple", item))
        return computed_seq(m, how, (pool, count), row)

    return iterables.lazy(m, produce, as_value(seq), r)


for _name in ("combinations", "permutations", "combinations_with_replacement"):
    native(f"itertools.{_name}")(partial(_selections, operation(_name, class_blind=True)))
