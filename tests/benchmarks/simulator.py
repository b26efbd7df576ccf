"""Time the simulator beside the user's own code, and print the table of docs/running.md.

Usage: python -m tests.benchmarks.simulator [--repeats N] [--write]

The peer is a bare loop that makes the same calls of guards and statements from the same state.
The measurements take turns, and each counts with its least CPU time.
"""

import argparse
import gc
import os
import platform
import sys
from dataclasses import replace
from pathlib import Path
from time import process_time

from tests.benchmarks.pages import RUNNING, block, publish
from tests.benchmarks.speed import run
from tests.samples import ROOT
from treeguard.run.algorithm import load
from treeguard.run.daemons import DAEMONS
from treeguard.run.declarations import GuardedCommand
from treeguard.run.processes import Processes
from treeguard.run.simulation import simulate
from treeguard.run.topology import load_network

TOY = ROOT / "fixtures" / "catalogue" / "sum_and_broadcast.py"
SMALL, LARGE = "random:1000", "random:100000"
SMALL_RUNS = 10
# Left alone, the adversary makes about n**2 moves.
MOVES_PER_PROCESS = 10


def cut_short(algorithm, network, daemon, runs, **more):
    limit = MOVES_PER_PROCESS * len(network.network)
    return simulate(algorithm, network, daemon, runs=runs, max_moves=limit, **more)


def seconds_per_move(algorithm, network, daemon, runs):
    """From the first guard to the last move."""
    started, seconds, moves = [], 0.0, 0

    def watch(_):
        started.append(process_time())

    for finished in cut_short(algorithm, network, daemon, runs, watch=watch):
        seconds += process_time() - started[-1]
        assert finished.fault is None
        moves += finished.moves
    return seconds / moves


def recorded_calls(algorithm, network, daemon, runs):
    """For each run: its moves, its initial configuration, and its calls in order."""
    calls = []

    def noting(function):
        def noted(process):
            calls.append((function, process.id))
            return function(process)

        return noted

    actions = (
        GuardedCommand(a.name, noting(a.guard), noting(a.statement)) for a in algorithm.actions
    )
    watched = replace(algorithm, actions=tuple(actions))
    for finished in cut_short(watched, network, daemon, runs, record=True):
        yield finished.moves, finished.trace.initial, calls.copy()
        calls.clear()


def user_seconds_per_move(algorithm, network, recordings):
    """The bare loop's time, less that of the same loop without the calls."""
    seconds = 0.0
    for _, initial, calls in recordings:
        processes = Processes(algorithm, network)
        processes.install(initial)
        bound = [(function, processes.all[p]) for function, p in calls]
        gc.collect()
        start = process_time()
        for function, process in bound:
            function(process)
        middle = process_time()
        for function, process in bound:  # noqa: B007
            pass
        seconds += (middle - start) - (process_time() - middle)
    return seconds / sum(moves for moves, _, _ in recordings)


def ratio(value):
    return f"{value:.2f}" + ("" if value <= 2 else " (missed)")


def report(repeats):
    # First, since a child's peak memory counts what its parent had when it was started.
    whole = run([sys.executable, "-m", "treeguard", "simulate", TOY, "--topology", LARGE])
    algorithm = replace(load(TOY), legitimate=None)
    small, large = (load_network(name, "tree") for name in (SMALL, LARGE))
    yield f"| daemon | µs a move, `{SMALL}` | `{LARGE}` | large / small | own work / user's code |"
    yield "| --- | ---: | ---: | ---: | ---: |"
    for daemon in DAEMONS:
        recordings = list(recorded_calls(algorithm, small, daemon, SMALL_RUNS))
        turns = [
            (
                user_seconds_per_move(algorithm, small, recordings),
                seconds_per_move(algorithm, small, daemon, SMALL_RUNS),
                seconds_per_move(algorithm, large, daemon, 1),
            )
            for _ in range(repeats)
        ]
        user, on_small, on_large = map(min, zip(*turns, strict=True))
        yield (
            f"| {daemon} | {on_small * 1e6:.1f} | {on_large * 1e6:.1f} "
            f"| {ratio(on_large / on_small)} | {ratio((on_small - user) / user)} |"
        )
    cases = [
        (network, list(recorded_calls(algorithm, network, "central", runs)))
        for network, runs in ((small, SMALL_RUNS), (large, 1))
    ]
    turns = [[user_seconds_per_move(algorithm, *case) for case in cases] for _ in range(repeats)]
    on_small, on_large = map(min, zip(*turns, strict=True))
    yield (
        f"\nUnder the central daemon, large / small is {on_large / on_small:.2f} "
        "for the user's code alone."
    )
    yield (
        f"The whole command on `{LARGE}` takes {whole.cpu_seconds:.0f} s of CPU time and "
        f"{whole.megabytes:.0f} MB.\nMeasured on {os.cpu_count()} cores of {processor()}, "
        f"with {platform.system()} and Python {platform.python_version()}."
    )


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", action="store_true", help=f"put the table into {RUNNING.name}")
    options = parser.parse_args()
    lines = []
    for line in report(options.repeats):
        print(line, flush=True)
        lines.append(line)
    if options.write:
        publish(RUNNING, "figures", block(lines))


if __name__ == "__main__":
    main()
