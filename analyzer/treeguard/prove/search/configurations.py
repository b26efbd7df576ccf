"""Processes on a small network, of which one, the focus, is tried."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from random import Random
from typing import cast

from treeguard.model import domains as d
from treeguard.model.network import Network, NetworkKind
from treeguard.states.sampling import Pool, sample
from treeguard.states.values import copied
from treeguard.states.wiring import stored, wired

FocusedNetwork = tuple[Network, int]
"""A network, and the position of the process whose actions are run."""
# Each process's parent, and the focus.
_TREES: tuple[tuple[Sequence[int | None], int], ...] = (
    ([None], 0),
    ([None, 0], 0),
    ([None, 0], 1),
    ([None, 0, 1], 1),
    ([None, 0, 0], 0),
    ([None, 0, 0], 2),
    ([None, 0, 1, 1], 1),
    ([None, 0, 0, 0], 0),
    ([None, 0, 1, 2, 3], 2),
    ([None, 0, 0, 0, 3, 3, 3], 3),
)
# The kinds of network that allow it, the parents, the non-tree edges and the focus. Such an edge
# leads to an ancestor in a depth-first tree, and crosses at most one level in a breadth-first one.
_GRAPHS: tuple[
    tuple[tuple[str, ...], Sequence[int | None], Sequence[tuple[int, int]], int], ...
] = (
    (("forest",), [None, None], [(0, 1)], 0),
    (("forest", "bfs"), [None, 0, 0], [(1, 2)], 1),
    (("forest", "dfs"), [None, 0, 1], [(0, 2)], 0),
    (("forest", "dfs"), [None, 0, 1], [(0, 2)], 2),
    (("forest", "bfs"), [None, 0, 0, 1], [(2, 3)], 2),
    (("forest", "bfs"), [None, 0, 0, 1], [(2, 3)], 3),
    (("forest", "bfs"), [None, 0, 0, 1, 2], [(1, 2), (1, 4)], 1),
    (("forest", "dfs"), [None, 0, 1, 2, 3], [(0, 2), (2, 4)], 2),
)


def small_networks(kind: NetworkKind, degrees: Iterable[int] = ()) -> list[FocusedNetwork]:
    """Smallest first. Each of `degrees` adds a root and an inner process with so many children."""
    found = [(Network.of(parents), focus) for parents, focus in _TREES]
    found += [(Network.of(p, links), focus) for kinds, p, links, focus in _GRAPHS if kind in kinds]
    for count in degrees:
        found += [(Network.of([None, *[0] * count]), 0), (Network.of([None, 0, *[1] * count]), 1)]
    return sorted(found, key=lambda focused: len(focused[0]))


class Configuration:
    """Instances of the state class on one network, with a state for each."""

    def __init__(
        self, focused: FocusedNetwork, state_class: type, domains: dict[str, d.Domain]
    ) -> None:
        self.network, self.focus = focused
        self.domains = domains
        positions = range(len(self.network))
        self.processes: list[object] = wired(state_class, self.network, positions)
        self.process = self.processes[self.focus]
        """The one in focus."""
        self.near = [
            [self.processes[q] for q in (p, *self.network.neighbors(p))] for p in positions
        ]
        """Each process followed by its neighbours: what a pointer of its may hold."""
        self.states: list[dict[str, object]] = [{"id": p} for p in positions]
        """The variables and the id of each, kept apart so that a move can be undone."""
        self._stored = frozenset(stored(state_class, ("id", *domains)))

    def assign(self, index: int, values: Mapping[str, object]) -> None:
        """Set attributes of a process, and leave `states` as it is."""
        for name, value in values.items():
            if name in self._stored:
                with suppress(AttributeError):
                    object.__setattr__(self.processes[index], name, value)

    def restore(self, names: Iterable[str]) -> None:
        """Undo what a move did to these variables of the focus."""
        self.assign(self.focus, {name: self.states[self.focus][name] for name in names})

    def set(self, index: int, values: Mapping[str, object]) -> None:
        self.states[index].update(values)
        self.assign(index, values)

    @property
    def ids(self) -> list[int]:
        return [cast(int, state["id"]) for state in self.states]

    def draw(self, rng: Random, pool: Pool, names: Sequence[str]) -> None:
        """Give every process a new id, and new values of those variables."""
        count = len(self.processes)
        ids = list(dict.fromkeys((*(int(n) for n in pool.integers if n >= 0), *range(count))))
        for index, own in enumerate(rng.sample(ids, count)):
            near = self.near[index]
            self.set(
                index, {"id": own, **{n: sample(self.domains[n], rng, pool, near) for n in names}}
            )
        if count > 2 and rng.random() < 0.3:
            self.make_children_alike(names)

    def make_children_alike(self, names: Sequence[str]) -> None:
        """Faults that need every child to agree are too rare otherwise."""
        first, *others = self.network.children[self.focus] or (self.focus,)
        for index in others:
            self.set_if_allowed(index, {name: self.states[first][name] for name in names})

    def set_if_allowed(self, index: int, values: Mapping[str, object]) -> None:
        """Set those of the values that this process may hold."""
        for name, value in values.items():
            if name == "id":
                fits = isinstance(value, int) and value >= 0 and value not in self.ids
            else:
                fits = name in self.domains and d.contains(
                    self.domains[name], value, self.near[index]
                )
            if fits:
                self.set(index, {name: copied(value, type(self.process))})
