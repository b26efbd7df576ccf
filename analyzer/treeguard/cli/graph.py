"""`treeguard graph`."""

from __future__ import annotations

import os
from typing import Annotated

import typer

from treeguard.cli.console import CommandError, status_of, tell, write
from treeguard.cli.faults import show_faults
from treeguard.cli.options import ModuleArgument
from treeguard.cli.outputs import save_output


def graph(
    module: ModuleArgument,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .svg, .png, .pdf or .dot file, instead of DOT on standard output.",
        ),
    ] = None,
) -> None:
    """Draw the causality graph.

    Each family is a box with its direction and the variables that it writes. An edge leads to a
    family whose guards read one of them, and says which, and where. Cycles and failing families
    are marked. Pictures need Graphviz's dot, or treeguard's render extra. The module is never
    imported.

    \b
    Exit status:
      0  drawn, and the module is certified
      1  drawn, and the module is rejected or unknown
      2  not drawn: the module is invalid, the file cannot be written, or the call is wrong
    """
    from treeguard.project.batch import analyze_all
    from treeguard.project.cache import Cache
    from treeguard.project.files import collect
    from treeguard.report.graph import causality_dot
    from treeguard.report.picture import PICTURE_FORMATS, PictureError, draw

    path = None if output == "-" else output
    format = "dot" if path is None else os.path.splitext(path)[1][1:].lower()
    if format not in (*PICTURE_FORMATS, "dot", "gv"):
        raise CommandError(f"-o takes a name that ends in .svg, .png, .pdf or .dot, not {path!r}")
    if os.path.isdir(module):
        raise CommandError(f"{module} is a folder; `graph` draws one module")
    [analysed] = analyze_all(collect([module]), Cache())
    result = analysed.result
    if result.verdict == "invalid":
        raise typer.Exit(show_faults(result, analysed.source))

    dot = causality_dot(result, simplify=format in PICTURE_FORMATS)
    try:
        data = draw(dot, format) if format in PICTURE_FORMATS else dot.encode()
    except PictureError as error:
        raise CommandError(str(error)) from None
    if path is None:
        write(data)  # As bytes: DOT is UTF-8, whatever the console is.
    else:
        save_output(path, data)
    if result.verdict != "certified":
        tell(f"{result.path}: {result.verdict}; `treeguard analyze` says why")
    raise typer.Exit(status_of(result))
