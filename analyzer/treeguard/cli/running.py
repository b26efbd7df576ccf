"""What `simulate` and `verify` share: options, loading the module, and showing progress."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from treeguard.cli.console import CommandError

if TYPE_CHECKING:
    from treeguard.run.algorithm import Algorithm

INTERRUPTED = 128 + signal.SIGINT


class Format(StrEnum):
    text = "text"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="The form of the output.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed repeats the same choices.")]


def load_algorithm(module: str) -> Algorithm:
    from treeguard.project.cache import Cache
    from treeguard.project.config import Configs
    from treeguard.run.algorithm import load
    from treeguard.source.text import SourceError, read

    if module == "-" or os.path.isdir(module):
        raise CommandError(f"this command imports one Python file, and {module!r} is not one")
    roots, certificate = Configs().of_file(module).source_roots, None
    with suppress(SourceError):  # `load` reports it.
        cached = Cache().load(read(module), roots)
        # Of another verdict, `ignore` comments may have hidden faults that change how it is run.
        if cached and cached.result.verdict == "certified":
            certificate = cached.result
    return load(module, roots=roots, result=certificate)


@contextmanager
def running(progress: Callable[[], str]) -> Iterator[None]:
    """Around the user's code. What it prints goes to standard error, and so spoils no report."""
    from treeguard.run.errors import RunError

    with ExitStack() as stack:
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live
            from rich.text import Text

            # The display polls from its own thread, so the runs pay nothing for it.
            live = Live(
                console=Console(stderr=True),
                get_renderable=lambda: Text(progress(), no_wrap=True),
                transient=True,
            )
            stack.enter_context(live)
        stack.enter_context(redirect_stdout(sys.stderr))
        try:
            yield
        except RunError as error:
            raise CommandError(str(error)) from None
