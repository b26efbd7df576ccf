"""The network that a run takes place on: a generated shape, a file or a networkx graph."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any

from treeguard.model.network import Network, NetworkKind
from treeguard.run.errors import RunError, TopologyError, suggestion

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["ONE_PROCESS", "SHAPES", "Topology", "TopologyError", "from_graph", "load_network"]

SHAPES = ("line", "star", "binary", "random")
MAX_GENERATED = 2_000_000


@dataclass(frozen=True)
class Topology:
    """A network, and what is known of each of its processes."""

    network: Network
    names: tuple[str, ...]
    ids: tuple[int, ...]
    attributes: tuple[Mapping[str, Any], ...] = ()
    """Each node's, as the file has them; empty for a generated network."""
    notes: tuple[str, ...] = ()
    """What was assumed or dropped on reading."""

    @classmethod
    def of(cls, network: Network, ids: Sequence[int] | None = None) -> Topology:
        """Processes are named `p0`, `p1`, ... by position, which is also their default id."""
        positions = range(len(network))
        return cls(network, tuple(f"p{p}" for p in positions), tuple(ids or positions))

    def find(self, word: str) -> int:
        """The process with this name, or else this label or id."""
        found = self._by_word.get(word) or self._by_word.get(_composed(word))
        if found is None:
            raise TopologyError(f"there is no process {word!r}; {suggestion(word, self.names)}")
        if len(found) > 1:
            names = ", ".join(self.names[p] for p in found[:8])
            raise TopologyError(f"several nodes have the label {word!r}; choose from {names}")
        return found[0]

    @cached_property
    def _by_word(self) -> dict[str, list[int]]:
        labelled: dict[str, list[int]] = {}
        for p, attributes in enumerate(self.attributes):
            for label in {str(attributes[key]) for key in ("label", "name") if key in attributes}:
                labelled.setdefault(label, []).append(p)
        by_id = {str(number): [p] for p, number in enumerate(self.ids)}
        exact = by_id | labelled | {name: [p] for p, name in enumerate(self.names)}
        return {_composed(word): found for word, found in exact.items()} | exact


ONE_PROCESS = Topology.of(Network.of([None]))


def _composed(word: str) -> str:
    """Some systems store an accent apart from its letter."""
    return unicodedata.normalize("NFC", word)


def load_network(spec: str, kind: NetworkKind, root: str | None = None, seed: int = 0) -> Topology:
    """`spec` is `line:N`, `star:N`, `binary:N`, `random:N` or a file. Raises TopologyError."""
    shape, colon, size = spec.partition(":")
    if not os.path.lexists(spec):
        if shape in SHAPES:
            return _generate(shape, size, kind, root, seed)
        if colon and size.isdecimal():
            raise TopologyError(f"there is no shape {shape!r}; {suggestion(shape, SHAPES)}")
        shapes = ", ".join(f"{name}:N" for name in SHAPES)
        raise TopologyError(f"{spec}: no such file; a topology is {shapes} or a file")
    from treeguard.run.graphs.reading import read_graph

    notes: list[str] = []
    try:
        graph = read_graph(spec, notes)
    except RunError as error:
        raise TopologyError(str(error)) from None
    try:
        topology = from_graph(graph, kind, root)
    except TopologyError as error:
        raise TopologyError(f"{spec}: {error}") from None
    return replace(topology, notes=(*notes, *topology.notes))


def from_graph(graph: nx.Graph[Any], kind: NetworkKind, root: str | None = None) -> Topology:
    """The processes are the nodes, in their order. Links have no direction."""
    from treeguard.run.graphs.spanning import span

    if not graph:
        raise TopologyError("the graph has no nodes")
    position = {node: p for p, node in enumerate(graph)}
    names = tuple(map(str, graph))
    if len(set(names)) < len(names):
        raise TopologyError("two nodes have names that differ only in type, like 1 and '1'")
    attributes = tuple(graph.nodes[node] for node in graph)
    unrooted = Topology(Network((), (), ()), names, _ids(names, attributes), attributes)
    arcs = [(position[u], position[v]) for u, v in graph.edges()]
    edges = {(min(arc), max(arc)) for arc in arcs if arc[0] != arc[1]}
    preferred, reason = _default_roots(unrooted, arcs if graph.is_directed() else [])
    chosen = [] if root is None else [unrooted.find(root)]
    network = span(names, edges, kind, [*chosen, *preferred, *range(len(names))])

    loops = sum(p == q for p, q in arcs)
    repeats = len(arcs) - loops - len(edges)
    trees = network.parent.count(None)
    notes = (
        not chosen and f"the root is {names[(preferred or [0])[0]]}, {reason} (see --root)",
        trees > 1 and f"{trees} components, each with its own root",
        loops and f"self-loops dropped: {loops}",
        repeats and f"parallel edges merged: {repeats}",
    )
    return replace(unrooted, network=network, notes=tuple(note for note in notes if note))


def _ids(names: Sequence[str], attributes: Sequence[Mapping[str, Any]]) -> tuple[int, ...]:
    """The `id` attributes, or else the names, if they are distinct numbers; else the positions."""
    for words in ([str(node.get("id")) for node in attributes], names):
        if all(re.fullmatch(r"[0-9]{1,100}", word) for word in words):
            ids = tuple(map(int, words))
            if len(set(ids)) == len(ids):
                return ids
    return tuple(range(len(names)))


def _default_roots(topology: Topology, arcs: Sequence[tuple[int, int]]) -> tuple[list[int], str]:
    marked = [
        p
        for p, (name, node) in enumerate(zip(topology.names, topology.attributes, strict=True))
        if name.lower() == "root"
        or str(node.get("algo")).endswith("root.ml")
        or any(str(node.get(key)).lower() in ("true", "1") for key in ("root", "is_root"))
    ]
    if marked:
        return marked, "which the file marks as one"
    for end, reason in ((1, "where the arrows start"), (0, "where the arrows lead")):
        ends = [arc[end] for arc in arcs if arc[0] != arc[1]]
        inner = set(ends)
        outer = [p for p in range(len(topology.names)) if p not in inner]
        if ends and outer and len(inner) == len(ends):
            return outer, reason
    return [], "the first node"


def _generate(shape: str, size: str, kind: NetworkKind, root: str | None, seed: int) -> Topology:
    if not re.fullmatch(r"[0-9]{1,9}", size) or not 1 <= int(size) <= MAX_GENERATED:
        raise TopologyError(
            f"{shape}:N needs a number of processes from 1 to {MAX_GENERATED:,}, as in {shape}:10"
        )
    n, rng = int(size), Random(seed)
    parent_of: dict[str, Callable[[int], int]] = {
        "line": lambda p: p - 1,
        "star": lambda p: 0,
        "binary": lambda p: (p - 1) // 2,
        "random": rng.randrange,
    }
    tree = [(parent_of[shape](p), p) for p in range(1, n)]
    topology = Topology.of(Network.of([None, *(parent for parent, _ in tree)]))
    extra = n // 4 if shape == "random" and kind != "tree" else 0
    if root is None and not extra:
        return topology
    from treeguard.run.graphs.spanning import span

    links = [(p, rng.randrange(p)) for p in rng.sample(range(1, n), extra)]
    start = 0 if root is None else topology.find(root)
    return replace(topology, network=span(topology.names, [*tree, *links], kind, [start]))
