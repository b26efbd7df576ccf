"""Graph files, as libraries write them and as people save them."""

import json

import networkx as nx
import pytest

from tests.run.support import COLOURING, TOY, loaded
from treeguard.run.errors import RunError
from treeguard.run.initial import fixed_values
from treeguard.run.topology import from_graph, load_network

PARENTS = {"0": None, "1": "0", "2": "0", "3": "2"}
TREE = nx.Graph([(0, 1), (0, 2), (2, 3)])
FILES = {
    "t.graphml": "\n".join(nx.generate_graphml(TREE)),
    "t.gml": "\n".join(nx.generate_gml(TREE)),
    "t.dot": nx.nx_pydot.to_pydot(TREE).to_string(),
    "t.json": json.dumps(nx.node_link_data(TREE, edges="edges"), indent=1),
    "links.json": json.dumps(nx.node_link_data(TREE, edges="links"), indent=1),
    "t.edges": "\n".join(nx.generate_edgelist(TREE)),
}


@pytest.fixture
def read(project):
    def topology(name, content, kind="tree", root=None):
        project({name: content})
        return load_network(name, kind, root)

    return topology


def parents(topology):
    names = topology.names
    pairs = zip(names, topology.network.parent, strict=True)
    return {name: None if q is None else names[q] for name, q in pairs}


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_tree(read, name, encoding, newline):
    data = FILES[name].replace("\n", newline).encode(encoding)
    assert parents(read(name, data)) == parents(read("no suffix", data)) == PARENTS


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n0,2\n2,3",
        "0;1;\n0;2;\n;;\n2;3;\n",
        "0\t1\r0\t2\r2\t3\r",
        '"source","target"\n"0","1"\n"0","2"\n"2","3"\n',
        "My network\n\nweight;From;To\n1,5;0;1\n2,5;0;2\n1,0;2;3\n",
        "left right\n0 1\n0 2 # uplink\n\n2 3\n",
        "sep=;\nnode;parent\n3;2\n0;\n1;0\n2;0\n",
        "# links\n0 -- 1\n0 -- 2\n2.0 -- 3.0\n",
    ],
)
def test_an_edge_list_may_be_saved_in_many_ways(read, text):
    assert parents(read("t.csv", text)) == PARENTS


def test_dot_as_sasa_writes_it(read):
    text = """graph tree {
      graph [min_deg=1 max_deg=2 is_connected=true]
      p1 [algo="p.ml" init="v=1"]
      p2 [algo="root.ml"]
      p3 [algo="p.ml"]
      p1 -- p2 -- p3
    }"""
    assert parents(read("t.dot", text)) == {"p1": "p2", "p2": None, "p3": "p2"}


@pytest.mark.parametrize("padding", [0, 30_000], ids=["pydot", "graphviz"])
def test_dot_has_subgraphs_ports_defaults_and_arrows(read, padding):
    text = 'digraph { node [input=4]; subgraph s { "a b":n -> c }; r -> {"a b" d}; d [input=7] }'
    topology = read("t.gv", text + " " * padding)
    assert parents(topology) == {"r": None, "a b": "r", "c": "a b", "d": "r"}
    inputs = dict(zip(topology.names, fixed_values(loaded(TOY), topology), strict=True))
    assert (inputs["c"], inputs["d"]) == ({"input": 4}, {"input": 7})


def test_duplicate_labels_parallel_edges_and_self_loops(read):
    labels = enumerate(["Köln", "Bonn", "Bonn"])
    nodes = "".join(f'node [ id {i} label "{label}" ]\n' for i, label in labels)
    edges = "".join(f"edge [ source {u} target {v} ]\n" for u, v in ["01", "10", "12", "22"])
    data = f"graph [\n{nodes}{edges}]".encode("latin-1")
    topology = read("t.gml", data, root="Köln")
    assert parents(topology) == {"0": None, "1": "0", "2": "1"}
    assert topology.notes == ("self-loops dropped: 1", "parallel edges merged: 1")
    with pytest.raises(RunError, match="several nodes have the label 'Bonn'; choose from 1, 2"):
        read("t.gml", data, root="Bonn")


def test_a_forest_has_a_root_in_each_component(read):
    topology = read("t.txt", "a b\nc d\ne\n", "forest", "d")
    assert parents(topology) == {"a": None, "b": "a", "c": "d", "d": None, "e": None}


@pytest.mark.parametrize("seed", range(3))
def test_the_spanning_tree_is_of_the_kind_asked_for(seed):
    graph = nx.connected_watts_strogatz_graph(20, 4, 0.5, seed=seed)
    wide, deep = (from_graph(graph, kind, "5").network for kind in ("bfs", "dfs"))
    for network in (wide, deep):
        assert all(sorted(network.neighbors(p)) == sorted(graph[p]) for p in graph)
    assert dict(enumerate(wide.levels())) == nx.shortest_path_length(graph, 5)
    tree = nx.DiGraph(dict(enumerate(deep.children)))
    assert all(nx.has_path(tree, u, v) or nx.has_path(tree, v, u) for u, v in graph.edges)


def test_attributes_set_constants_and_the_assumptions_are_stated(cli, project):
    graph = TREE.copy()
    nx.set_node_attributes(graph, {0: 10, 1: 20, 2: 30, 3: 39}, "input")
    project({"t.graphml": "\n".join(nx.generate_graphml(graph))})
    finished = cli("simulate", TOY, "--topology", "t.graphml")
    assert "the root is 0, the first node (see --root)" in finished.stdout
    assert "input is set by the attribute of 4 of 4 nodes" in finished.stdout
    assert finished.stdout.splitlines()[-1].split() == ["3", "2", "39", "39", "99"]


def test_an_attribute_outside_its_domain_is_refused(read):
    with pytest.raises(RunError, match=r"`input` of node a: .* not an integer from 0 to 99"):
        fixed_values(loaded(TOY), read("t.dot", "graph { a [input=100] }"))


def test_control_characters_in_a_name_are_shown(cli, project):
    project({"t.csv": "\x1b[31mred,b\n"})
    shown = cli("simulate", COLOURING, "--topology", "t.csv").stdout
    assert "\x1b" not in shown
    assert r"\x1b[31mred" in shown


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.txt", "a b\nb c\nc a\n", "allows no cycle, and this graph has one: a - b - c - a"),
        ("t.txt", "a b\nc d\n", "2 components: no path joins a and c"),
        ("t.txt", "\n", "the file is empty"),
        ("t.csv", "source,target\n", "no nodes"),
        ("t.csv", "a,b\nZürich,a\n".encode("cp1252"), "t.csv:2: this line is not UTF-8"),
        ("t.csv", 'a,b\n"c,a\n', "t.csv:2: a double quote is not closed"),
        ("t.csv", "1;2\n2;3\n3;1.000\n", "may be read in two ways"),
        ("t.xlsx", b"PK\x03\x04", "workbook"),
        ("t.graphml", "<graphml><graph", "not valid GraphML"),
        ("t.gml", "graph [ node [ ] ]", "not valid GML"),
        ("t.dot", "graph { a -- }", "not valid DOT"),
        ("t.json", '{"nodes": [1],\n}', "t.json:2:1: not JSON|t.json:1:14: not JSON"),
        ("t.json", '{"nodes": ["a"], "edges": [["a", "b"]]}', "'b', which is not among the nodes"),
    ],
)
def test_a_file_that_does_not_fit_says_why(read, name, content, cause):
    with pytest.raises(RunError, match=cause):
        read(name, content)
