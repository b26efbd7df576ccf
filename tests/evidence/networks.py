"""Small networks of each kind, built with networkx alone."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import networkx as nx


class Shape(NamedTuple):
    """Each process's parent, and the non-tree edges."""

    parents: tuple
    links: tuple = ()

    def children(self, p):
        return [q for q, parent in enumerate(self.parents) if parent == p]

    def others(self, p):
        return [a + b - p for a, b in self.links if p in (a, b)]

    def ancestors(self, p):
        parent = self.parents[p]
        return [] if parent is None else [parent, *self.ancestors(parent)]

    def roles(self, p):
        holds = {"root": self.parents[p] is None, "leaf": p not in self.parents}
        return {role for role in holds if holds[role]}

    def figures(self):
        """The symbols of the bounds."""
        processes = range(len(self.parents))
        return {
            "n": len(processes),
            "H": max(len(self.ancestors(p)) for p in processes),
            "D": max(
                len(self.ancestors(p)[:1] + self.children(p) + self.others(p)) for p in processes
            ),
        }

    def is_of_kind(self, kind):
        if any(self.parents[a] == b or self.parents[b] == a or a == b for a, b in self.links):
            return False
        if kind == "forest":
            return True
        ends = [(a, b, self.ancestors(a), self.ancestors(b)) for a, b in self.links]
        fits = {
            "tree": not ends,
            "dfs": all(a in above_b or b in above_a for a, b, above_a, above_b in ends),
            "bfs": all(abs(len(above_a) - len(above_b)) <= 1 for _, _, above_a, above_b in ends),
        }
        return self.parents.count(None) == 1 and fits[kind]


def spanned(graph, root, kind):
    """A connected graph with its depth-first tree from `root` for "dfs", else its breadth-first."""
    edges = list((nx.dfs_edges if kind == "dfs" else nx.bfs_edges)(graph, root))
    number = {node: i for i, node in enumerate([root, *(child for _, child in edges)])}
    parents = (None, *(number[parent] for parent, _ in edges))
    if kind == "tree":
        return Shape(parents)
    pairs = {tuple(sorted((number[a], number[b]))) for a, b in graph.edges() if a != b}
    return Shape(parents, tuple(sorted((a, b) for a, b in pairs if parents[b] != a)))


@cache
def rooted_trees(n):
    """Every rooted tree of `n` processes, once up to isomorphism."""
    trees = nx.nonisomorphic_trees(n) if n > 1 else [nx.empty_graph(1)]
    distinct = {
        nx.to_nested_tuple(tree, root, canonical_form=True): spanned(tree, root, "tree")
        for tree in trees
        for root in tree
    }
    return list(distinct.values())


def rooted_graphs(n, kind):
    """Every connected graph of `n` processes, spanned from each of them."""
    graphs = [graph for graph in nx.graph_atlas_g() if len(graph) == n and nx.is_connected(graph)]
    return sorted({spanned(graph, root, kind) for graph in graphs for root in graph}, key=repr)


def random_shape(rng, kind):
    """A network of 1 to 6 processes; one in three is close to a star."""
    n = rng.choice((1, 2, 3, 3, 4, 4, 5, 6))
    reach = rng.choice((2, n, n))
    parents = [None, *(rng.randrange(min(p, reach)) for p in range(1, n))]
    if kind == "forest":
        parents = [None if rng.random() < 0.1 else parent for parent in parents]
    pairs = [pair for pair in combinations(range(n), 2) if rng.random() < 0.3]
    links = [pair for pair in pairs if Shape(tuple(parents), (pair,)).is_of_kind(kind)]
    return Shape(tuple(parents), tuple(links))
