"""`treeguard example`: list the catalogue, or print one of its algorithms."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Annotated

import typer

from treeguard.catalogue import examples
from treeguard.cli.console import CommandError, write


def _complete(incomplete: str) -> list[str]:
    return [name for name in examples() if name.startswith(incomplete)]


def example(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="The algorithm to print. Without it, all are listed.",
            autocompletion=_complete,
        ),
    ] = None,
) -> None:
    """List the example algorithms, or print one to start from.

    \b
      treeguard example sum_and_broadcast > sum.py
      treeguard analyze sum.py
    """
    known = examples()
    if name is None:
        width = max(map(len, known))
        write("".join(f"{each.name:{width}}  {each.summary}\n" for each in known.values()))
        write("\nTo start from one: treeguard example sum_and_broadcast > sum.py\n")
        return
    wanted = name.removesuffix(".py").replace("-", "_")
    if wanted not in known:
        close = get_close_matches(wanted, known, n=1) or [n for n in known if wanted in n]
        hint = f" Did you mean {close[0]}?" if close else ""
        raise CommandError(f"no example is named {name!r}.{hint} `treeguard example` lists them.")
    # Python reads source as UTF-8, whatever the console's encoding.
    write(known[wanted].source.encode())
