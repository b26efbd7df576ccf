"""Random algorithms: nothing that treeguard claims of one may be contradicted by running it."""

import pytest
from hypothesis import HealthCheck, Phase, assume, given, note, settings
from hypothesis import strategies as st

from tests.evidence.claims import families_of
from tests.evidence.generator import generate
from tests.evidence.live import Algorithm
from tests.evidence.mutants import mutant
from tests.evidence.oracle import observe
from tests.evidence.trial import NOWHERE, analysis_of, rewrite_misses, try_module

# A smaller seed is no smaller module, so shrinking would only cost time.
QUICK = settings(
    max_examples=10, derandomize=True, database=None, deadline=None, phases=[Phase.generate]
)
SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize("slips", [0, 1, 2])
@QUICK
@given(seed=SEEDS)
def test_no_claim_about_a_generated_algorithm_is_false(seed, slips):
    text = generate(seed, slips)
    note(text)
    assert try_module(text, faultless=not slips).errors == []


@QUICK
@given(seed=SEEDS)
def test_no_claim_about_an_edited_fixture_is_false(seed):
    text, path = mutant(seed)
    note(text)
    assert try_module(text, path).errors == []


@settings(QUICK, suppress_health_check=[HealthCheck.filter_too_much, HealthCheck.too_slow])
@given(seed=SEEDS)
def test_the_rewrite_keeps_the_meaning_and_enables_one_family_at_a_time(seed):
    text = generate(seed)
    note(text)
    observation = observe(Algorithm(NOWHERE, text), 8)
    assume(observation.overlap(observation.families()))
    result = analysis_of(text)
    assume(result.verdict == "certified")
    assert rewrite_misses(text, NOWHERE, families_of(result).values()) == []


POPS = """
class Process:
    seen: set[int]

def guard_Drop(p):
    return {wanted} in p.seen

def action_Drop(p):
    p.seen.pop()
"""


@pytest.mark.parametrize("wanted", [0, 8])
def test_a_witness_does_not_rest_on_the_order_in_which_a_set_was_filled(wanted):
    text = POPS.format(wanted=wanted)
    assert analysis_of(text, search=False).verdict == "unknown"
    assert try_module(text).errors == []
