"""Each fixture against its label, and each label against what running the fixture shows."""

from functools import cache

import pytest

from tests.evidence.claims import false_proofs, false_witnesses
from tests.evidence.labels import labelled
from tests.evidence.live import Algorithm
from tests.evidence.oracle import observe
from tests.evidence.trial import analysis_of


def each(*verdicts):
    fixtures = labelled(*verdicts, folders=("cases", "styles"))
    return pytest.mark.parametrize("fixture", fixtures, ids=lambda fixture: fixture.name)


@cache
def result_of(path):
    return analysis_of(path.read_text(encoding="utf-8"), path)


@each("certified")
def test_a_right_algorithm_is_certified_as_labelled(fixture):
    result, label = result_of(fixture.path), fixture.label
    assert result.verdict == "certified", result.errors
    families = {
        family.name: {"writes": sorted(family.writes), "direction": family.direction}
        for family in result.families
    }
    assert families == label["families"]
    assert sorted([edge.source, edge.target] for edge in result.causality.edges) == label["edges"]
    assert result.mutually_exclusive == ("proved" if label["exclusive"] else "refuted")


@each("rejected", "unknown", "invalid")
def test_a_faulty_algorithm_gets_its_verdict_and_rule(fixture):
    result = result_of(fixture.path)
    assert result.verdict == fixture.label["verdict"], result.diagnostics
    assert fixture.label["rule"] in {error.rule for error in result.errors}


def test_at_most_three_cases_are_certified_with_assumptions():
    cases = labelled("certified", folders=("cases",))
    assuming = [case.name for case in cases if result_of(case.path).assumptions]
    assert len(assuming) <= 3, assuming


@each("certified", "rejected")
def test_witnesses_replay_and_no_run_contradicts_a_proof(fixture):
    result, observation = result_of(fixture.path), observe(Algorithm(fixture.path), 12)
    assert [*false_witnesses(result, observation), *false_proofs(result, observation)] == []


@each("rejected")
def test_runs_show_the_labelled_fault(fixture):
    rule = fixture.label["rule"]
    assert rule in observe(Algorithm(fixture.path), 2000, until=rule).faults()
