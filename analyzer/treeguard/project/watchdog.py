"""Stop an analysis that overruns its budget, wherever it has got to."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from treeguard.prove.budget import SYSTEM_MEMORY, Budget, OverBudget

T = TypeVar("T")

_LOOK_EVERY = 0.05
_GRACE_SECONDS = 0.5


def watched(work: Callable[[], T], budget: Budget, *, in_worker: bool) -> T | None:
    """None if it was stopped; the budget then has the limit.

    Python cannot interrupt one long operation, such as comparing two huge lists. A worker process
    is therefore also ended by the system, with SIGPROF, soon after its time is up.
    """
    if limit := budget.exceeded():
        budget.note(limit)
        return None
    dog = _Watchdog(budget, has_alarm=in_worker)
    result = None
    with suppress(OverBudget), budget.in_force():
        try:
            dog.start()
            result = work()
        except MemoryError:
            budget.note(SYSTEM_MEMORY)
        finally:
            dog.is_armed = False  # First, so that at most one more interruption can come.
            dog.finish()
    dog.finish()
    # The module's own code may have caught the interruption, and gone another way.
    return None if dog.has_struck else result


class _Watchdog:
    def __init__(self, budget: Budget, *, has_alarm: bool) -> None:
        self.budget = budget
        self.has_alarm = has_alarm
        self.is_armed = True
        self.has_struck = False
        self._target = threading.get_ident()
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    def start(self) -> None:
        self._set_alarm(self.budget.seconds + _GRACE_SECONDS)
        self._thread.start()

    def finish(self) -> None:
        self._finished.set()
        if self._thread.is_alive():
            self._thread.join()
        self._set_alarm(0)

    def _watch(self) -> None:
        while not self._finished.wait(_LOOK_EVERY):
            if (limit := self.budget.exceeded()) is None:
                self._set_alarm(self.budget.seconds - self.budget.used + _GRACE_SECONDS)
            else:
                self._strike(limit)

    def _strike(self, limit: str) -> None:
        import ctypes

        if not _is_delicate(self._target) and self.is_armed:
            self.has_struck = True
            self.budget.note(limit)
            target, error = ctypes.c_ulong(self._target), ctypes.py_object(OverBudget)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(target, error)

    def _set_alarm(self, seconds: float) -> None:
        if sys.platform != "win32" and self.has_alarm:
            signal.setitimer(signal.ITIMER_PROF, min(max(seconds, 0), 2**30))


def _is_delicate(thread: int) -> bool:
    """Whether it is importing or tidying up, which later modules need to have been finished."""
    frame = sys._current_frames().get(thread)
    while frame:
        if frame.f_code.co_name in ("__exit__", "_find_and_load"):
            return True
        frame = frame.f_back
    return False
