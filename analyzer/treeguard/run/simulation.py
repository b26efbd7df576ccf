"""Run an algorithm from arbitrary states under a daemon, or along a trace."""

from __future__ import annotations

import random
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from treeguard.run.algorithm import Algorithm
from treeguard.run.daemons import DAEMONS
from treeguard.run.errors import RunError, suggestion
from treeguard.run.execution import Execution
from treeguard.run.faults import Fault, Raised, is_legitimate
from treeguard.run.files.traces import Trace
from treeguard.run.initial import Drawing, fixed_values
from treeguard.run.moves import Step
from treeguard.run.processes import GlobalState, Processes
from treeguard.run.topology import Topology
from treeguard.source.stack import with_deep_stack

OnStart = Callable[[Execution], None]
"""Called as an execution starts, so that its progress can be shown."""


@dataclass(frozen=True)
class Simulation:
    """What one run came to."""

    moves: int
    rounds: int
    steps: int
    terminal: bool
    legitimate: bool | None
    """None without a specification. Only a terminal configuration is legitimate."""
    fault: Fault | None
    last: Processes | None = field(repr=False, compare=False)
    """The last configuration; None in a run that is kept only for its figures."""
    trace: Trace | None = field(default=None, repr=False, compare=False)
    repeats: bool = False
    """Whether a replay came back to an earlier configuration, and so can go on for ever."""

    @property
    def processes(self) -> list[Any]:
        """The user's objects, in the last configuration."""
        return self.last.all if self.last else []

    @property
    def ok(self) -> bool:
        return self.terminal and self.legitimate is not False and self.fault is None


def default_max_moves(algorithm: Algorithm, topology: Topology) -> int:
    """Past the bound, if there is one: a certified module is never cut short."""
    bounds = algorithm.bounds(topology.network)
    return bounds.moves + 1 if bounds else max(10_000, 100 * len(topology.network))


def simulate(
    algorithm: Algorithm,
    topology: Topology,
    daemon: str = "distributed",
    seed: int = 0,
    runs: int = 1,
    max_moves: int | None = None,
    initial: GlobalState | None = None,
    *,
    record: bool = False,
    watch: OnStart | None = None,
) -> Iterator[Simulation]:
    """What `initial` leaves out is drawn. With `record`, each run comes with its trace."""
    if daemon not in DAEMONS:
        raise RunError(f"there is no daemon {daemon!r}; {suggestion(daemon, DAEMONS)}")
    drawing = Drawing(algorithm, topology, fixed_values(algorithm, topology, initial))
    limit = default_max_moves(algorithm, topology) if max_moves is None else max_moves
    longest: dict[str, tuple[int, GlobalState]] = {}

    def one(number: int) -> Simulation:
        rng = random.Random(f"{seed}/{number}")
        if daemon == "adversarial":
            worst = longest.get("moves" if number % 2 else "rounds")
            start = drawing.hostile(rng, number, worst[1] if worst else None)
        else:
            start = drawing.at_random(rng)
        trace = Trace(topology, start, (), seed=rng.getrandbits(32))
        execution = _prepared(algorithm, trace, watch)
        execution.history = [] if record else None
        run = _finished(execution, lambda: execution.run(DAEMONS[daemon](execution, rng), limit))
        for measure, reached in (("moves", run.moves), ("rounds", run.rounds)):
            if measure not in longest or reached >= longest[measure][0]:
                longest[measure] = reached, start
        if execution.history is None:
            return run
        steps = [[(move.p, move.action) for move in step] for step in execution.history]
        return replace(run, trace=replace(trace, steps=steps))

    for number in range(runs):
        yield with_deep_stack(one, number)


def replay(algorithm: Algorithm, trace: Trace, watch: OnStart | None = None) -> Simulation:
    """Take exactly the trace's steps. Raises RunError at one that is not possible."""
    return with_deep_stack(_replay, algorithm, trace, watch)


def _replay(algorithm: Algorithm, trace: Trace, watch: OnStart | None) -> Simulation:
    execution = _prepared(algorithm, trace, watch)
    processes, seen = execution.processes, []

    def play() -> None:
        cut = trace.repeats_from or 0
        for part in (trace.steps[:cut], trace.steps[cut:]):
            target = execution.steps + len(part)
            execution.run(_scripted(execution, part), sys.maxsize)
            if execution.steps < target:
                number = execution.steps + 1
                raise RunError(f"step {number} of the trace comes after a terminal configuration")
            if trace.repeats_from is not None:
                seen.append([processes.state(p) for p in range(len(processes.all))])

    run = _finished(execution, play)
    return replace(run, trace=trace, repeats=len(seen) == 2 and seen[0] == seen[1])


def _scripted(execution: Execution, steps: Iterable[Sequence[tuple[int, str]]]) -> Iterator[Step]:
    processes = execution.processes
    index = {action.name: a for a, action in enumerate(processes.algorithm.actions)}
    for step in steps:
        moves = [execution.moves_at[p][index[name]] for p, name in step]
        for move in moves:
            if move.place is None:
                state = ", ".join(f"{k}={v}" for k, v in processes.state(move.p).items())
                raise RunError(
                    f"step {execution.steps + 1} of the trace is not possible: {move.action} is "
                    f"not enabled at {processes.topology.names[move.p]} ({state})"
                )
        yield moves


def _prepared(algorithm: Algorithm, trace: Trace, watch: OnStart | None) -> Execution:
    if not algorithm.exact:  # Such a module may draw random numbers of its own.
        random.seed(trace.seed)
    processes = Processes(algorithm, trace.topology)
    processes.install(trace.initial)
    execution = Execution(processes)
    if watch:
        watch(execution)
    return execution


def _finished(execution: Execution, play: Callable[[], None]) -> Simulation:
    processes = execution.processes
    terminal, fault = False, None
    legitimate = None if processes.algorithm.legitimate is None else False
    # The user's code may recurse along a branch. `with_deep_stack` puts the limit back.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), min(3 * len(processes.all), 250_000)))
    try:
        execution.start()
        play()
        terminal = not execution.enabled
        if terminal:
            legitimate = is_legitimate(processes)
    except Raised as raised:
        fault = raised.fault
    counts = execution.moves, execution.rounds, execution.steps
    return Simulation(*counts, terminal, legitimate, fault, processes)
