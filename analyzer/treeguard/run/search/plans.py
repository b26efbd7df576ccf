"""What `verify` covers: which networks and values, and whether that is few enough."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError
from treeguard.run.initial import DEPTH, fixed_values, takes_depth
from treeguard.run.processes import GlobalState, near
from treeguard.run.search.configurations import Choices
from treeguard.run.search.small_networks import networks
from treeguard.run.topology import ONE_PROCESS, Topology
from treeguard.states import cut

MAX_STATES = 200_000
# The limit also covers the daemon's choices, at this many for each initial configuration.
_CHOICES_PER_STATE = 128
_DEFAULT_SIZES = ((5, 3), (4, 3), (3, 3), (3, 2), (2, 3), (2, 2), (1, 3), (1, 2))
_COUNTED_EXACTLY = 5_000


@dataclass(frozen=True)
class Plan:
    algorithm: Algorithm
    max_processes: int
    width: int
    """How many values of a large domain are tried."""
    topology: Topology | None = None
    """The only network, or None for all up to `max_processes`."""
    given: GlobalState | None = None

    @property
    def varies_ids(self) -> bool:
        return self.topology is None and "id" in self.algorithm.mentions

    @property
    def has_links(self) -> bool:
        """Whether non-tree edges are tried; they are not where the module cannot see them."""
        algorithm = self.algorithm
        return algorithm.kind != "tree" and (
            not algorithm.mentions.isdisjoint({"neighbors", "neighbours"})
            or any(map(cut.has_pointers, algorithm.domains.values()))
        )

    def topologies(self) -> Iterator[Topology]:
        """The smallest first."""
        if self.topology is not None:
            yield self.topology
            return
        for n in range(1, self.max_processes + 1):
            for network in networks(self.algorithm.kind, n, links=self.has_links):
                for ids in permutations(range(n)) if self.varies_ids else [tuple(range(n))]:
                    yield Topology.of(network, ids)

    def choices(self, topology: Topology) -> Choices:
        return [
            {
                name: [fixed[name]]
                if name in fixed
                else cut.values(domain, self.width, near(topology, p))
                for name, domain in self.algorithm.domains.items()
            }
            for p, fixed in enumerate(fixed_values(self.algorithm, topology, self.given))
        ]

    def cut_fields(self) -> list[str]:
        """The fields of which some values are not tried."""
        algorithm = self.algorithm
        fixed = fixed_values(algorithm, self.topology, self.given) if self.topology else [{}]
        return [
            name
            for name, domain in algorithm.domains.items()
            if cut.is_cut(domain, self.width)
            and not all(name in state for state in fixed)
            and not (name == DEPTH and takes_depth(algorithm))
        ]

    def size(self) -> tuple[float, bool]:
        """The logarithm of the number of initial configurations, and whether it is exact."""
        n, total = self.max_processes, -math.inf
        if self.topology is None and n > 12:
            return self._on_trees(), False
        for count, topology in enumerate(self.topologies()):
            if count > _COUNTED_EXACTLY and total > 7:
                return max(total, self._on_trees()), False
            low, high = sorted((total, self._size_on(topology)))
            total = high + math.log10(1 + 10 ** (low - high))
        return total, True

    def _size_on(self, topology: Topology) -> float:
        domains = self.algorithm.domains
        free = Counter(
            (name, 1 + len(topology.network.neighbors(p)))
            for p, fixed in enumerate(fixed_values(self.algorithm, topology, self.given))
            for name in domains.keys() - fixed.keys()
        )
        return sum(
            times * math.log10(cut.count(domains[name], self.width, around))
            for (name, around), times in free.items()
        )

    def _on_trees(self) -> float:
        """A lower bound: the Catalan number of the largest trees, times the fewest states."""
        n = self.max_processes
        trees = math.lgamma(2 * n - 1) - math.lgamma(n) - math.lgamma(n + 1)
        return trees / math.log(10) + n * self._size_on(ONE_PROCESS)


def make_plan(
    algorithm: Algorithm,
    max_processes: int | None = None,
    topology: Topology | None = None,
    values: int | None = None,
    max_states: int = MAX_STATES,
    initial: GlobalState | None = None,
) -> Plan:
    """What is not given is as large as fits. Raises RunError if nothing does."""
    n = len(topology.network) if topology else max_processes
    sizes = _DEFAULT_SIZES if n is None else ((n, 3), (n, 2))
    for processes, width in dict.fromkeys((size, values or width) for size, width in sizes):
        plan = Plan(algorithm, processes, width, topology, initial)
        size, exact = plan.size()
        # Unasked, stay well inside the limit, so that the answer comes in seconds.
        limit = max_states / 4 if n is None and processes > 1 else max_states
        choices = max(0.0, processes * math.log10(2) - math.log10(_CHOICES_PER_STATE))
        if size + choices <= math.log10(limit) + 1e-9:
            return plan
    where = f"networks of up to {processes:,} processes" if processes > 1 else "one process"
    if topology:
        where = "this network"
    cutting = f", with large domains cut to {width} values" if plan.cut_fields() else ""
    message = (
        f"the state space is too large: {'' if exact else 'at least '}{_figure(size)} initial "
        f"configurations on {where}{cutting}"
    )
    if choices:
        message += f", and in each up to {_figure(processes * math.log10(2))} sets of processes"
    raise RunError(
        f"{message}.\nThe limit is {max_states:,} configurations, or fewer beyond 7 processes. "
        "Take fewer processes, raise --max-states, or sample with `treeguard simulate`."
    )


def _figure(logarithm: float) -> str:
    if logarithm < 11:
        return f"{round(10**logarithm):,}"
    return f"{math.floor(10 ** (logarithm % 1) * 10) / 10}e{int(logarithm)}"
