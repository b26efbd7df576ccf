"""The daemons: each yields the steps of an execution, and is asked only while a move is enabled."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from random import Random

from treeguard.run.execution import Execution
from treeguard.run.moves import Move, Step, by_rank


def synchronous(execution: Execution, rng: Random) -> Iterator[Step]:
    """Every enabled process moves."""
    enabled = execution.enabled
    while True:
        yield _one_each(enabled, rng)


def central(execution: Execution, rng: Random) -> Iterator[Step]:
    """One enabled action, at random."""
    enabled, random = execution.enabled, rng.random
    while True:
        yield (enabled[int(random() * len(enabled))],)


def distributed(execution: Execution, rng: Random) -> Iterator[Step]:
    """Each enabled action is chosen with probability one half, and at least one is."""
    enabled, random = execution.enabled, rng.random
    while True:
        chosen = [move for move in enabled if random() < 0.5]
        yield _one_each(chosen, rng) or (rng.choice(enabled),)


def _one_each(moves: list[Move], rng: Random) -> list[Move]:
    """A process executes one action in a step, so of several it keeps one at random."""
    kept: list[Move] = []
    random, status = rng.random, None
    for move in sorted(moves, key=by_rank):
        if move.status is not status:
            status = move.status
            kept.append(move)
        elif random() < 0.5:
            kept[-1] = move
    return kept


def adversarial(execution: Execution, rng: Random) -> Iterator[Step]:
    """Always the enabled action furthest downstream, so that each later move undoes its work."""
    ranked = _downstream_first(execution, rng)
    for rank, move in enumerate(ranked):
        move.rank = rank
    fresh = execution.newly_enabled = list(execution.enabled)

    def steps() -> Iterator[Step]:
        heap: list[int] = []
        queued = [False] * len(ranked)
        while True:
            for move in fresh:
                if not queued[move.rank]:
                    queued[move.rank] = True
                    heappush(heap, move.rank)
            fresh.clear()
            while (move := ranked[heap[0]]).place is None:
                queued[heappop(heap)] = False
            yield (move,)

    return steps()


def _downstream_first(execution: Execution, rng: Random) -> list[Move]:
    """By causal order and direction; where the analysis gives none, by a guess for this run."""
    algorithm = execution.processes.algorithm
    levels = execution.processes.topology.network.levels()
    count = len(algorithm.actions)
    flows = {a.name: (rng.random() * count, rng.choice((1, -1))) for a in algorithm.actions}
    for family in algorithm.result.families:
        for name in (action.name for action in family.actions if action.name in flows):
            height, sign = flows[name]
            flows[name] = (
                height if family.height is None else family.height,
                {"top-down": 1, "bottom-up": -1}.get(family.direction, sign),
            )

    def downstream(move: Move) -> tuple[float, int, float]:
        height, sign = flows[move.action]
        return height, sign * levels[move.p], rng.random()

    return sorted((m for moves in execution.moves_at for m in moves), key=downstream, reverse=True)


DAEMONS: dict[str, Callable[[Execution, Random], Iterator[Step]]] = {
    "synchronous": synchronous,
    "central": central,
    "distributed": distributed,
    "adversarial": adversarial,
}
