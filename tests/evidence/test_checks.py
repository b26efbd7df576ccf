"""The checks themselves: each must object to a claim that is made false on purpose."""

import os
from dataclasses import replace

import pytest

from tests.evidence import claims
from tests.evidence.generator import generate
from tests.evidence.isolation import Lost, isolated
from tests.evidence.live import Algorithm
from tests.evidence.oracle import observe
from tests.evidence.shrinking import shrink
from tests.evidence.trial import NOWHERE, analysis_of
from tests.evidence.witnesses import ReplayError, replay

RIGHT = """
class Process:
    x: int
    y: int

def guard_X(p):
    return p.x < 0

def action_X(p):
    p.x = 0

def guard_Y(p):
    return p.x >= 0 and p.y != p.x

def action_Y(p):
    p.y = p.x
"""
SLOW = RIGHT.replace("p.x = 0", "p.x += 1")
OVERLAPPING = RIGHT.replace("p.x >= 0 and ", "")
FAMILIES = [{"X"}, {"Y"}]


def live(text):
    return Algorithm(NOWHERE, text)


@pytest.mark.parametrize(
    ("text", "objection"),
    [
        (SLOW, "correct-alone is proved, and false"),
        (OVERLAPPING, "mutual exclusion is proved, and false"),
        (RIGHT.replace("p.x = 0", "p.x = 0.0"), "certified in spite of out-of-domain"),
        (RIGHT.replace("p.x < 0", "p.x < p.y"), "certified in spite of causality-cycle"),
        (RIGHT.replace("p.x < 0", "p.x < p.y"), "a read is left out"),
        (RIGHT.replace("= 0\n", "= 0 // p.y\n"), "certified, and raises where nothing is assumed"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_the_certificate_of_another_module_is_refuted(text, objection):
    misses = claims.false_proofs(analysis_of(RIGHT), observe(live(text)))
    assert objection in {miss.kind for miss in misses}


@pytest.mark.parametrize(
    ("change", "objection"),
    [
        ({"after": {"x": "99"}}, "not 99"),
        ({"move": "Y"}, "not enabled"),
        ({"enabled": ["Y"]}, "Y is not enabled"),
    ],
)
def test_a_tampered_witness_does_not_replay(change, objection):
    [error] = claims.printed_diagnostics(analysis_of(SLOW))
    with pytest.raises(ReplayError, match=objection):
        replay(live(SLOW), error["rule"], error["witness"] | change, FAMILIES)


@pytest.mark.parametrize("role", ["root", "leaf"])
def test_a_false_claim_of_idleness_is_refuted(role):
    result = analysis_of(RIGHT)
    families = tuple(replace(family, **{f"idle_at_{role}": True}) for family in result.families)
    misses = claims.false_proofs(replace(result, families=families), observe(live(RIGHT)))
    assert {miss.kind for miss in misses} == {f"idle at a {role} is proved, and false"}


def test_a_bound_that_is_too_low_is_exceeded():
    result = analysis_of(RIGHT)
    lowered = replace(result, bounds=replace(result.bounds, moves="0"))
    assert list(claims.broken_bound(lowered, live(RIGHT)))


def test_a_rewrite_that_adds_no_priorities_is_noticed():
    [miss] = claims.changed_meaning(live(OVERLAPPING), live(OVERLAPPING), FAMILIES)
    assert miss.kind == "the rewrite leaves two families enabled"


def test_generated_algorithms_have_faults_only_through_slips():
    def faulty(slips):
        return [s for s in range(40) if observe(live(generate(s, slips)), 8).faults()]

    assert faulty(0) == []
    assert len(faulty(1)) >= 10


def test_shrinking_drops_the_action_that_plays_no_part():
    small = shrink(SLOW, lambda text: "p.x += 1" in text)
    assert "p.x += 1" in small
    assert "guard_Y" not in small


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the long run needs fork")
def test_a_call_that_dies_does_not_stop_the_others():
    results = isolated(lambda n: os._exit(7) if n == 1 else -n, range(3), jobs=2)
    assert dict(results) == {0: 0, 1: Lost(7), 2: -2}
