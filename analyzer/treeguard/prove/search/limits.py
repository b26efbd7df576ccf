"""Keeping one call of the user's code short and small."""

from __future__ import annotations

import re
import sys
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator
from types import FrameType
from typing import Any, NoReturn, TypeVar

_T = TypeVar("_T")

LIMITS = "limits "
"""The global that holds the `Limits`. With a space, so that no name of the user's is the same."""
# A step is a call, or one iteration of a loop or a comprehension.
MOST_STEPS = 5_000
# In items of a container, characters of a string or bits of an integer.
_LARGEST = 20_000
# One step may do much, so operations are counted too, each by the size of its value.
_WORK_PER_STEP, _MOST_WORK, _BITS_PER_WORK = 16, 1_000_000, 128
_CONTAINERS = frozenset((list, tuple, deque, set, frozenset, dict))
_NESTED = _CONTAINERS | {range}
_FEW = 16
_PYTHON_DEPTH = 1000
# A width of five digits, or one that is computed: `%*d` or `{x:{width}}`.
_WIDE = re.compile(r"\d{5}|\*|\{[^}]*\{")


class GiveUp(BaseException):
    """The call was stopped, so it shows nothing."""


class NonMethod:
    """A function that, like a built-in, does not become a method in a class."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def __call__(self, /, *args: object, **named: object) -> object:
        return self._function(*args, **named)


class Limits:
    """The checks that `instrument` puts into the user's code. Each raises GiveUp past its limit."""

    def __init__(self) -> None:
        self.steps = 0
        self.work = 0
        self.total = 0
        """The steps of all earlier calls, by which the whole search is limited."""
        self.stopped = False
        """Whether this call was given up, even if a bare `except:` then caught GiveUp."""

    def start(self) -> None:
        """Begin a new call."""
        self.total += self.steps + self.work // _WORK_PER_STEP + 1
        self.steps, self.work, self.stopped = 0, 0, False

    @property
    def endless(self) -> bool:
        return self.steps > MOST_STEPS or self.work > _MOST_WORK

    def give_up(self) -> NoReturn:
        self.stopped = True
        raise GiveUp

    def step(self) -> bool:
        """Count one. True, so that it can stand in a comprehension's `if`."""
        self.steps += 1
        if self.steps > MOST_STEPS:
            self.give_up()
        # The analysis runs with a far higher recursion limit than the user's Python has.
        if self.steps == MOST_STEPS // 2 and _depth(sys._getframe()) > _PYTHON_DEPTH:
            raise RecursionError
        return True

    def each(self, values: Iterable[_T]) -> Iterator[_T]:
        # Not a generator, which `yield from` would close.
        return filter(lambda _: self.step(), values)

    def sized(self, value: _T) -> _T:
        """The value, charged for by its size."""
        kind: type = type(value)
        held: Any = value  # `isinstance` would narrow it, but would let in the user's subclasses.
        if kind is int:
            size = held.bit_length()
            self.work += 1 + size // _BITS_PER_WORK
        else:
            size = len(held) if kind is str or kind in _CONTAINERS else 0
            self.work += 1 + size // _WORK_PER_STEP
        return self.give_up() if size > _LARGEST or self.work > _MOST_WORK else value

    def argument(self, value: _T) -> _T:
        """As `sized`, at every depth: a callee may walk `[v, v]` nested 60 deep, 2 ** 60 items."""
        if type(value) not in _NESTED:
            return self.sized(value)
        pending: list[Any] = [value]  # mypy cannot narrow by `type(each) in ...`.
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

    def contains(self, wanted: object, container: Container[object]) -> bool:
        """`wanted in container`. Only an integer is found in a range without a walk through it."""
        return wanted in (container if type(wanted) is int else self.argument(container))

    def narrow_format(self, value: object) -> object:
        """A format string. `"%99999999d" % 1` would build a huge result in one step."""
        return self.give_up() if type(value) is str and _WIDE.search(value) else value

    def format(self, x: object, spec: str = "") -> str:
        self.narrow_format(spec)
        return format(x, spec)

    def small_operand(self, value: _T) -> _T:
        """The `n` of `2 ** n`, `1 << n` or `s.zfill(n)`, which decides the size of the result."""
        return self.give_up() if isinstance(value, int) and abs(value) > 2048 else value

    def product(self, a: object, b: object) -> object:
        """`a * b`, unless that repeats a sequence too often, as `[0] * 10**9` does."""
        for count, other in ((a, b), (b, a)):
            if (
                isinstance(count, int)
                and isinstance(other, str | list | tuple | deque)
                and count * len(other) > _LARGEST
            ):
                self.give_up()
        return self.sized(a * b)  # type: ignore[operator]

    def with_small_arguments(self, function: Callable[..., object]) -> Callable[..., object]:
        return NonMethod(
            lambda *args, **named: self.sized(function(*map(self.small_operand, args), **named))
        )

    def with_counted_items(
        self, function: Callable[..., Iterable[object]]
    ) -> Callable[..., object]:
        return NonMethod(lambda *args, **named: self.each(function(*args, **named)))


def _depth(frame: FrameType | None) -> int:
    """How many calls of the user's code are on the stack."""
    count = 0
    while frame:
        count += LIMITS in frame.f_globals
        frame = frame.f_back
    return count
