"""Room to recurse over deeply nested code."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_RECURSION_LIMIT = 40_000
# Address space only: a page is not backed by memory until it is reached. Windows allows no more.
_STACK_BYTES = 255 << 20

# The recursion limit belongs to the process, and z3's context to one thread at a time.
_turn = threading.Lock()
_state = threading.local()


def with_deep_stack(function: Callable[..., T], *args: object) -> T:
    """Call `function` with a stack and a recursion limit enough for any input within the limits."""
    if getattr(_state, "deep", False):
        return function(*args)
    returned: list[T] = []
    raised: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        _state.deep = True
        with _turn:
            limit = sys.getrecursionlimit()
            try:
                sys.setrecursionlimit(_RECURSION_LIMIT)
                returned.append(function(*args))
            except BaseException as error:
                raised.append(error)
            finally:
                sys.setrecursionlimit(limit)
                done.set()

    thread = threading.Thread(target=work, name="treeguard", daemon=True)
    size = threading.stack_size(_STACK_BYTES)
    try:
        thread.start()
        threading.stack_size(size)
        while not done.wait(0.2):  # An endless wait cannot be interrupted on Windows.
            pass
        thread.join()
    except BaseException:
        threading.stack_size(size)
        _interrupt(thread)
        raise
    if raised:
        raise raised.pop()
    return returned[0]


def _interrupt(thread: threading.Thread) -> None:
    """Pass Ctrl-C on, since only the main thread receives it."""
    import ctypes

    if thread.ident is not None and thread.is_alive():
        identity, error = ctypes.c_ulong(thread.ident), ctypes.py_object(KeyboardInterrupt)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, error)
        thread.join(1)
