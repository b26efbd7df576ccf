"""Give a graph the spanning structure that a kind of network asks for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import networkx as nx

from treeguard.model.network import Network, NetworkKind
from treeguard.run.errors import TopologyError


def span(
    names: Sequence[str], edges: Iterable[tuple[int, int]], kind: NetworkKind, roots: Iterable[int]
) -> Network:
    """Each component is rooted at its first process in `roots`, which lists them all."""
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(range(len(names)))
    # Sorted, so that the result does not depend on the order of the edges in a file.
    graph.add_edges_from(sorted((min(edge), max(edge)) for edge in edges))
    search = nx.dfs_edges if kind == "dfs" else nx.bfs_edges
    parents: list[int | None] = [None] * len(names)
    found: dict[int, None] = {}
    for root in roots:
        if parents[root] is None and root not in found:
            found[root] = None
            for parent, child in search(graph, root):
                parents[child] = parent
    if len(found) > 1 and kind != "forest":
        first, second, *_ = found
        raise TopologyError(
            f'NETWORK = "{kind}" needs a connected graph, and this one has {len(found)} '
            f"components: no path joins {names[first]} and {names[second]}"
        )
    links = [(p, q) for p, q in graph.edges if parents[p] != q and parents[q] != p]
    if links and kind == "tree":
        cycle = [names[p] for p, *_ in nx.find_cycle(graph)]
        path = " - ".join([*cycle[:8], *(["..."] if len(cycle) > 8 else []), cycle[0]])
        raise TopologyError(
            f'NETWORK = "tree" allows no cycle, and this graph has one: {path}. '
            'If the algorithm tolerates non-tree edges, declare NETWORK = "bfs" or "dfs"'
        )
    return Network.of(parents, links)
