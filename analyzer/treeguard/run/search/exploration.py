"""Every execution on one network: the exact worst cases, or a counterexample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from treeguard.run.errors import RunError
from treeguard.run.faults import Fault, Raised, is_legitimate
from treeguard.run.files.traces import Trace
from treeguard.run.search.configurations import (
    Configurations,
    ModelBroken,
    MoveRaised,
    Options,
    successors,
)

Kind = Literal["illegitimate", "never-ends", "too-long", "raises", "breaks-model", "exceeds-bound"]


@dataclass(frozen=True)
class Counterexample:
    kind: Kind
    message: str
    trace: Trace
    fault: Fault | None = None


class Found(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        super().__init__(counterexample.message)
        self.counterexample = counterexample


class _Worst(NamedTuple):
    """Of the executions from one configuration, where a round starts."""

    moves: int
    rounds: int
    spare: frozenset[int]
    """Sets of processes, as bits. A round that is under way here, and waits for no process of one
    of these sets, can end early enough to come on top of `rounds`.

    It never adds more than that one round, so one visit to each configuration is enough.
    """


class _Visit(NamedTuple):
    configuration: int
    options: Options
    successors: list[int]
    enabled: int
    remaining: Iterator[int]


_TERMINAL = _Worst(0, 0, frozenset({0}))


class Exploration:
    """A depth-first search. Raises `Found` at the first counterexample."""

    def __init__(self, space: Configurations, max_moves: int, max_configurations: int) -> None:
        self._space, self._max_moves, self._room = space, max_moves, max_configurations
        self.worst: dict[int, _Worst] = {}
        self._shared: dict[_Worst, _Worst] = {}
        self._stack: list[_Visit] = []
        self._path: list[int] = []
        """An initial configuration, and the result of each step since."""
        self.moves = self.rounds = -1
        self._starts = {"moves": 0, "rounds": 0}

    def run(self) -> None:
        for start in self._space.initial():
            if start not in self.worst:
                self._search(start)
            moves, rounds, _ = self.worst[start]
            if moves > self.moves:
                self.moves, self._starts["moves"] = moves, start
            if rounds > self.rounds:
                self.rounds, self._starts["rounds"] = rounds, start

    def longest(self, measure: Literal["moves", "rounds"]) -> Trace:
        """An execution with the most moves, or the most rounds."""
        movers, waiting = self._space.movers, 0

        def value(result: int) -> int:
            moves, rounds, spare = self.worst[result & ~movers]
            if measure == "moves":
                return moves + (result & movers).bit_count()
            return rounds + any(not waiting & ~result & group for group in spare)

        self._path, self._stack = [self._starts[measure]], []
        while (visit := self._visit(self._path[-1] & ~movers)).enabled:
            waiting = waiting & visit.enabled & ~self._path[-1] or visit.enabled
            self._stack.append(visit)
            self._path.append(max(visit.successors, key=value))
        return self._trace()

    def _search(self, start: int) -> None:
        worst, state = self.worst, ~self._space.movers
        path = self._path = [start]
        stack, open_at = self._stack, {start: 0}
        stack.append(self._visit(start))
        while stack:
            visit = stack[-1]
            for result in visit.remaining:
                configuration = result & state
                if configuration not in worst:
                    path.append(result)
                    if configuration in open_at:
                        trace = self._trace(repeats_from=open_at[configuration])
                        raise Found(Counterexample("never-ends", "an execution never ends", trace))
                    if len(stack) > self._max_moves:
                        message = f"an execution has not ended after {self._max_moves:,} moves"
                        raise Found(Counterexample("too-long", message, self._trace()))
                    open_at[configuration] = len(stack)
                    stack.append(self._visit(configuration))
                    break
            else:
                worst[visit.configuration] = self._combined(visit)
                del open_at[visit.configuration], stack[-1], path[-1]
                if len(worst) > self._room:
                    raise RunError(
                        f"the state space is too large: on one network, executions reach more than "
                        f"{self._room:,} configurations; see --values and --max-states"
                    )

    def _visit(self, configuration: int) -> _Visit:
        space = self._space
        try:
            options = space.options(configuration)
            results, enabled = successors(configuration, options)
            if not enabled:
                space.load(configuration)
                if is_legitimate(space.processes) is False:
                    message = "a terminal configuration is not legitimate"
                    raise Found(Counterexample("illegitimate", message, self._trace()))
        except (MoveRaised, Raised) as error:
            step = error.step if isinstance(error, MoveRaised) else []
            trace = self._trace(step)
            raise Found(Counterexample("raises", str(error.fault), trace, error.fault)) from None
        except ModelBroken as error:
            trace = self._trace()
            raise Found(Counterexample("breaks-model", str(error), trace)) from None
        return _Visit(configuration, options, results, enabled, iter(results))

    def _combined(self, visit: _Visit) -> _Worst:
        if not visit.enabled:
            return _TERMINAL
        worst, movers, enabled = self.worst, self._space.movers, visit.enabled
        most_moves = most_rounds = -1
        spare: set[int] = set()
        for result in visit.successors:
            moved = result & movers
            moves, rounds, groups = worst[result - moved]
            moves += moved.bit_count()
            if moves > most_moves:
                most_moves = moves
            if rounds >= most_rounds:
                if rounds > most_rounds:
                    most_rounds, spare = rounds, set()
                for group in groups:
                    spare.add(group & (enabled - moved))
        if 0 in spare:  # Even the round that starts here can end that early.
            found = _Worst(most_moves, most_rounds + 1, frozenset({enabled}))
        else:
            found = _Worst(most_moves, most_rounds, frozenset(spare))
        return self._shared.setdefault(found, found)

    def _trace(
        self,
        last_step: list[tuple[int, str]] | None = None,
        repeats_from: int | None = None,
    ) -> Trace:
        space, path = self._space, self._path
        steps = [
            space.step(visit.configuration, visit.options, result)
            for visit, result in zip(self._stack, path[1:], strict=True)
        ]
        steps += [last_step] if last_step else []
        return Trace(space.processes.topology, space.as_initial(path[0]), steps, repeats_from)
