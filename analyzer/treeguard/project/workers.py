"""Share analyses out over worker processes, and end one that takes too much."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from treeguard.project.single import Finding, examine, internal_error, stopped
from treeguard.source.text import Source

Job = tuple[Source, Sequence[Path]]
# Fewer modules than this do not pay for starting another process.
_MODULES_PER_WORKER = 4
_LOOK_EVERY = 0.02


def examine_all(
    work: Sequence[Job], jobs: int | None, *, may_fork: bool = False
) -> Iterator[tuple[int, Finding]]:
    """Each job's position and finding, in any order. `jobs` is None for one per core.

    With `may_fork`, even a single module gets a worker, since only that can always be stopped.
    """
    left = dict(enumerate(work))
    workers = min(jobs or _cores(), len(work) // _MODULES_PER_WORKER)
    if (work and may_fork and _forks_cheaply()) or workers > 1:
        with suppress(OSError):  # The system has no processes to spare.
            for position, finding in _in_pool(work, max(workers, 1)):
                del left[position]
                yield position, finding
    for position, job in left.items():
        yield position, examine(*job)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows waits on 61 processes at most.


def _forks_cheaply() -> bool:
    import threading

    return sys.platform == "linux" and not _is_embedded() and threading.active_count() == 1


@cache
def _is_embedded() -> bool:
    """Whether some program had loaded the analysis, for its own use, before the first batch."""
    return "treeguard.analysis" in sys.modules


def _in_pool(work: Sequence[Job], count: int) -> Iterator[tuple[int, Finding]]:
    from multiprocessing.connection import wait

    if sys.platform == "linux":
        # Forked workers share what is already imported, as long as no collection touches it.
        import_module("treeguard.analysis.verdict")
        gc.freeze()
    waiting = deque(enumerate(work))
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < count:
                workers.append(_Worker(workers))
                workers[-1].begin(*waiting.popleft())
            ready = wait([worker.pipe for worker in workers], _LOOK_EVERY)
            for worker in list(workers):
                finding = worker.finding() if worker.pipe in ready else worker.overgrown()
                if finding is None:
                    continue
                position = worker.position
                # After a limit it may hold much memory, so another takes its place.
                if waiting and not finding.result.stopped_by and worker.process.is_alive():
                    worker.begin(*waiting.popleft())
                else:
                    workers.remove(worker)
                    worker.retire()
                yield position, finding
    finally:
        for worker in workers:
            worker.process.kill()
            worker.retire()


class _Worker:
    def __init__(self, others: Sequence[_Worker]) -> None:
        import multiprocessing

        forks = sys.platform == "linux"
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self.pipe, theirs = context.Pipe()
        # A forked worker gets this side of each pipe too, and would keep it from closing.
        ours = [self.pipe, *(other.pipe for other in others)] if forks else []
        self.process = context.Process(target=_serve, args=(theirs, ours), daemon=True)
        # A worker of flake8 is a daemon, and may have no child. Ours ends when its pipe closes.
        this = multiprocessing.current_process()
        was_daemon, this.daemon = this.daemon, False
        try:
            self.process.start()
        finally:
            this.daemon = was_daemon
            theirs.close()

    def begin(self, position: int, job: Job) -> None:
        from treeguard.prove.budget import Budget

        self.position, self.path = position, job[0].path
        self.budget = Budget(len(job[0].data), self.process.pid)
        self.pipe.send(job)

    def finding(self) -> Finding:
        try:
            sent: Finding | Exception = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            if sys.platform != "win32" and self.process.exitcode == -signal.SIGPROF:
                return Finding(stopped(self.path, [self.budget.time_limit]))
            return Finding(internal_error(self.path, "its process was killed"))
        if isinstance(sent, Exception):
            raise sent
        return sent

    def overgrown(self) -> Finding | None:
        """One operation can fill the memory, and the worker cannot look up meanwhile."""
        if not self.budget.is_far_exceeded():
            return None
        self.process.kill()
        return Finding(stopped(self.path, [self.budget.memory_limit]))

    def retire(self) -> None:
        self.pipe.close()
        self.process.join()


def _serve(pipe: Any, inherited: Sequence[Any]) -> None:
    # Ctrl-C reaches the whole group: workers then end at once, without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
    for each in inherited:
        each.close()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_finding_or_fault(pipe.recv()))
    # A forked process skips what `atexit` has.
    if client := sys.modules.get("treeguard.prove.smt.client"):
        client.stop()


def _finding_or_fault(job: Job) -> Finding | Exception:
    try:
        return examine(*job, in_worker=True)
    except Exception as error:  # Only with TREEGUARD_DEBUG.
        import traceback

        error.add_note(traceback.format_exc())
        return error
