"""What a step is, how runs are counted, and what each daemon chooses."""

from dataclasses import replace

import networkx as nx
import pytest

from tests.run.reference import Reference
from tests.run.support import CATALOGUE, COLOURING, TOY, loaded, one_rule, rewritten
from treeguard.run.algorithm import load
from treeguard.run.daemons import DAEMONS
from treeguard.run.declarations import GuardedCommand
from treeguard.run.files.traces import Trace
from treeguard.run.simulation import replay, simulate
from treeguard.run.topology import from_graph, load_network


def runs(algorithm, topology, daemon, count=1, **more):
    network = load_network(topology, algorithm.kind)
    return list(simulate(algorithm, network, daemon, runs=count, record=True, **more))


@pytest.mark.parametrize("daemon", DAEMONS)
@pytest.mark.parametrize(
    "name", ["sum_and_broadcast", "bridge_connected_components", "tree_ranking"]
)
def test_a_run_agrees_with_the_definitions(name, daemon):
    algorithm = loaded(CATALOGUE / f"{name}.py")
    for run in runs(algorithm, "random:5", daemon, 2):
        trace = run.trace
        reference = Reference(algorithm, trace.topology.network)
        rounds, last = reference.play(trace.initial, trace.steps)
        assert (run.rounds, run.steps) == (rounds, len(trace.steps))
        assert run.moves == sum(map(len, trace.steps))
        assert [{x: getattr(p, x) for x in algorithm.domains} for p in run.processes] == last
        assert run.terminal
        assert not reference.enabled(last)


@pytest.mark.parametrize(
    ("domain", "statement", "before", "after"),
    [
        ("int", "p.x = p.neighbors[0].x", [1, 2], [2, 1]),
        ("list[int]", "p.x.extend(p.neighbors[0].x)", [[1], [2]], [[1, 2], [2, 1]]),
    ],
)
def test_all_processes_of_a_step_read_the_old_configuration(
    project, domain, statement, before, after
):
    project({"m.py": one_rule("p.neighbors", statement, domain)})
    initial = [{"x": x} for x in before]
    [run] = runs(load("m.py"), "line:2", "synchronous", initial=initial, max_moves=2)
    assert [p.x for p in run.processes] == after


def test_a_move_stores_a_copy(project):
    project({"m.py": one_rule("p.parent and p.x != p.parent.x", "p.x = p.parent.x", "list[int]")})
    [run] = runs(load("m.py"), "line:2", "central", initial=[{"x": [1]}, {"x": []}])
    root, child = run.processes
    assert child.x == root.x == [1]
    assert child.x is not root.x


def test_a_neutralized_process_does_not_hold_up_its_round():
    # p1, p2 and p4 are enabled. The move of p1 disables p2; that of p4 enables p5.
    initial = [{"x": x} for x in (0, 0, 0, 2, 2, 0)]
    steps = [[(p, "recolour")] for p in (1, 4, 5)]
    run = replay(loaded(COLOURING), Trace(load_network("line:6", "tree"), initial, steps))
    assert (run.rounds, run.terminal) == (2, True)


def test_each_daemon_chooses_as_its_name_says():
    toy = loaded(TOY)
    [together], [single], [some] = (
        runs(toy, "binary:7", daemon) for daemon in ("synchronous", "central", "distributed")
    )
    assert together.rounds == together.steps
    assert single.moves == single.steps
    assert some.rounds < some.steps < some.moves


@pytest.mark.parametrize("seed", range(3))
def test_the_adversary_reaches_the_known_worst_cases(seed):
    def worst(path, topology, measure):
        found = runs(loaded(path), topology, "adversarial", 60, seed=seed)
        return max(getattr(run, measure) for run in found)

    assert worst(TOY, "line:10", "moves") >= 154
    assert worst(TOY, "star:20", "rounds") >= 22
    assert worst(COLOURING, "binary:15", "moves") == 34


def test_the_adversary_starts_from_equal_states_and_from_others():
    starts = [run.trace.initial for run in runs(loaded(TOY), "line:6", "adversarial", 5)]
    assert {all(state == start[0] for state in start) for start in starts} == {True, False}


@pytest.mark.parametrize("n", [10, 40])
def test_on_a_star_rounds_grow_with_n_until_the_rewrite(n):
    before, after = (
        max(run.rounds for run in runs(algorithm, f"star:{n}", "adversarial", 5))
        for algorithm in (loaded(TOY), rewritten(TOY))
    )
    assert before >= n + 2
    assert after <= 2 * (1 + 1)


def test_a_move_evaluates_only_the_guards_that_read_its_variable():
    toy, calls = loaded(TOY), []

    def counted(action):
        return GuardedCommand(
            action.name, lambda p: calls.append(p) or action.guard(p), action.statement
        )

    n = 300
    [run] = runs(replace(toy, actions=tuple(map(counted, toy.actions))), f"binary:{n}", "central")
    # S affects S here and above, and R here; R affects R here and at two children.
    assert len(calls) <= 2 * n + 3 * run.moves


def test_a_line_of_100000_processes_meets_no_recursion_limit():
    line = from_graph(nx.path_graph(100_000), "dfs")
    [run] = simulate(loaded(COLOURING), line, "central")
    assert (line.network.height, run.legitimate) == (99_999, True)
