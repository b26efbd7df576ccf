"""The `statistics` module."""

from treeguard.extract.data import iterables
from treeguard.extract.operations import operators, subscripts
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import library, native
from treeguard.extract.state.values import Value, constant
from treeguard.logic import formulas as f


@native("statistics.median_low")
def median_low(m: Machine, data: Value) -> Value:
    """`sorted(data)[(len(data) - 1) // 2]`."""
    from statistics import StatisticsError  # Every run loads this file, and few need that module.

    ranked = m.call(library("sorted"), [data])
    is_empty = f.not_(iterables.iterate(m, ranked).nonempty())
    m.hazard(is_empty, StatisticsError, "there may be no data")
    last = operators.binary(m, "-", m.call(library("len"), [ranked]), constant(1))
    return subscripts.get_item(m, ranked, operators.binary(m, "//", last, constant(2)))
