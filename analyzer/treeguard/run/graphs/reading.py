"""Read a topology file, in whichever format it is."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any

import networkx as nx

from treeguard.run.errors import RunError
from treeguard.run.graphs.dot import parse_dot
from treeguard.run.graphs.edge_lists import parse_edge_list
from treeguard.run.text import parse_json, read_text

_SUFFIXES = {
    ".graphml": "GraphML",
    ".xml": "GraphML",
    ".gml": "GML",
    ".dot": "DOT",
    ".gv": "DOT",
    ".json": "node-link JSON",
}
_OPENINGS = {
    "GraphML": r"\A\s*<",
    "node-link JSON": r"\A\s*[{\[]",
    "DOT": r"(?im)^\s*(strict\s+)?(di)?graph\b[^\[{]*\{",
    "GML": r"(?m)^\s*graph\s*\[",
}


def read_graph(path: str, notes: list[str]) -> nx.Graph[Any]:
    """The graph as saved, with its parallel edges and self-loops. Guesses go in `notes`."""
    suffix = Path(path).suffix.lower()
    if suffix == ".py":
        raise RunError(f"{path}: this is a Python module; --topology takes a shape or a graph file")
    form = _SUFFIXES.get(suffix)
    # GML is defined over Latin-1.
    text = read_text(path, "latin-1" if form == "GML" else None)
    if not text.strip():
        raise RunError(f"{path}: the file is empty")
    form = form or next(
        (f for f, start in _OPENINGS.items() if re.search(start, text[:4000])), None
    )
    if form is None:
        return parse_edge_list(text, path, notes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if form == "GraphML":
                return _graphml(text)
            if form == "GML":
                return _gml(text)
            return parse_dot(text) if form == "DOT" else _node_link(parse_json(text, path))
    except RunError:
        raise
    except Exception as error:  # The readers let through whatever a malformed file provokes.
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise RunError(f"{path}: not valid {form}: {cause or type(error).__name__}") from None


def _graphml(text: str) -> nx.Graph[Any]:
    # The text is decoded already, so the encoding that it declares no longer applies.
    body = re.sub(r"\A\s*<\?xml.*?\?>", "", text)
    graph: nx.Graph[Any] = nx.parse_graphml(body, force_multigraph=True)
    for _, attributes in graph.nodes(data=True):
        for name, value in graph.graph.get("node_default", {}).items():
            attributes.setdefault(name, value)
    return graph


def _gml(text: str) -> nx.Graph[Any]:
    # networkx refuses parallel edges that the file does not announce, and repeated labels.
    body = re.sub(r"\bmultigraph\s+[01]\b", "", text, count=1)
    body = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", body, count=1)
    graph: nx.Graph[Any] = nx.parse_gml(body.split("\n"), label="id")
    return graph


def _node_link(data: Any) -> nx.Graph[Any]:
    key = next((k for k in ("edges", "links") if isinstance(data, dict) and k in data), None)
    if key is None or "nodes" not in data:
        raise ValueError('expected an object with "nodes", and "edges" or "links"')
    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    edges = [
        edge if isinstance(edge, dict) else {"source": edge[0], "target": edge[1]}
        for edge in data[key]
    ]
    ends = [edge[end] for edge in edges for end in ("source", "target")]
    for field in ("id", "name"):
        if nodes and all(field in node for node in nodes):
            keys = [node[field] for node in nodes]
            spelled = {str(k): k for k in keys}
            if all(str(end) in spelled for end in ends):
                ends = [spelled[str(end)] for end in ends]
            elif all(type(end) is int and 0 <= end < len(keys) for end in ends):
                if field == "name":  # D3 counts positions, and its names may repeat.
                    break
                ends = [keys[end] for end in ends]
            else:
                stray = next(end for end in ends if str(end) not in spelled)
                raise ValueError(f"an edge ends at {stray!r}, which is not among the nodes")
            nodes = [node | {"id": k} for node, k in zip(nodes, keys, strict=True)]
            break
    links = [{"source": u, "target": v} for u, v in zip(ends[::2], ends[1::2], strict=True)]
    plain = {"directed": data.get("directed", False), "nodes": nodes, "edges": links}
    graph: nx.Graph[Any] = nx.node_link_graph(plain, multigraph=True, edges="edges")
    return graph
