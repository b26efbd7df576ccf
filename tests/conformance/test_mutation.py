"""The comparison can fail: it notices a model that is made wrong on purpose."""

import pytest

from tests.conformance.comparison import compare
from tests.conformance.mutation import KINDS, Mutants
from treeguard.extract.models.builtins import scalars

SOURCES = (
    "p.int // p.small",
    "p.ints.index(p.int)",
    "len(p.ints)",
    "math.isnan(p.real)",
    "p.positive.bit_length()",
    "min(p.smalls)",
    "len(range(0, 3, p.bit))",
    "math.floor(p.finite)",
    "abs(p.small)",
    "math.isqrt(p.bit)",
)
CASES = [f"def case(p):\n    return {source}\n" for source in SOURCES]


@pytest.mark.parametrize("kind", KINDS)
def test_sabotage_is_noticed(kind):
    with Mutants() as mutants:
        assert not any(mutants.note([case]).faults for case in CASES)
        sites = [site for site in mutants.reaching if site.kind == kind]
        noticed = [site for site in sites if mutants.is_noticed(site)]
    assert len(noticed) > len(sites) / 2, set(sites) - set(noticed)


def test_a_false_claim_of_an_operation_is_noticed(monkeypatch):
    claiming = scalars._TO_TEXT["str"]._replace(class_blind=True)
    monkeypatch.setitem(scalars._TO_TEXT, "str", claiming)
    [fault] = compare(["def case(p):\n    return str(p.bit)\n"], 6).faults
    assert fault.kind == "claim"


def test_two_models_that_share_an_operation_are_noticed(monkeypatch):
    monkeypatch.setitem(scalars._TO_TEXT, "repr", scalars._TO_TEXT["str"])
    [fault] = compare(["def case(p):\n    return repr(p.text)\n"], 6).faults
    assert fault.kind == "term"
