"""Explore every execution on every network of a plan."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from treeguard.run.algorithm import Algorithm
from treeguard.run.files.traces import Trace
from treeguard.run.processes import GlobalState, Processes
from treeguard.run.search.configurations import Configurations
from treeguard.run.search.exploration import Counterexample, Exploration, Found
from treeguard.run.search.plans import MAX_STATES, Plan, make_plan
from treeguard.run.topology import Topology
from treeguard.source.stack import with_deep_stack

MAX_MOVES = 1_000
_REACHED_PER_STATE = 25
MEASURES: tuple[Literal["moves", "rounds"], ...] = ("moves", "rounds")


@dataclass
class Size:
    """The networks with one number of processes that have been explored to the end."""

    networks: int = 0
    configurations: int = 0
    worst: dict[str, int] = field(default_factory=dict)
    """By measure, as is `bounds`."""
    bounds: dict[str, int] = field(default_factory=dict)
    """The largest on any of these networks, where there is one."""


@dataclass
class Verification:
    plan: Plan
    sizes: dict[int, Size] = field(default_factory=dict)
    traces: dict[str, Trace] = field(default_factory=dict)
    """An execution with the most moves, and one with the most rounds."""
    counterexample: Counterexample | None = None
    complete: bool = False
    reached: int = 1
    """The number of processes that the search has come to."""
    current: Exploration | None = None

    @property
    def moves(self) -> int:
        return self.worst("moves")

    @property
    def rounds(self) -> int:
        return self.worst("rounds")

    def worst(self, measure: str) -> int:
        return max((size.worst.get(measure, 0) for size in self.sizes.values()), default=0)


def verify(
    algorithm: Algorithm,
    max_processes: int | None = None,
    topology: Topology | None = None,
    values: int | None = None,
    *,
    initial: GlobalState | None = None,
    max_states: int = MAX_STATES,
    max_moves: int | None = None,
    watch: Callable[[Verification], None] | None = None,
) -> Verification:
    """Stops at the first counterexample. `watch` is handed the result before it is filled in."""
    verification = Verification(
        make_plan(algorithm, max_processes, topology, values, max_states, initial)
    )
    if watch:
        watch(verification)
    if not algorithm.exact:  # Such a module may draw random numbers of its own.
        random.seed(0)

    def explore_all() -> None:
        for each in verification.plan.topologies():
            _explore(verification, each, max_moves, max(max_states, MAX_STATES))

    try:
        with_deep_stack(explore_all)
        verification.complete = True
    except Found as found:
        verification.counterexample = found.counterexample
    return verification


def _explore(
    verification: Verification, topology: Topology, max_moves: int | None, max_states: int
) -> None:
    plan, verification.reached = verification.plan, len(topology.network)
    bounds = plan.algorithm.bounds(topology.network)
    if max_moves is None:
        max_moves = max(MAX_MOVES, bounds.moves if bounds else 0)
    space = Configurations(Processes(plan.algorithm, topology), plan.choices(topology))
    exploration = Exploration(space, max_moves, _REACHED_PER_STATE * max_states)
    verification.current = exploration
    exploration.run()

    for measure in MEASURES:
        reached, bound = getattr(exploration, measure), getattr(bounds, measure, None)
        if bound is not None and reached > bound:
            message = f"an execution takes {reached:,} {measure}, and the bound is {bound:,}"
            raise Found(Counterexample("exceeds-bound", message, exploration.longest(measure)))
        if measure not in verification.traces or reached > verification.worst(measure):
            verification.traces[measure] = exploration.longest(measure)
    size = verification.sizes.setdefault(len(topology.network), Size())
    size.networks += 1
    size.configurations += len(exploration.worst)
    for measure in MEASURES:
        size.worst[measure] = max(size.worst.get(measure, 0), getattr(exploration, measure))
        if (bound := getattr(bounds, measure, None)) is not None:
            size.bounds[measure] = max(size.bounds.get(measure, 0), bound)
    verification.current = None
