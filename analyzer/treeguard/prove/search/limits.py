"""Keeping one call of the user's code short and small."""

from __future__ import annotations

import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any

MOST_STEPS = 5_000
_LARGEST = 20_000
# One step may do much, so operations are counted too, each by the size of its value.
_WORK_PER_STEP, _MOST_WORK, _BITS_PER_WORK = 16, 1_000_000, 128
_CONTAINERS = frozenset((list, tuple, deque, set, frozenset, dict))
_NESTED = _CONTAINERS | {range}
_FEW = 16
_PYTHON_DEPTH = 1000
_WIDE = re.compile(r"\d{5}|\*|\{[^}]*\{")


class GiveUp(BaseException):
    """The call was stopped, so it shows nothing."""


class Unbound:
    """A function that, like a built-in, does not become a method in a class."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        return self._function(*args, **named)


class Limits:
    def __init__(self) -> None:
        self.steps = 0
        self.work = 0
        self.total = 0
        self.stopped = False
        """Stays set even if the user's code catches everything."""

    def start(self) -> None:
        self.total += self.steps + self.work // _WORK_PER_STEP + 1
        self.steps, self.work, self.stopped = 0, 0, False

    @property
    def endless(self) -> bool:
        return self.steps > MOST_STEPS or self.work > _MOST_WORK

    def give_up(self) -> Any:
        self.stopped = True
        raise GiveUp

    def step(self) -> bool:
        self.steps += 1
        if self.steps > MOST_STEPS:
            self.give_up()
        if self.steps == MOST_STEPS // 2 and _depth(sys._getframe()) > _PYTHON_DEPTH:
            raise RecursionError
        return True

    def each(self, values: Iterable[Any]) -> Iterator[Any]:
        # Not a generator, which `yield from` would close.
        return filter(lambda _: self.step(), values)

    def sized(self, value: Any) -> Any:
        kind = type(value)
        if kind is int:
            size = value.bit_length()
            self.work += 1 + size // _BITS_PER_WORK
        else:
            size = len(value) if kind is str or kind in _CONTAINERS else 0
            self.work += 1 + size // _WORK_PER_STEP
        return self.give_up() if size > _LARGEST or self.work > _MOST_WORK else value

    def argument(self, value: Any) -> Any:
        """A callee may walk through all of it: `[v, v]` nested 60 deep has 2 ** 60 items."""
        if type(value) not in _NESTED:
            return self.sized(value)
        pending = [value]
        while pending:
            each = self.sized(pending.pop())
            if type(each) is range:
                self.work += self.give_up() if each[_LARGEST:] else len(each) // 4
            elif type(each) in _CONTAINERS:
                for items in (each, each.values()) if type(each) is dict else (each,):
                    # A long flat row is passed over, or `len(row)` in a loop would be slow.
                    if len(items) <= _FEW or not _NESTED.isdisjoint(map(type, items)):
                        pending += items
        return value

    def has(self, wanted: Any, container: Any) -> bool:
        """Only an integer is found in a range without a walk through it."""
        return wanted in (container if type(wanted) is int else self.argument(container))

    def layout(self, value: Any) -> Any:
        """A format, whose widths decide the size of the result."""
        return self.give_up() if type(value) is str and _WIDE.search(value) else value

    def factor(self, value: Any) -> Any:
        """An exponent, a shift or the like."""
        return self.give_up() if isinstance(value, int) and abs(value) > 2048 else value

    def product(self, a: Any, b: Any) -> Any:
        for count, other in ((a, b), (b, a)):
            repeats = isinstance(count, int) and isinstance(other, str | list | tuple | deque)
            if repeats and count * len(other) > _LARGEST:
                self.give_up()
        return self.sized(a * b)

    def modest(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return Unbound(
            lambda *args, **named: self.sized(function(*map(self.factor, args), **named))
        )

    def counted(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return Unbound(lambda *args, **named: self.each(function(*args, **named)))


def _depth(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += "limits " in frame.f_globals
        frame = frame.f_back
    return count
