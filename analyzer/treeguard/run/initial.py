"""Initial configurations: what the network and the user fix, and the rest drawn."""

from __future__ import annotations

import math
from collections.abc import Collection
from random import Random
from typing import Any

from treeguard.model import domains as d
from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError
from treeguard.run.files.literals import describe, read_value
from treeguard.run.processes import Configuration, near
from treeguard.run.topology import Topology
from treeguard.states.cut import has_pointers
from treeguard.states.sampling import Pool, sample

_FLOATS = (*(0.0, 0.5, 1.0, -1.5, 2.25, 10.0) * 5, math.inf, -math.inf, math.nan)


def fixed_values(
    algorithm: Algorithm, topology: Topology, given: Configuration | None = None
) -> list[dict[str, Any]]:
    """From `given`, or else from node attributes named like constants; `depth` is the level."""
    domains = algorithm.domains
    constants = [name for name in domains if name in algorithm.constants]
    fixed = [dict(state) for state in given or [{}] * len(topology.network)]
    for p, attributes in enumerate(topology.attributes):
        for name in constants:
            if name not in fixed[p] and attributes.get(name, "") != "":
                try:
                    fixed[p][name] = read_value(attributes[name], domains[name], topology, p)
                except RunError as error:
                    node = topology.names[p]
                    raise RunError(f"the attribute `{name}` of node {node}: {error}") from None
    if takes_depth(algorithm):
        for state, level in zip(fixed, topology.network.levels(), strict=True):
            if "depth" not in state and not d.contains(domains["depth"], level, ()):
                raise RunError(
                    f"a process is at level {level}, and `depth` must be "
                    + describe(domains["depth"], topology)
                )
            state.setdefault("depth", level)
    return fixed


def takes_depth(algorithm: Algorithm) -> bool:
    return "depth" in algorithm.constants and isinstance(algorithm.domains["depth"], d.Integers)


class Drawing:
    """Completes the fixed values to configurations."""

    def __init__(self, algorithm: Algorithm, topology: Topology, fixed: Configuration) -> None:
        self._domains, self._topology, self._fixed = algorithm.domains, topology, fixed
        self._pointing = {name for name, dom in self._domains.items() if has_pointers(dom)}
        n = len(fixed)
        # Small numbers collide, and large ones stand for sizes, levels and ids.
        self._pool = Pool((*range(-3, 10), n // 2, n - 1, n, 2 * n + 1, 100), _FLOATS)

    def at_random(self, rng: Random, equal: Collection[str] = ()) -> Configuration:
        """Each field in `equal` has one value at all processes."""
        common = {
            name: sample(domain, rng, self._pool, ())
            for name, domain in self._domains.items()
            if name in equal and name not in self._pointing
        }
        configuration = []
        for p, fixed in enumerate(self._fixed):
            state = {**common, **fixed}
            for name in self._domains:
                if name not in state:
                    state[name] = self._value(name, p, rng)
            configuration.append(state)
        return configuration

    def hostile(self, rng: Random, number: int, worst: Configuration | None) -> Configuration:
        """In turn: all equal, arbitrary, equal in some fields, and twice the worst yet, changed."""
        turn = number % 5
        if turn < 2 or worst is None:
            return self.at_random(rng, () if turn else self._domains)
        if turn == 2:
            return self.at_random(rng, [name for name in self._domains if rng.random() < 0.5])
        changed = [dict(state) for state in worst]
        for _ in range(1 + len(changed) // 5 if self._domains else 0):
            p, name = rng.randrange(len(changed)), rng.choice(list(self._domains))
            if name not in self._fixed[p]:
                changed[p][name] = self._value(name, p, rng)
        return changed

    def _value(self, name: str, p: int, rng: Random) -> Any:
        around = near(self._topology, p) if name in self._pointing else ()
        return sample(self._domains[name], rng, self._pool, around)
