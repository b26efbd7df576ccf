"""What all commands share: exit statuses, standard streams, and errors without tracebacks."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import TextIO

from treeguard.model.results import ModuleResult
from treeguard.model.wording import printable
from treeguard.project.config import ConfigError
from treeguard.source.text import SourceError


class Status(IntEnum):
    """Ordered, so that `max` gives the status of several files."""

    OK = 0
    FAILED = 1
    ERROR = 2


class CommandError(Exception):
    """Ends a command with a message on standard error."""

    def __init__(self, message: str, status: Status = Status.ERROR) -> None:
        super().__init__(message)
        self.status = status


def status_of(result: ModuleResult, *, strict: bool = False) -> Status:
    if result.verdict == "invalid":
        return Status.ERROR
    failed = result.verdict != "certified" or (strict and result.diagnostics)
    return Status.FAILED if failed else Status.OK


def write(output: str | bytes) -> None:
    """Write to standard output, adding nothing. Bytes go out unchanged."""
    try:
        if isinstance(output, str):
            sys.stdout.write(output)
        else:
            sys.stdout.flush()
            sys.stdout.buffer.write(output)
        sys.stdout.flush()
    except OSError as error:
        raise unwritable(error) from None


def unwritable(error: OSError) -> CommandError:
    """Give up on standard output."""
    _discard(sys.stdout)
    return CommandError(f"cannot write the output: {error.strerror or error}")


def tell(message: str) -> None:
    """Write a message to standard error. Control characters in it are shown, not obeyed."""
    try:
        print(printable(message, keep="\n\t"), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def use_colour(stream: TextIO | None = None) -> bool:
    """Whether the stream, by default standard output, is a terminal that wants colour."""
    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return wanted and (stream or sys.stdout).isatty()


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and turn every way in which it can end into an exit status."""
    _prepare_streams()
    try:
        try:
            return command()
        finally:
            write("")
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            return stop.code or Status.OK
        failure = CommandError(str(stop.code))
    except CommandError as error:
        failure = error
    except ConfigError as error:
        failure = CommandError(str(error))
    except SourceError as error:
        failure = CommandError(f"{error}\n{error.diagnostic.fix}".rstrip())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        failure = CommandError(f"{place}{error.strerror or error}")
    except Exception as error:
        if os.environ.get("TREEGUARD_DEBUG"):
            raise
        failure = CommandError(
            f"internal error: {type(error).__name__}: {error}\n"
            "This is a fault in treeguard. TREEGUARD_DEBUG=1 shows where it happened."
        )
    tell(f"treeguard: {failure}")
    return failure.status


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # Closed by the caller.
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            # A console that lacks a character must not lose the report.
            stream.reconfigure(errors="backslashreplace")


def _discard(stream: TextIO) -> None:
    """Drop what is still buffered, or the interpreter fails on it once more as it exits."""
    with suppress(OSError), open(os.devnull, "wb") as sink:
        os.dup2(sink.fileno(), stream.fileno())
