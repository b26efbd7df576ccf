"""Initial configurations: what the network and the user fix, and the rest drawn."""

from __future__ import annotations

import math
from collections.abc import Collection
from random import Random
from typing import Any

from treeguard.model import domains as d
from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError
from treeguard.run.literals import describe, read_value
from treeguard.run.processes import GlobalState, near
from treeguard.run.topology import Topology
from treeguard.states.cut import has_pointers
from treeguard.states.sampling import Pool, sample

DEPTH = "depth"
_FLOATS = (*(0.0, 0.5, 1.0, -1.5, 2.25, 10.0) * 5, math.inf, -math.inf, math.nan)


def _from_files(
    algorithm: Algorithm, topology: Topology, given: GlobalState | None
) -> list[dict[str, Any]]:
    """From `given`, or else from node attributes named like constants."""
    domains = algorithm.domains
    constants = [name for name in domains if name in algorithm.constants]
    fixed = [dict(state) for state in given or [{}] * len(topology.network)]
    for p, attributes in enumerate(topology.attributes):
        for name in constants:
            value = attributes.get(name, "")
            blank = value == "" or (value is None and not d.contains(domains[name], None, ()))
            if name not in fixed[p] and not blank:
                try:
                    fixed[p][name] = read_value(value, domains[name], topology, p)
                except RunError as error:
                    node = topology.names[p]
                    raise RunError(f"the attribute `{name}` of node {node}: {error}") from None
    return fixed


def fixed_values(
    algorithm: Algorithm, topology: Topology, given: GlobalState | None = None
) -> list[dict[str, Any]]:
    """What is never drawn: the values that the user's files set, and the level as `depth`."""
    fixed = _from_files(algorithm, topology, given)
    if takes_depth(algorithm):
        domain = algorithm.domains[DEPTH]
        for state, level in zip(fixed, topology.network.levels(), strict=True):
            if DEPTH not in state and not d.contains(domain, level, ()):
                raise RunError(
                    f"the constant `{DEPTH}` is filled with a process's level, here {level}, but "
                    f"must be {describe(domain, topology)}; widen its annotation or, if it is no "
                    "level, rename it"
                )
            state.setdefault(DEPTH, level)
    return fixed


def takes_depth(algorithm: Algorithm) -> bool:
    """Whether the module expects the spanning tree to tell each process its level."""
    return DEPTH in algorithm.constants and isinstance(algorithm.domains[DEPTH], d.Integers)


def notes_on_constants(
    algorithm: Algorithm, topology: Topology, given: GlobalState | None = None
) -> list[str]:
    """Tells the user of each constant that is set by its name alone."""
    n, fixed = len(topology.network), _from_files(algorithm, topology, given)
    notes = []
    for name in algorithm.domains:
        count = sum(name in fixed[p] and not (given and name in given[p]) for p in range(n))
        if count:
            notes.append(f"{name} is set by the attribute of {count:,} of {n:,} nodes")
    if takes_depth(algorithm):
        levels = topology.network.levels()
        if any(DEPTH not in state for state in fixed):
            notes.append(f"{DEPTH} is each process's level, 0 at a root")
        if other := [p for p in range(n) if fixed[p].get(DEPTH, levels[p]) != levels[p]]:
            p = other[0]
            notes.append(
                f"{DEPTH} is given as {fixed[p][DEPTH]} at {topology.names[p]}, "
                f"whose level is {levels[p]}"
            )
    return notes


class Drawing:
    """Completes the fixed values to configurations."""

    def __init__(self, algorithm: Algorithm, topology: Topology, fixed: GlobalState) -> None:
        self._domains, self._topology, self._fixed = algorithm.domains, topology, fixed
        self._pointing = {name for name, dom in self._domains.items() if has_pointers(dom)}
        n = len(fixed)
        # Small numbers collide, and large ones stand for sizes, levels and ids.
        self._pool = Pool((*range(-3, 10), n // 2, n - 1, n, 2 * n + 1, 100), _FLOATS)

    def at_random(self, rng: Random, equal: Collection[str] = ()) -> GlobalState:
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

    def hostile(self, rng: Random, number: int, worst: GlobalState | None) -> GlobalState:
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
