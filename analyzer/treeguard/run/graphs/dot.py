"""Read a graph from DOT."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import networkx as nx

# pydot takes over a millisecond an edge, so Graphviz's own parser reads large files if it is there.
_LARGE = 20_000


def parse_dot(text: str) -> nx.MultiGraph[Any]:
    """Raises ValueError if the text is not DOT."""
    if len(text) > _LARGE and find_spec("pygraphviz"):
        return _with_graphviz(text)
    import pydot

    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        found = pydot.graph_from_dot_data(text)
    if not found:
        raise ValueError(printed.getvalue().strip().rpartition("\n")[2] or "there is no graph")
    directed = found[0].get_type() == "digraph"
    graph: nx.MultiGraph[Any] = nx.MultiDiGraph() if directed else nx.MultiGraph()
    _add_statements(graph, found[0].obj_dict, {})
    return graph


def _with_graphviz(text: str) -> nx.MultiGraph[Any]:
    import pygraphviz

    parsed = pygraphviz.AGraph(string=text)
    graph: nx.MultiGraph[Any] = nx.MultiDiGraph() if parsed.is_directed() else nx.MultiGraph()
    defaults = {key: value for key, value in parsed.node_attr.items() if value}
    graph.add_nodes_from((str(node), defaults | dict(node.attr)) for node in parsed.nodes_iter())
    graph.add_edges_from((str(u), str(v)) for u, v in parsed.edges_iter())
    return graph


def _add_statements(
    graph: nx.MultiGraph[Any], block: Mapping[str, Any], inherited: Mapping[str, str]
) -> list[str]:
    """Add a graph or subgraph, and return its nodes. networkx's own reader skips subgraphs."""
    defaults = dict(inherited)
    members: list[str] = []

    def nodes_of(end: Any) -> list[str]:
        if isinstance(end, Mapping):
            names = _add_statements(graph, end, defaults)
        else:
            names = [_node_name(str(end))]
            if names[0] not in graph:
                graph.add_nodes_from([(names[0], defaults)])
        members.extend(names)
        return names

    statements = [
        statement
        for kind in ("nodes", "edges", "subgraphs")
        for group in block[kind].values()
        for statement in group
    ]
    for statement in sorted(statements, key=lambda s: s["sequence"]):
        attributes = {_unquoted(k): _unquoted(str(v)) for k, v in statement["attributes"].items()}
        if statement["type"] == "edge":
            tails, heads = map(nodes_of, statement["points"])
            graph.add_edges_from((u, v) for u in tails for v in heads)
        elif statement["type"] != "node":
            nodes_of(statement)
        elif statement["name"].lower() == "node":
            defaults.update(attributes)
        elif statement["name"].lower() not in ("graph", "edge"):
            graph.nodes[nodes_of(statement["name"])[0]].update(attributes)
    return list(dict.fromkeys(members))


def _node_name(text: str) -> str:
    """Without quotes and without a port."""
    name = re.match(r'"(?:\\.|[^"\\])*"|[^:]*', text, re.DOTALL)
    return _unquoted(name[0] if name else text)


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('\\"', '"') if quoted else text
