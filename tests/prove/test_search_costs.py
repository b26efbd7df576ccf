"""The search counts the size of what it handles, and not only the steps of the code."""

import pytest

from treeguard.model import domains as d
from treeguard.prove.search.costs import affordable, cost
from treeguard.prove.search.limits import GiveUp, Limits
from treeguard.states.sampling import Pool


def doubled(times):
    value = [0] * 10_000
    for _ in range(times):
        value = [value, {0: value}]
    return value


@pytest.mark.parametrize(
    "value", [doubled(60), [[1 << 30_000]], [(range(10**15),)] * 20], ids=["wide", "int", "range"]
)
def test_what_is_huge_inside_is_not_passed_to_a_call(value):
    with pytest.raises(GiveUp):
        Limits().argument(value)


def test_a_large_value_costs_more_steps():
    def steps(value):
        limits = Limits()
        assert limits.argument(value) is value
        limits.start()
        return limits.total

    assert steps(1) == steps([1, 2]) < steps(1 << 10_000) < steps(doubled(2))


def test_nested_containers_are_drawn_shorter():
    row = d.Collections(list, d.Integers())
    cube = d.Collections(list, d.Collections(list, row))
    pool = Pool(length=128)
    assert affordable(pool, [row]) == pool
    assert affordable(pool, [row, cube]).length == 16
    assert cost([d.Integers()], pool) == 1 < cost([row], pool)
