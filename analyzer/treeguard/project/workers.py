"""Share analyses out over the cores."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path

from treeguard.project.single import Finding, examine, internal_error
from treeguard.source.text import Source

Job = tuple[Source, Sequence[Path]]
# Fewer modules than this do not pay for starting a process.
_MODULES_PER_WORKER = 4


def examine_all(work: Sequence[Job], jobs: int | None) -> Iterator[tuple[int, Finding]]:
    """Each job's position and finding, in any order. `jobs` is None for one per core."""
    left = dict(enumerate(work))
    workers = min(jobs or _cores(), len(work) // _MODULES_PER_WORKER)
    try:
        while left and workers > 1:
            for position, finding in _in_pool(dict(left), workers):
                del left[position]
                yield position, finding
            # A worker died. Jobs start in order, so the cause is among the first that are left.
            for position in list(left)[:workers]:
                alone = dict(_in_pool({position: left[position]}, 1))
                crash = internal_error(left.pop(position)[0].path, "its process was killed")
                yield position, alone.get(position, Finding(crash))
    except (OSError, NotImplementedError):
        pass  # The system has no processes or semaphores to spare.
    for position, job in left.items():
        yield position, examine(*job)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows waits on 61 processes at most.


def _in_pool(work: Mapping[int, Job], workers: int) -> Iterator[tuple[int, Finding]]:
    """The findings that arrive before any worker dies."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    if sys.platform == "linux":
        # Forked workers share what is already imported, as long as no collection touches it.
        import_module("treeguard.analysis")
        gc.freeze()
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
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
