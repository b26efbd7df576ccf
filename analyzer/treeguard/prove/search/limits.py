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
_PYTHON_DEPTH = 1000
_WIDE = re.compile(r"\d{5}|\*|\{[^}]*\{")


class GiveUp(BaseException):
    """The call was stopped, so it shows nothing."""


class Limits:
    def __init__(self) -> None:
        self.steps = 0
        self.total = 0
        self.stopped = False
        """Stays set even if the user's code catches everything."""

    def start(self) -> None:
        self.total += self.steps + 1
        self.steps, self.stopped = 0, False

    @property
    def endless(self) -> bool:
        return self.steps > MOST_STEPS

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
        # `iter` first: a generator expression raises at once if it is given no iterable.
        return (value for value in iter(values) if self.step())

    def sized(self, value: Any) -> Any:
        kind = type(value)
        if kind is int:
            return value if value.bit_length() < _LARGEST else self.give_up()
        large = kind in (str, list, tuple, deque) and len(value) > _LARGEST
        return self.give_up() if large else value

    def argument(self, value: Any) -> Any:
        self.sized(value)
        for each in value if type(value) in (list, tuple) else (value,):
            if type(each) is range and each[_LARGEST:]:
                self.give_up()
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
        return lambda *args, **named: self.sized(function(*map(self.factor, args), **named))

    def counted(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *args, **named: self.each(function(*args, **named))


def _depth(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += "limits " in frame.f_globals
        frame = frame.f_back
    return count
