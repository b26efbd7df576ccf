"""`treeguard simulate`."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from treeguard.cli.console import CommandError, Status, tell, write
from treeguard.cli.options import ModuleArgument, Root, TopologyOption
from treeguard.cli.outputs import check_outputs, save_output
from treeguard.cli.running import INTERRUPTED, Format, FormatOption, Seed, load_algorithm, running

if TYPE_CHECKING:
    from treeguard.run.batches import Batch
    from treeguard.run.execution import Execution


class Daemon(StrEnum):
    synchronous = "synchronous"
    central = "central"
    distributed = "distributed"
    adversarial = "adversarial"


def _file(help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="FILE", help=help)
    return option


def simulate(
    module: ModuleArgument,
    topology: TopologyOption = None,
    root: Root = None,
    daemon: Annotated[
        Daemon, typer.Option(help="Who moves: all, one, some, or the worst that can be found.")
    ] = Daemon.distributed,
    seed: Seed = 0,
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="Runs on each network.")] = 1,
    max_moves: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="Stop a run here. By default a certified module runs to its end, and another "
            "for 100 moves a process, or 10,000 if that is more.",
        ),
    ] = None,
    initial: Annotated[
        str | None, _file("Initial values, as JSON or a table; the rest is drawn.")
    ] = None,
    trace: Annotated[
        str | None, _file("Record the first run that fails, or else the one with the most moves.")
    ] = None,
    final: Annotated[str | None, _file("Save that run's last configuration.")] = None,
    replay: Annotated[str | None, _file("Play a trace, which has its own network.")] = None,
    sizes: Annotated[
        str | None,
        typer.Option(metavar="N,N,...", help="Run on these sizes of a shape: --topology star."),
    ] = None,
    compare: Annotated[
        list[str] | None, typer.Option(metavar="MODULE", help="Run this module too. Repeatable.")
    ] = None,
    plot: Annotated[
        str | None, _file("With --sizes, draw moves and rounds against n: .png, .svg or .pdf.")
    ] = None,
    skip_legitimate: Annotated[
        bool, typer.Option("--skip-legitimate", help="Do not run `legitimate`, if it is slow.")
    ] = False,
    format: FormatOption = Format.text,
) -> None:
    """Run an algorithm from arbitrary states.

    Counts moves, steps and rounds, shows them beside the bounds, and asks the module's `legitimate`
    about each terminal configuration. This imports the module and runs its code, also if it is
    rejected or unknown.

    \b
    Examples:
      treeguard simulate sum.py --topology line:10 --daemon adversarial --runs 60
      treeguard simulate sum.py --topology star --sizes 10,20,40 --plot growth.png
      treeguard simulate sum.py --replay trace.json

    \b
    Exit status:
      0  every run ended in a legitimate configuration
      1  a run did not end, ended in a wrong configuration, or raised an exception
      2  the module is invalid, a file cannot be read, or the call is wrong
    """
    from treeguard.run import simulation
    from treeguard.run.batches import Batch
    from treeguard.run.files.states import read_states
    from treeguard.run.files.traces import read_trace
    from treeguard.run.initial import notes_on_constants
    from treeguard.run.reports import simulation as simulation_report
    from treeguard.run.reports.plot import plot_format
    from treeguard.run.topology import load_network

    modules = [module, *(compare or ())]
    if replay and any(x is not None for x in (topology, root, initial, sizes, max_moves)):
        raise CommandError(
            "a trace has its own network, states and steps, so --replay takes no --topology, "
            "--root, --initial, --sizes or --max-moves"
        )
    if plot and not sizes:
        raise CommandError("--plot draws against n, and so needs --sizes, as in --sizes 10,20,40")
    names = [replay] if replay else _topologies(topology, sizes)
    check_outputs([trace, final, plot], [*modules, topology, initial, replay])
    batches: list[Batch] = []
    progress = _Progress(batches, 1 if replay else runs)
    interrupted = False
    try:
        with running(progress.text):
            picture = plot_format(plot) if plot else ""
            for algorithm in [load_algorithm(path) for path in modules]:
                if skip_legitimate:
                    algorithm = replace(algorithm, legitimate=None)
                if replay:
                    recorded = read_trace(replay, algorithm)
                    batches.append(Batch(algorithm, replay, recorded.topology, replayed=True))
                    batches[-1].add(simulation.replay(algorithm, recorded, progress.watch))
                    continue
                for name in names:
                    network = load_network(name, algorithm.kind, root, seed)
                    given = read_states(initial, algorithm, network) if initial else None
                    notes = [*network.notes, *notes_on_constants(algorithm, network, given)]
                    batches.append(Batch(algorithm, name, network, notes))
                    settings = (daemon, seed, runs, max_moves, given)
                    for run in simulation.simulate(
                        algorithm, network, *settings, record=bool(trace), watch=progress.watch
                    ):
                        batches[-1].add(run)
    except KeyboardInterrupt:
        interrupted = True
        tell(f"treeguard: interrupted at {progress.text()}")

    done = [batch for batch in batches if batch.runs]
    setting = "replayed" if replay else f"{daemon} daemon, seed {seed}"
    if format is Format.json:
        data = simulation_report.as_data(done, *((None, None) if replay else (daemon, seed)))
        write(json.dumps(data, indent=2) + "\n")
    elif done:
        write(simulation_report.as_text(done, setting))
    if done:
        _save_notable(done, trace, final)
    if plot and done:
        from treeguard.run.reports.plot import draw

        title = f"{names[0].partition(':')[0]}:n, {daemon} daemon, {runs} runs for each n"
        save_output(plot, draw(done, title, picture))
    failed = any(batch.failed(run) for batch in done for run in batch.runs)
    raise typer.Exit(INTERRUPTED if interrupted else Status.FAILED if failed else Status.OK)


def _topologies(topology: str | None, sizes: str | None) -> list[str]:
    from treeguard.run.topology import SHAPES

    if topology is None:
        raise CommandError("give a network, as in --topology line:10, or a trace with --replay")
    if sizes is None:
        return [topology]
    shape = topology.partition(":")[0]
    if shape not in SHAPES:
        raise CommandError(f"--sizes needs a shape as the topology: {', '.join(SHAPES)}")
    words = re.findall(r"[^\s,;]+", sizes)
    if not words or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise CommandError(f"--sizes takes numbers of processes, as in 10,20,40, not {sizes!r}")
    return [f"{shape}:{n}" for n in sorted(set(map(int, words)))]


def _save_notable(batches: list[Batch], trace: str | None, final: str | None) -> None:
    from treeguard.run.files.states import states_as_data
    from treeguard.run.files.traces import as_data
    from treeguard.run.text import json_lines

    notable = [(batch, batch.notable) for batch in batches if batch.notable]
    failed = [run for batch, run in notable if batch.failed(run)]
    run = failed[0] if failed else max((run for _, run in notable), key=lambda run: run.moves)
    if trace and run.trace:
        save_output(trace, json_lines(as_data(run.trace)))
    if final and run.last:
        save_output(final, json_lines(states_as_data(run.last)))


class _Progress:
    def __init__(self, batches: list[Batch], runs: int) -> None:
        self._batches, self._runs = batches, runs
        self._execution: Execution | None = None

    def watch(self, execution: Execution) -> None:
        self._execution = execution

    def text(self) -> str:
        if not self._batches or (execution := self._execution) is None:
            return "loading"
        batch = self._batches[-1]
        number = min(len(batch.runs) + 1, self._runs)
        checking = execution.moves and not execution.enabled and batch.algorithm.legitimate
        return (
            f"{batch.name}, run {number} of {self._runs}: {execution.moves:,} moves, "
            f"{execution.rounds:,} rounds"
            + ("; running `legitimate` (see --skip-legitimate)" if checking else "")
        )
