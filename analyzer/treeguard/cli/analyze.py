"""`treeguard analyze`, as typer sees it."""

from __future__ import annotations

from typing import Annotated

import typer

from treeguard.cli.options import Root, SkipUnrelated, TopologyOption
from treeguard.cli.request import Request
from treeguard.report import FORMATS


def analyze(
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="PATH...", help="Files, folders, or - for standard input."),
    ] = None,
    format: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="|".join(FORMATS),
            autocompletion=lambda: list(FORMATS),
            help="The form of the report.",
        ),
    ] = "text",
    topology: TopologyOption = None,
    root: Root = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    skip_unrelated: SkipUnrelated = False,
    dependents: Annotated[
        bool,
        typer.Option(
            "--dependents",
            help="Also check the algorithms under the current folder that import one of the "
            "files, or a file whose deletion is staged in git.",
        ),
    ] = False,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Neither read nor write cached results.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs", metavar="N", min=1, help="Use up to N processes; by default one per core."
        ),
    ] = None,
    debug: Annotated[
        bool,
        typer.Option(
            "--debug",
            help="Show on standard error each action's terms, and how each obligation was decided.",
        ),
    ] = False,
    dump_smt: Annotated[
        str | None,
        typer.Option(
            "--dump-smt", metavar="FOLDER", help="Save each query to z3 there, as SMT-LIB."
        ),
    ] = None,
) -> None:
    """Certify algorithms and bound their moves and rounds.

    Reports the verdict, families, causality graph, bounds and faults of each module, without
    importing it. With --topology, it adds the sharper bounds for that one network. Settings are
    read from [tool.treeguard] in the nearest pyproject.toml.

    \b
    Exit status:
      0  all certified
      1  a module is rejected or unknown, or has a warning under --strict
      2  a module is invalid or unreadable, or the call is wrong
    """
    request = Request(
        paths=paths or (),
        format=format,
        topology=topology,
        root=root,
        strict=strict,
        skip_unrelated=skip_unrelated,
        dependents=dependents,
        no_cache=no_cache,
        jobs=jobs,
        debug=debug,
        dump_smt=dump_smt,
    )
    raise typer.Exit(request.run())
