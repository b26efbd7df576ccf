"""Share analyses out over the cores."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache

from treeguard.project.single import Examined, Job, examine, killed

# Fewer modules than this do not pay for starting another process.
_MODULES_PER_WORKER = 4


def examine_all(
    work: Sequence[Job], jobs: int | None, *, may_fork: bool = False
) -> Iterator[tuple[int, Examined]]:
    """Each job's position and finding, in any order. `jobs` is None for one per core.

    With `may_fork`, even a single module gets a worker, since only that can always be stopped.
    """
    left = dict(enumerate(work))
    workers = min(jobs or _cores(), len(work) // _MODULES_PER_WORKER)
    shared: Iterator[tuple[int, Examined]] = iter(())
    if sys.platform == "linux" and ((work and may_fork and _is_ours()) or workers > 1):
        from treeguard.project.forks import in_forks

        shared = in_forks(work, max(workers, 1))
    elif workers > 1:
        shared = in_new_processes(work, workers)
    # The system may have no processes or semaphores to spare.
    with suppress(OSError, NotImplementedError):
        for position, finding in shared:
            del left[position]
            yield position, finding
    for position, job in left.items():
        yield position, examine(*job)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows waits on 61 processes at most.


def _is_ours() -> bool:
    """Whether this process is a plain command. Another program may not bear being forked."""
    import threading

    return not _was_loaded_before() and threading.active_count() == 1


@cache
def _was_loaded_before() -> bool:
    return "treeguard.analysis" in sys.modules


def in_new_processes(work: Sequence[Job], workers: int) -> Iterator[tuple[int, Examined]]:
    """For systems on which a fork is unsafe or impossible."""
    left = dict(enumerate(work))
    while left:
        for position, finding in _in_pool(dict(left), workers):
            del left[position]
            yield position, finding
        # A worker died. Jobs start in order, so the cause is among the first that are left.
        for position in list(left)[:workers]:
            alone = dict(_in_pool({position: left[position]}, 1))
            yield position, alone.get(position, Examined(killed(left.pop(position)[0].path)))


def _in_pool(work: Mapping[int, Job], workers: int) -> Iterator[tuple[int, Examined]]:
    """The findings that arrive before any worker dies."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")
    # Ctrl-C reaches the whole group: workers then end at once, without a traceback.
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        futures = {position: pool.submit(examine, *job) for position, job in work.items()}
        for position, future in futures.items():
            if not isinstance(future.exception(), BrokenExecutor):
                yield position, future.result()
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(cancel_futures=True)
