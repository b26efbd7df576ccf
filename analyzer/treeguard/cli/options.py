"""Arguments and options that several commands take."""

from __future__ import annotations

from typing import Annotated

import typer

TOPOLOGY_HELP = "A network: line:N, star:N, binary:N or random:N (N processes), or a graph file."

Paths = Annotated[
    list[str],
    typer.Argument(metavar="PATH...", help="Files, folders, or - for standard input."),
]
ModuleArgument = Annotated[
    str, typer.Argument(metavar="MODULE", help="The algorithm's Python file.")
]
SkipUnrelated = Annotated[
    bool,
    typer.Option(
        "--skip-unrelated",
        help="Pass over named files that are no algorithm or are excluded, as in a folder.",
    ),
]
TopologyOption = Annotated[str | None, typer.Option("--topology", metavar="T", help=TOPOLOGY_HELP)]
Root = Annotated[
    str | None,
    typer.Option("--root", metavar="NODE", help="The node of a graph file that is the root."),
]
