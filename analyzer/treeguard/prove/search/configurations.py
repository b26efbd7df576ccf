"""Small networks, each with the one process that is watched."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from random import Random
from typing import Any

from treeguard.model import domains as d
from treeguard.model.network import Network, NetworkKind
from treeguard.states.sampling import Pool, sample
from treeguard.states.values import copied
from treeguard.states.wiring import wired

Site = tuple[Network, int]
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
# Which kinds allow each: a depth-first tree links only ancestors, a breadth-first one near levels.
_LINKED: tuple[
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


def sites(kind: NetworkKind, degrees: Iterable[int] = ()) -> list[Site]:
    """Smallest first. Each of `degrees` adds a root and an inner process with so many children."""
    found = [(Network.of(parents), focus) for parents, focus in _TREES]
    found += [(Network.of(p, links), focus) for kinds, p, links, focus in _LINKED if kind in kinds]
    for count in degrees:
        found += [(Network.of([None, *[0] * count]), 0), (Network.of([None, 0, *[1] * count]), 1)]
    return sorted(found, key=lambda site: len(site[0]))


class Configuration:
    """Real processes on one network."""

    def __init__(self, site: Site, state_class: type, domains: dict[str, d.Domain]) -> None:
        self.network, self.focus = site
        self.domains = domains
        positions = range(len(self.network))
        self.processes: list[Any] = wired(state_class, self.network, positions)
        self.process = self.processes[self.focus]
        self.near = [
            [self.processes[q] for q in (p, *self.network.neighbors(p))] for p in positions
        ]
        self.states: list[dict[str, Any]] = [{"id": p} for p in positions]

    def show(self, index: int, values: dict[str, Any]) -> None:
        """Set attributes, without changing the state that the configuration remembers."""
        for name, value in values.items():
            # A property of the user's may stand in for a field.
            if not isinstance(getattr(type(self.process), name, None), property):
                with suppress(AttributeError):
                    object.__setattr__(self.processes[index], name, value)

    def set(self, index: int, values: dict[str, Any]) -> None:
        self.states[index].update(values)
        self.show(index, values)

    def draw(self, rng: Random, pool: Pool, names: Sequence[str]) -> None:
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
        model, *others = self.network.children[self.focus] or (self.focus,)
        for index in others:
            self.offer(index, {name: self.states[model][name] for name in names})

    def offer(self, index: int, values: dict[str, Any]) -> None:
        """Set those of the values that this process may hold."""
        for name, value in values.items():
            if name == "id":
                fits = value >= 0 and all(state["id"] != value for state in self.states)
            else:
                fits = name in self.domains and d.contains(
                    self.domains[name], value, self.near[index]
                )
            if fits:
                self.set(index, {name: copied(value, type(self.process))})
