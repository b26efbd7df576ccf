"""`treeguard verify`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import typer

from treeguard.cli.console import CommandError, Status, tell, write
from treeguard.cli.options import ModuleArgument, Root, TopologyOption
from treeguard.cli.outputs import check_outputs, save_output
from treeguard.cli.running import INTERRUPTED, Format, FormatOption, load_algorithm, running

if TYPE_CHECKING:
    from treeguard.run.verification import Verification


def verify(
    module: ModuleArgument,
    max_processes: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10**9,
            metavar="N",
            help="Take every network of up to N processes. By default, as many as are quick, "
            "up to 5.",
        ),
    ] = None,
    topology: TopologyOption = None,
    root: Root = None,
    initial: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="With --topology, fix some initial values."),
    ] = None,
    values: Annotated[
        int | None,
        typer.Option(
            min=2,
            max=100,
            metavar="K",
            help="Cut large domains to K values, and containers to fewer than K items. "
            "By default 3, or 2 if that is too many.",
        ),
    ] = None,
    max_states: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Refuse more initial configurations. By default 200,000."
        ),
    ] = None,
    max_moves: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Give up on an execution that neither ends nor repeats. By default 1,000, or "
            "the bound if that is more.",
        ),
    ] = None,
    trace: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Save the counterexample, or else a run with the most moves."
        ),
    ] = None,
    rounds_trace: Annotated[
        str | None, typer.Option(metavar="FILE", help="Save a run with the most rounds.")
    ] = None,
    format: FormatOption = Format.text,
) -> None:
    """Explore every execution on small networks.

    Tries every network of the module's kind, every initial configuration and every choice of the
    distributed daemon. Reports the exact worst cases in moves and rounds, or a counterexample: a
    terminal configuration that is not legitimate, an execution that never ends, or an exception.
    `treeguard simulate --replay` plays the traces. This imports the module and runs its code.

    \b
    Exit status:
      0  every execution that was checked ends, in a legitimate configuration
      1  there is a counterexample
      2  the module is invalid, the state space is too large, or the call is wrong
    """
    from treeguard.run import verification
    from treeguard.run.files import traces
    from treeguard.run.files.states import read_states
    from treeguard.run.reports import verification as verification_report
    from treeguard.run.search.plans import MAX_STATES
    from treeguard.run.text import json_lines
    from treeguard.run.topology import load_network

    if topology is not None and max_processes is not None:
        raise CommandError("give either --max-processes or --topology")
    if topology is None and (root or initial):
        raise CommandError("--root and --initial speak of one network, and so need --topology")
    check_outputs([trace, rounds_trace], [module, topology, initial])
    started: list[Verification] = []
    with running(lambda: _progress(started)):
        algorithm = load_algorithm(module)
        network = None if topology is None else load_network(topology, algorithm.kind, root)
        try:
            verification.verify(
                algorithm,
                max_processes,
                network,
                values,
                initial=read_states(initial, algorithm, network) if initial and network else None,
                max_states=max_states or MAX_STATES,
                max_moves=max_moves,
                watch=started.append,
            )
        except KeyboardInterrupt:
            if not started:
                raise
        [outcome] = started
        if format is Format.json:
            report = json.dumps(verification_report.as_data(outcome), indent=2) + "\n"
        else:
            report = verification_report.as_text(outcome, topology)
    write(report)

    found = outcome.counterexample
    kept = {"moves": found.trace} if found else outcome.traces if outcome.complete else {}
    for path, measure in ((trace, "moves"), (rounds_trace, "rounds")):
        if path and measure in kept:
            save_output(path, json_lines(traces.as_data(kept[measure])))
    if found and format is Format.text:
        how = "Play it" if trace else "Save it with `--trace FILE`, and play it"
        tell(f"\n{how} with `treeguard simulate {module} --replay {trace or 'FILE'}`.")
    raise typer.Exit(Status.OK if outcome.complete else Status.FAILED if found else INTERRUPTED)


def _progress(started: list[Verification]) -> str:
    if not started:
        return "loading"
    [outcome] = started
    sizes, current = list(outcome.sizes.values()), outcome.current
    configurations = sum(size.configurations for size in sizes)
    return (
        f"n = {outcome.reached} of {outcome.plan.max_processes}: "
        f"{sum(size.networks for size in sizes):,} networks done, "
        f"{configurations + (len(current.worst) if current else 0):,} configurations"
    )
