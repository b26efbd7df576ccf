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
    original, exclusive = loaded(path), rewritten(path)
    assert original.certified
    assert exclusive.certified
    assert exclusive.result.mutually_exclusive == "proved"
    for algorithm in [original] if exclusive is original else [original, exclusive]:
        for network, moves, rounds in [*simulated(algorithm, rng), *explored(algorithm)]:
            assert_within(original, algorithm, network, moves, rounds)


@pytest.mark.parametrize("fixture", labelled("certified"), ids=lambda fixture: fixture.name)
def test_a_fixture_keeps_to_its_bounds(fixture):
    check(fixture.path, Random(fixture.name))


@pytest.mark.parametrize("seed", range(12))
def test_a_generated_algorithm_keeps_to_its_bounds(seed, tmp_path):
    path = tmp_path / "generated.py"
    path.write_text(generate(seed), encoding="utf-8")
    if not loaded(path).certified:
        pytest.skip("it has no bounds")
    check(path, Random(seed))
