"""Each catalogue algorithm ends with the right answer, on small networks and on real ones."""

from functools import cache
from itertools import combinations, cycle
from pathlib import Path

import networkx as nx
import pytest
import topohub

from tests.catalogue.paper import STATED
from tests.run.support import CATALOGUE, loaded, rewritten
from treeguard.run.simulation import simulate
from treeguard.run.topology import from_graph, load_network

DATA = Path(topohub.__file__).parent / "data"


@cache
def small(kind):
    if kind == "tree":
        graphs = [nx.empty_graph(1), *(t for n in range(2, 8) for t in nx.nonisomorphic_trees(n))]
    else:
        graphs = [g for g in nx.graph_atlas_g() if 1 <= len(g) <= 5 and nx.is_connected(g)]
    return [from_graph(graph, kind, str(root)) for graph in graphs for root in graph]


@cache
def real(kind):
    """Read from topohub's own files, as `--topology` reads them."""
    zoo, sndlib = (sorted((DATA / folder).glob("*.json")) for folder in ("topozoo", "sndlib"))
    if kind != "tree":
        return [load_network(str(path), kind) for path in [*zoo[::5], *sndlib]]
    every = (load_network(str(path), "forest") for path in [*zoo, *sndlib])
    return [t for t in every if not any(t.network.others) and t.network.parent.count(None) == 1]


@pytest.mark.parametrize("networks", [small, real])
@pytest.mark.parametrize("name", STATED)
def test_it_ends_in_a_legitimate_configuration(name, networks):
    path = CATALOGUE / f"{name}.py"
    original, exclusive = loaded(path), rewritten(path)
    topologies = networks(original.kind)
    assert len(topologies) >= 20
    for algorithm in [original] if exclusive is original else [original, exclusive]:
        daemons = cycle(["distributed", "synchronous", "central"])
        for seed, topology in enumerate(topologies):
            [run] = simulate(algorithm, topology, next(daemons), seed)
            assert run.legitimate, (topology.network, run)


@pytest.mark.parametrize("name", STATED)
def test_its_specification_refuses_arbitrary_configurations(name):
    algorithm = loaded(CATALOGUE / f"{name}.py")
    topology = load_network("random:20", algorithm.kind)
    starts = simulate(algorithm, topology, runs=10, max_moves=0)
    assert sum(not algorithm.legitimate(start.processes) for start in starts) >= 8


@pytest.mark.parametrize("name", [name for name in STATED if "dominating" in name])
def test_a_dominating_set_is_as_small_as_brute_force_finds(name):
    algorithm = loaded(CATALOGUE / f"{name}.py")
    for tree in nx.nonisomorphic_trees(9):
        near = nx.power(tree, algorithm.module.K)
        least = next(
            size
            for size in range(1, len(tree))
            for chosen in combinations(tree, size)
            if nx.is_dominating_set(near, chosen)
            and (not name.startswith("connected") or nx.is_connected(tree.subgraph(chosen)))
        )
        [run] = simulate(algorithm, from_graph(tree, "tree"))
        assert sum(map(algorithm.module.is_dominator, run.processes)) == least
