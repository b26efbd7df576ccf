"""The graph of actions' causality."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from treeguard.model.actions import Access
from treeguard.model.results import Causality, Edge, Family

# Families that all read one another have quadratically many cycles, and one cause.
_CYCLES_PER_COMPONENT = 10


class CausalityGraph:
    """`priority` and `heights` are empty if there is a cycle."""

    def __init__(self, families: Sequence[Family]) -> None:
        # Nodes are positions in source order, which makes every traversal repeatable.
        writer = {name: i for i, family in enumerate(families) for name in family.writes}
        causes: dict[tuple[int, int], list[Access]] = {}
        for target, family in enumerate(families):
            for read in family.reads:
                if (source := writer.get(read.variable, target)) != target:
                    causes.setdefault((source, target), []).append(read)

        self._arcs = sorted(causes)
        order, self._tangles = _sorted_or_tangled(len(families), self._arcs)
        tangle_of = {node: min(tangle) for tangle in self._tangles for node in tangle}
        self._edges = {
            (source, target): Edge(
                families[source].name,
                families[target].name,
                tuple(reads),
                on_cycle=tangle_of.get(source, source) == tangle_of.get(target, target),
            )
            for (source, target), reads in sorted(causes.items())
        }

        self._sources: list[list[int]] = [[] for _ in families]
        for source, target in self._arcs:
            self._sources[target].append(source)

        self.priority = tuple(families[node].name for node in order)
        self.heights: dict[str, int] = {}
        for node in order:
            above = (self.heights[families[source].name] for source in self._sources[node])
            self.heights[families[node].name] = 1 + max(above, default=-1)

    def summary(self) -> Causality:
        return Causality(
            edges=tuple(self._edges.values()),
            acyclic=not self._tangles,
            height=None if self._tangles else max(self.heights.values(), default=0),
            in_degree=max(map(len, self._sources), default=0),
        )

    def cycles(self) -> Iterator[list[Edge]]:
        """Cycles that share no edge, so that each needs a fix of its own.

        Each ends with an edge against the source order: the likeliest one to be the slip.
        """
        for tangle in self._tangles:
            yield from islice(self._cycles_in(tangle), _CYCLES_PER_COMPONENT)

    def _cycles_in(self, tangle: set[int]) -> Iterator[list[Edge]]:
        import networkx as nx

        rest: nx.DiGraph[int] = nx.DiGraph()
        rest.add_edges_from(arc for arc in self._arcs if tangle.issuperset(arc))
        for last, first in sorted((a, b) for a, b in rest.edges if a > b):
            if rest.has_edge(last, first) and nx.has_path(rest, first, last):
                cycle = list(pairwise([*nx.shortest_path(rest, first, last), first]))
                rest.remove_edges_from(cycle)
                yield [self._edges[pair] for pair in cycle]


def _sorted_or_tangled(count: int, arcs: list[tuple[int, int]]) -> tuple[list[int], list[set[int]]]:
    """The topological order with ties by source order, or else the components that have cycles."""
    # Most modules are written in causal order, and loading networkx is a quarter of a cold run.
    if all(source < target for source, target in arcs):
        return list(range(count)), []

    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from(arcs)
    if tangles := [c for c in nx.strongly_connected_components(graph) if len(c) > 1]:
        return [], sorted(tangles, key=min)
    return list(nx.lexicographical_topological_sort(graph)), []
