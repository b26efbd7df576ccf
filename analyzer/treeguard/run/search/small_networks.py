"""Every network of a kind and a size."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise

from treeguard.model.network import Network, NetworkKind

_Parents = tuple[int | None, ...]


def networks(kind: NetworkKind, n: int, *, links: bool = True) -> Iterator[Network]:
    """With the children in every order and, if `links`, each allowed set of non-tree edges."""
    for parents in _forests(n, several_roots=kind == "forest"):
        allowed = _allowed_links(Network.of(parents), kind) if links else []
        for size in range(len(allowed) + 1):
            for chosen in combinations(allowed, size):
                yield Network.of(parents, chosen)


def _forests(n: int, several_roots: bool) -> Iterator[_Parents]:
    """Ordered forests in preorder, where a process hangs off the branch of the one before it."""
    stack: list[_Parents] = [(None,)]
    while stack:
        parents = stack.pop()
        if len(parents) < n:
            options: list[int | None] = [None] if several_roots else []
            options += reversed(_branch(parents, len(parents) - 1))
            stack.extend((*parents, parent) for parent in options)
        elif _trees_are_sorted(parents):
            yield parents


def _branch(parents: _Parents, p: int) -> list[int]:
    """The process and its ancestors."""
    branch = [p]
    while (parent := parents[branch[-1]]) is not None:
        branch.append(parent)
    return branch


def _trees_are_sorted(parents: _Parents) -> bool:
    """The trees of a forest have no order, so one arrangement of them is enough."""
    levels = Network.of(parents).levels()
    starts = [p for p, parent in enumerate(parents) if parent is None]
    shapes = [levels[start:end] for start, end in pairwise([*starts, len(parents)])]
    return shapes == sorted(shapes, reverse=True)


def _allowed_links(forest: Network, kind: NetworkKind) -> list[tuple[int, int]]:
    levels = forest.levels()
    return [
        (p, q)
        for p, q in combinations(range(len(forest)), 2)
        if forest.parent[q] != p
        and (
            kind == "forest"
            or (kind == "dfs" and p in _branch(forest.parent, q))
            or (kind == "bfs" and abs(levels[p] - levels[q]) <= 1)
        )
    ]
