"""A network with its spanning forest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

NetworkKind = Literal["forest", "tree", "dfs", "bfs"]
NETWORK_KINDS: tuple[NetworkKind, ...] = ("forest", "tree", "dfs", "bfs")


@dataclass(frozen=True, slots=True)
class Network:
    """Processes are the numbers 0 to n - 1, and each tuple is indexed by them."""

    parent: tuple[int | None, ...]
    children: tuple[tuple[int, ...], ...]
    others: tuple[tuple[int, ...], ...]
    """The neighbours across non-tree edges."""

    @classmethod
    def of(cls, parents: Sequence[int | None], links: Iterable[tuple[int, int]] = ()) -> Network:
        """Build a network from each process's parent and the non-tree edges."""
        children: list[list[int]] = [[] for _ in parents]
        others: list[list[int]] = [[] for _ in parents]
        for p, parent in enumerate(parents):
            if parent is not None:
                children[parent].append(p)
        for p, q in links:
            others[p].append(q)
            others[q].append(p)
        return cls(tuple(parents), tuple(map(tuple, children)), tuple(map(tuple, others)))

    def __len__(self) -> int:
        return len(self.parent)

    def neighbors(self, p: int) -> tuple[int, ...]:
        parent = self.parent[p]
        return (*(() if parent is None else (parent,)), *self.children[p], *self.others[p])

    def top_down(self) -> list[int]:
        """The processes, each after its parent."""
        order = [p for p, parent in enumerate(self.parent) if parent is None]
        for p in order:
            order.extend(self.children[p])
        return order

    def levels(self) -> list[int]:
        levels = [0] * len(self)
        for p in self.top_down():
            for q in self.children[p]:
                levels[q] = levels[p] + 1
        return levels

    @property
    def height(self) -> int:
        return max(self.levels())

    @property
    def degree(self) -> int:
        return max(len(self.neighbors(p)) for p in range(len(self)))
