"""Forked workers, which are ended if a module takes too much. For Linux.

`multiprocessing` takes a tenth of a whole run to load, and refuses to fork in a worker of flake8.
"""

from __future__ import annotations

import gc
import os
import pickle
import select
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import IO, NoReturn

from treeguard.project.single import Examined, Job, examine, killed, stopped
from treeguard.prove.budget import Budget

_LOOK_EVERY_MS = 20


def in_forks(work: Sequence[Job], count: int) -> Iterator[tuple[int, Examined]]:
    """Each job's position and finding. Raises OSError if there is no process to spare."""
    # The workers share what is already imported, as long as no collection touches it.
    import_module("treeguard.analysis.verdict")
    gc.freeze()
    waiting = deque(range(len(work)))
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < count:
                workers.append(_Worker(work, workers))
                workers[-1].begin(waiting.popleft())
            ready = _with_news(workers)
            for worker in list(workers):
                if finding := worker.finding() if worker in ready else worker.overgrown():
                    position = worker.position
                    # After a limit it may hold much memory, so another takes its place.
                    if waiting and worker.status is None and not finding.result.stopped_by:
                        worker.begin(waiting.popleft())
                    else:
                        workers.remove(worker)
                        worker.end()
                    yield position, finding
    finally:
        for worker in workers:
            worker.end(kill=True)


def _with_news(workers: Sequence[_Worker]) -> list[_Worker]:
    poll = select.poll()
    for worker in workers:
        poll.register(worker.findings, select.POLLIN)
    ready = dict(poll.poll(_LOOK_EVERY_MS))
    return [worker for worker in workers if worker.findings.fileno() in ready]


class _Worker:
    def __init__(self, work: Sequence[Job], others: Sequence[_Worker]) -> None:
        self.work = work
        self.status: int | None = None
        """Its exit code, once it has ended."""
        orders, self.orders = _pipe()
        self.findings, findings = _pipe()
        with orders, findings:
            self.pid = os.fork()
            if not self.pid:
                _serve(work, orders, findings, [self, *others])

    def begin(self, position: int) -> None:
        self.position, source = position, self.work[position][0]
        self.path, self.budget = source.path, Budget(len(source.data), self.pid)
        with suppress(BrokenPipeError):  # Its end shows in `finding`.
            _send(position, self.orders)

    def finding(self) -> Examined:
        try:
            sent: Examined | Exception = pickle.load(self.findings)
        except (EOFError, pickle.UnpicklingError):
            self.end()
            late = self.status == -signal.SIGPROF
            return Examined(
                stopped(self.path, [self.budget.time_limit]) if late else killed(self.path)
            )
        if isinstance(sent, Exception):
            raise sent
        return sent

    def overgrown(self) -> Examined | None:
        """One operation can fill the memory, and the worker cannot look up meanwhile."""
        if not self.budget.is_far_exceeded():
            return None
        self.end(kill=True)
        return Examined(stopped(self.path, [self.budget.memory_limit]))

    def close_pipes(self) -> None:
        with suppress(BrokenPipeError):
            self.orders.close()
        self.findings.close()

    def end(self, *, kill: bool = False) -> None:
        if self.status is None:
            self.status = 0
            # It is gone already if the caller ignores SIGCHLD.
            with suppress(ProcessLookupError, ChildProcessError):
                if kill:
                    os.kill(self.pid, signal.SIGKILL)
                self.close_pipes()
                self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return open(reading, "rb"), open(writing, "wb")


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(
    work: Sequence[Job], orders: IO[bytes], findings: IO[bytes], inherited: Sequence[_Worker]
) -> NoReturn:
    """The worker's life, until its orders end. It must never return into its parent's code."""
    try:
        # Ctrl-C reaches the whole group: workers then end at once, without a traceback.
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        for worker in inherited:
            worker.close_pipes()
        with suppress(EOFError):
            while True:
                _send(_finding_or_fault(work[pickle.load(orders)]), findings)
        if client := sys.modules.get("treeguard.prove.smt.client"):
            client.stop()
    finally:
        os._exit(0)


def _finding_or_fault(job: Job) -> Examined | Exception:
    try:
        return examine(*job, in_worker=True)
    except Exception as error:  # Only with TREEGUARD_DEBUG.
        import traceback

        error.add_note(traceback.format_exc())
        return error
