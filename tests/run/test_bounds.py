"""No execution of a certified algorithm exceeds a printed bound, before or after the rewrite."""

from contextlib import suppress
from random import Random

import pytest

from tests.evidence.generator import generate
from tests.evidence.labels import labelled
from tests.run.support import loaded, rewritten
from tests.strategy.shapes import value
from treeguard.run.daemons import DAEMONS
from treeguard.run.errors import RunError
from treeguard.run.search.plans import make_plan
from treeguard.run.simulation import simulate
from treeguard.run.topology import SHAPES, load_network
from treeguard.run.verification import verify

EXPLORED = 300
CERTIFIED = labelled("certified")
# One process of these has more initial states than that, so they are only simulated.
TOO_LARGE = {"catalogue/tree_ranking.py"}


def assert_within(original, algorithm, network, moves, rounds):
    """The original's bounds on moves hold for the rewritten module too."""

    def at(formula):
        return value(formula, n=len(network), H=network.height, D=network.degree)

    for each in (original, algorithm):
        bounds, sharp = each.result.bounds, each.bounds(network)
        assert moves <= sharp.moves <= at(bounds.moves) <= at(bounds.moves_paper)
        if bounds.rounds is not None:
            assert rounds <= sharp.rounds <= at(bounds.rounds)
    if algorithm.result.mutually_exclusive == "proved":
        assert rounds <= at(original.result.bounds.rounds_after_rewrite)


def simulated(algorithm, rng):
    for daemon in DAEMONS:
        seed, shape = rng.randrange(10**6), f"{rng.choice(SHAPES)}:{rng.randint(1, 8)}"
        topology = load_network(shape, algorithm.kind, seed=seed)
        count = 3 if daemon == "adversarial" else 1
        for run in simulate(algorithm, topology, daemon, seed, count):
            assert run.ok, (shape, daemon, seed, run)
            yield topology.network, run.moves, run.rounds


def explored(algorithm):
    """On the longest line that has few initial configurations, if there is one."""
    for n in (4, 3, 2, 1):
        line = load_network(f"line:{n}", algorithm.kind)
        with suppress(RunError):
            make_plan(algorithm, topology=line, values=2, max_states=EXPLORED)
            break
    else:
        return
    outcome = verify(algorithm, topology=line, values=2)
    assert outcome.complete, outcome.counterexample
    yield line.network, outcome.moves, outcome.rounds


def check(path, rng):
    """Returns whether the module was explored in full on some line."""
    original, exclusive = loaded(path), rewritten(path)
    assert original.certified
    assert exclusive.certified
    assert exclusive.result.mutually_exclusive == "proved"
    was_explored = True
    for algorithm in [original] if exclusive is original else [original, exclusive]:
        runs, worst = list(simulated(algorithm, rng)), list(explored(algorithm))
        assert len(runs) > len(DAEMONS)
        assert any(moves for _, moves, _ in runs + worst), "no process ever moved"
        for network, moves, rounds in runs + worst:
            assert_within(original, algorithm, network, moves, rounds)
        was_explored &= bool(worst)
    return was_explored


@pytest.mark.parametrize("fixture", CERTIFIED, ids=lambda fixture: fixture.name)
def test_a_fixture_keeps_to_its_bounds(fixture):
    assert check(fixture.path, Random(fixture.name)) == (fixture.name not in TOO_LARGE)


def test_enough_fixtures_are_tried():
    assert len({fixture.name for fixture in CERTIFIED} - TOO_LARGE) >= 100


@pytest.mark.parametrize("seeds", [range(6), range(6, 12)], ids=str)
def test_generated_algorithms_keep_to_their_bounds(seeds, tmp_path):
    checked = []
    for seed in seeds:
        path = tmp_path / f"generated_{seed}.py"
        path.write_text(generate(seed), encoding="utf-8")
        if loaded(path).certified:  # Or else it has no bounds.
            checked.append(check(path, Random(seed)))
    assert len(checked) >= 5
    assert sum(checked) >= 3
