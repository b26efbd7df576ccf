"""The graph of actions' causality."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import networkx as nx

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

        self._graph: nx.DiGraph[int] = nx.DiGraph()
        self._graph.add_nodes_from(range(len(families)))
        self._graph.add_edges_from(sorted(causes))
        components = nx.strongly_connected_components(self._graph)
        self._tangles = sorted((c for c in components if len(c) > 1), key=min)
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

        self.priority: tuple[str, ...] = ()
        self.heights: dict[str, int] = {}
        if not self._tangles:
            order = nx.lexicographical_topological_sort(self._graph)
            self.priority = tuple(families[node].name for node in order)
            for height, generation in enumerate(nx.topological_generations(self._graph)):
                self.heights.update((families[node].name, height) for node in generation)

    def summary(self) -> Causality:
        return Causality(
            edges=tuple(self._edges.values()),
            acyclic=not self._tangles,
            height=None if self._tangles else max(self.heights.values(), default=0),
            in_degree=max(map(len, self._graph.pred.values()), default=0),
        )

    def cycles(self) -> Iterator[list[Edge]]:
        """Cycles that share no edge, so that each needs a fix of its own.

        Each ends with an edge against the source order: the likeliest one to be the slip.
        """
        for tangle in self._tangles:
            yield from islice(self._cycles_in(tangle), _CYCLES_PER_COMPONENT)

    def _cycles_in(self, tangle: set[int]) -> Iterator[list[Edge]]:
        rest: nx.DiGraph[int] = nx.DiGraph()
        rest.add_edges_from((a, b) for a in sorted(tangle) for b in self._graph[a] if b in tangle)
        for last, first in sorted((a, b) for a, b in rest.edges if a > b):
            if rest.has_edge(last, first) and nx.has_path(rest, first, last):
                cycle = list(pairwise([*nx.shortest_path(rest, first, last), first]))
                rest.remove_edges_from(cycle)
                yield [self._edges[pair] for pair in cycle]
