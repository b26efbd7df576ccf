"""The time and memory that one module may take.

This is the last resort, behind the limits that count steps and sizes. What it cuts short depends
on the machine, so it is noted in `met`, to be reported and kept out of the cache.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial

from treeguard.prove import memory

SYSTEM_MEMORY = "the system's limit on memory"
_SECONDS, _MEGABYTES = 12, 1000
_ORDINARY_BYTES = 40_000
# The fractions of the time at which each stage stops, early enough for the next one to finish.
_ONE_QUERY, _SOLVER, _SEARCH = 3 / 12, 8 / 12, 11 / 12
# Fractions of the memory. The analysis and z3 are two processes, and each may overshoot its share
# between two measurements.
_EACH_PROCESS, _BEFORE_KILLING = 0.35, 0.45

_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


class OverBudget(BaseException):
    """Raised in the analysis by the watchdog's thread, at any point."""


class Budget:
    """It counts CPU time, so other programs on the machine do not use it up."""

    def __init__(self, source_bytes: int = 0, worker: int | None = None) -> None:
        """`worker` is the process whose memory is watched, if not this one."""
        self.scale = max(1, round(source_bytes / _ORDINARY_BYTES))
        """How many modules of ordinary size this one is worth."""
        self.seconds = _setting("TREEGUARD_TIME_LIMIT", _SECONDS * self.scale)
        self.megabytes = _setting("TREEGUARD_MEMORY_LIMIT", _MEGABYTES)
        self.met: dict[str, None] = {}
        """The limits that cut something short, the latest last."""
        self.solver_seconds = 0.0
        self._clock = _clock_of_this_thread()
        self._worker = worker
        self._start, self._held = self._clock(), memory.megabytes(worker)

    @property
    def used(self) -> float:
        return self._clock() - self._start + self.solver_seconds

    @property
    def time_limit(self) -> str:
        return f"the time limit of {self.seconds:g} s for a module"

    @property
    def memory_limit(self) -> str:
        return f"the memory limit of {self.megabytes:g} MB"

    def note(self, limit: str) -> str:
        self.met.pop(limit, None)
        self.met[limit] = None
        return limit

    def exceeded(self) -> str | None:
        """The limit that the analysis as a whole has passed. Any thread may ask."""
        if self.used >= self.seconds:
            return self.time_limit
        return self.memory_limit if self._has_grown(_EACH_PROCESS) else None

    def is_far_exceeded(self) -> bool:
        """Whether the memory has grown well past the point where the analysis should stop."""
        return self._has_grown(_BEFORE_KILLING)

    def _has_grown(self, share: float) -> bool:
        return max(memory.megabytes(self._worker) - self._held, 0) >= self.megabytes * share

    def stops_solver(self, seconds: float = 0, megabytes: float = 0) -> str | None:
        """The limit that stops a query which has used these seconds and megabytes, if any."""
        if megabytes >= self.megabytes * _EACH_PROCESS:
            return self.note(self.memory_limit)
        if self.solver_seconds >= self.seconds * _SOLVER or self.used >= self.seconds * _SEARCH:
            return self.note(self.time_limit)
        if seconds >= (most := self.seconds * _ONE_QUERY):
            return self.note(f"the time limit of {most:.3g} s for one query to the solver")
        return None

    def stops_search(self) -> str | None:
        return self.note(self.time_limit) if self.used >= self.seconds * _SEARCH else None

    @contextmanager
    def in_force(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


def current() -> Budget:
    """The budget in force, or a new one."""
    return _current.get() or Budget()


def _setting(name: str, default: float) -> float:
    with suppress(ValueError):
        if (value := float(os.environ.get(name, ""))) >= 0:
            return value
    return default


def _clock_of_this_thread() -> Callable[[], float]:
    if sys.platform == "linux":
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time
