"""`treeguard verify`: its worst cases, its counterexamples, and what it covers."""

from math import comb

import networkx as nx
import pytest

from tests.run.reference import Reference
from tests.run.support import (
    CATALOGUE,
    COLOURING,
    COUNTING,
    DIVIDING,
    FLIPPING,
    TOY,
    WRONG,
    loaded,
    one_rule,
    rewritten,
)
from tests.samples import CASES
from treeguard.run.search.plans import make_plan
from treeguard.run.search.small_networks import networks
from treeguard.run.simulation import replay
from treeguard.run.topology import load_network
from treeguard.run.verification import verify

JSON = ("--format", "json")


def test_the_colouring_makes_at_most_10_moves_on_7_processes(cli, tmp_path):
    trace = tmp_path / "worst.json"
    finished = cli("verify", COLOURING, "--topology", "binary:7", "--trace", trace)
    assert finished.status == 0
    assert "Checked up to 7 processes" in finished.stdout
    assert "The worst cases are 10 moves" in finished.stdout
    assert "proved" not in finished.stdout.lower()
    assert cli("simulate", COLOURING, "--replay", trace, *JSON).json["runs"][0]["moves"] == 10


@pytest.mark.parametrize(
    ("path", "prepare", "shape"),
    [
        (TOY, loaded, "line:2"),
        (TOY, rewritten, "line:2"),
        (COLOURING, loaded, "line:5"),
        (CATALOGUE / "dominating_set.py", loaded, "binary:4"),
    ],
)
def test_the_worst_cases_are_those_of_a_plain_search_and_replay(path, prepare, shape):
    algorithm, topology = prepare(path), load_network(shape, "tree")
    outcome = verify(algorithm, topology=topology, values=2)
    choices = outcome.plan.choices(topology)[0]
    assert (outcome.moves, outcome.rounds) == Reference(algorithm, topology.network).worst(choices)
    assert replay(algorithm, outcome.traces["moves"]).moves == outcome.moves
    assert replay(algorithm, outcome.traces["rounds"]).rounds == outcome.rounds


def test_negative_inputs_give_the_toy_example_a_wrong_total(cli, project):
    project({"m.py": TOY.read_text(encoding="utf-8").replace("range(100)", "range(-5, 5)")})
    finished = cli("verify", "m.py", "--trace", "t.json")
    assert finished.status == 1
    assert "input is cut to the initial values -1, 0, 1" in finished.stdout
    assert "a terminal configuration is not legitimate" in finished.stdout
    [run] = cli("simulate", "m.py", "--replay", "t.json", *JSON).json["runs"]
    assert (run["terminal"], run["legitimate"]) == (True, False)
    assert cli("verify", TOY, "--max-processes", 2).status == 0


@pytest.mark.parametrize(
    ("source", "kind", "checked", "on_replay"),
    [
        (WRONG, "illegitimate", 1, "not legitimate"),
        (FLIPPING, "never-ends", 1, "can go on for ever"),
        (COUNTING, "too-long", 0, "stopped short"),
        (DIVIDING, "raises", 0, "ZeroDivisionError"),
    ],
)
def test_a_counterexample_is_smallest_and_replays(cli, project, source, kind, checked, on_replay):
    project({"m.py": source})
    finished = cli("verify", "m.py", "--trace", "t.json", *JSON)
    report = finished.json
    assert (finished.status, report["counterexample"]["kind"]) == (1, kind)
    assert (report["checked_up_to"], report["moves"]) == (checked, None)
    assert on_replay in cli("simulate", "m.py", "--replay", "t.json").stdout


def test_a_write_to_another_process_is_a_counterexample(cli, project):
    project({"m.py": one_rule("p.parent and p.parent.x", "p.parent.x = False")})
    assert cli("verify", "m.py", *JSON).json["counterexample"]["kind"] == "breaks-model"


@pytest.mark.parametrize("name", ["random_choice_in_statement", "module_level_counter"])
def test_a_module_whose_moves_vary_is_refused(cli, name):
    finished = cli("verify", CASES / "unknown" / f"{name}.py")
    assert finished.status == 2
    assert "one configuration gave two different results" in finished.stderr


@pytest.mark.parametrize(
    ("scope", "size"),
    [
        (("--topology", "binary:15"), f"{3**15:,} initial configurations"),
        (
            ("--max-processes", 8),
            f"{sum(comb(2 * k, k) // (k + 1) * 3 ** (k + 1) for k in range(8)):,}",
        ),
        (("--max-processes", 1000), "at least"),
    ],
)
def test_a_large_state_space_is_refused_with_its_size(cli, scope, size):
    finished = cli("verify", COLOURING, *scope)
    assert (finished.status, finished.stdout) == (2, "")
    assert size in finished.stderr


def test_initial_values_narrow_the_search(cli, project):
    project({"s.json": '{"*": {"x": 0}}'})
    report = cli("verify", COLOURING, "--topology", "line:4", "--initial", "s.json", *JSON).json
    assert (report["complete"], report["moves"]) == (True, 1 + 2 + 3)


def test_ids_are_tried_in_every_order_where_they_are_read():
    plan = make_plan(loaded(CATALOGUE / "bridges_bfs.py"), max_processes=2)
    assert [topology.ids for topology in plan.topologies()] == [(0,), (0, 1), (1, 0)]


@pytest.mark.parametrize("n", range(1, 7))
def test_the_trees_are_all_ordered_trees(n):
    found = list(networks("tree", n))
    assert len(set(found)) == len(found) == comb(2 * n - 2, n - 1) // n


@pytest.mark.parametrize("kind", ["dfs", "bfs", "forest"])
def test_the_networks_cover_every_graph_with_the_right_spanning_tree(kind):
    def degrees(graph):
        """They tell the graphs of four nodes apart."""
        return tuple(sorted(degree for _, degree in graph.degree))

    seen = set()
    for network in networks(kind, 4):
        graph = nx.Graph({p: network.neighbors(p) for p in range(4)})
        seen.add(degrees(graph))
        tree = nx.DiGraph(dict(enumerate(network.children)))
        if kind == "bfs":
            assert dict(enumerate(network.levels())) == nx.shortest_path_length(graph, 0)
        if kind == "dfs":
            assert all(nx.has_path(tree, *sorted(edge)) for edge in graph.edges)
    atlas = (graph for graph in nx.graph_atlas_g() if len(graph) == 4)
    assert seen == {degrees(g) for g in atlas if kind == "forest" or nx.is_connected(g)}
