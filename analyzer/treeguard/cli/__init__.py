"""The `treeguard` command."""

from __future__ import annotations

import gc
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

__all__ = ["main", "run"]


def main() -> NoReturn:
    """The process's entry point."""
    # Imports and syntax trees make many objects and few cycles: looking often is wasted time.
    gc.set_threshold(200_000, 20, 20)
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    gc.freeze()  # Spares the last collection, of memory that the system takes back anyway.
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit status."""
    from treeguard.cli.console import guarded, unwritable
    from treeguard.cli.shortcut import plain_analyze

    def command() -> int:
        if request := plain_analyze(arguments):
            return request.run()
        from treeguard.cli.app import build

        try:
            build(arguments)(args=list(arguments), prog_name="treeguard")
        except OSError as error:
            if "--help" in arguments and not error.filename:  # typer writes the help itself.
                raise unwritable(error) from None
            raise
        return 0

    return guarded(command)
