"""Asking z3 in a process of its own, since ending that is the one sure way to stop it.

One such process serves all the modules that this one analyses.
"""

from __future__ import annotations

import atexit
import marshal
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from treeguard.prove.budget import SYSTEM_MEMORY, Budget
from treeguard.prove.smt.queries import Message, Query, Reply, StoppedError

_START = (
    "import sys; sys.path += sys.argv[1:]; from treeguard.prove.smt.server import serve; serve()"
)
# Memory that z3 has freed may stay with its process, and would count against the next module.
_MOST_MEGABYTES_KEPT = 150


class _Process:
    def __init__(self) -> None:
        # Without `site` it starts sooner, and imports from the places that this process does.
        places = [*(place for place in sys.path if place), Path(__file__).parents[3]]
        options = ["-S", "-P", *["-B"] * sys.dont_write_bytecode]
        self.child = subprocess.Popen(
            [sys.executable, *options, "-c", _START, *map(str, places)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.queries = cast("IO[bytes]", self.child.stdin)
        self.messages = cast("IO[bytes]", self.child.stdout)
        self.megabytes = 0.0
        """What z3's process last said that it holds; 0 before its first message."""

    def ask(self, query: Query, budget: Budget) -> Reply:
        before = budget.solver_seconds
        self._send(query)
        while True:
            kind, seconds, self.megabytes, body = self._receive(budget)
            budget.solver_seconds = before + seconds
            if isinstance(body, tuple):
                return Reply(*body)
            if kind == "error" and "memory" not in str(body).lower():
                raise RuntimeError(body)
            if kind == "error":
                raise StoppedError(budget.note(SYSTEM_MEMORY))
            if limit := budget.stops_solver(seconds, self.megabytes):
                raise StoppedError(limit)

    def _send(self, query: Query) -> None:
        with suppress(OSError):  # If it has ended, `_receive` reports that.
            self.queries.write(marshal.dumps(tuple(query)))
            self.queries.flush()

    def _receive(self, budget: Budget) -> Message:
        try:
            return cast("Message", marshal.load(self.messages))
        except (EOFError, OSError, ValueError):
            how = "was killed or crashed" if self.megabytes else "could not start"
            raise StoppedError(budget.note(f"a limit of the system: z3's process {how}")) from None

    def close_pipes(self) -> None:
        for pipe in (self.queries, self.messages):
            with suppress(OSError):
                pipe.close()


_running: list[_Process] = []
# The parent's z3 processes, in a forked child. Python warns if one is dropped while it runs.
_inherited: list[_Process] = []


def ask(query: Query, budget: Budget) -> Reply:
    """Raises StoppedError at a limit of the budget."""
    if limit := budget.stops_solver():
        raise StoppedError(limit)
    if query.is_first and any(
        each.megabytes > _MOST_MEGABYTES_KEPT or each.child.poll() is not None for each in _running
    ):
        stop()
    if not _running:
        try:
            _running.append(_Process())
        except OSError as error:
            limit = f"a limit of the system: z3's process could not start ({error.strerror})"
            raise StoppedError(budget.note(limit)) from None
    try:
        return _running[0].ask(query, budget)
    except BaseException:
        stop()
        raise


@atexit.register
def stop() -> None:
    while _running:
        process = _running.pop()
        process.child.kill()
        process.close_pipes()
        process.child.wait()


def _disown() -> None:
    """After a fork, the child must not talk to its parent's z3."""
    while _running:
        _inherited.append(_running.pop())
        _inherited[-1].close_pipes()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
