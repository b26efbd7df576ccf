"""Overflow, the limit on digits and the depth of the stack, where the module catches them.

They are outside the model as long as they end the run. A handler makes them part of what the
module computes, so under one each operation may raise them unless it is known not to.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import Int, Real, Shape
from treeguard.logic.terms import TRUE

_ERRORS = (OverflowError, ValueError, RecursionError)
_MOST_DIGITS = 10**600
"""The least that `sys.set_int_max_str_digits` allows is 640."""


@contextmanager
def under_handler(m: Machine, catches: Callable[[type[BaseException]], bool]) -> Iterator[None]:
    outer = m.caught
    m.caught = tuple(error for error in _ERRORS if error in outer or catches(error))
    yield
    m.caught = outer


def may_reach(m: Machine, error: type[BaseException]) -> None:
    if error in m.caught:
        m.hazard(TRUE, error, "this may reach one of Python's limits", exact=False)


def may_overflow(m: Machine, values: Iterable[Value], run: Callable[[], Value]) -> Value:
    """Run an operation that may overflow before it has done anything, or at its end."""
    if OverflowError not in m.caught or not any(_holds(x.shape, _is_number) for x in values):
        return run()
    may_reach(m, OverflowError)
    result = run()
    may_reach(m, OverflowError)
    return result


def may_be_too_long(m: Machine, values: Iterable[Value], most: int = _MOST_DIGITS) -> None:
    """For an operation that raises ValueError for a huge integer, as `str` does."""
    if ValueError in m.caught and any(_holds(x.shape, partial(_exceeds, most)) for x in values):
        may_reach(m, ValueError)


def _holds(of: Shape, test: Callable[[object], bool]) -> bool:
    return any(map(test, deep_atoms(of)))


def _is_number(atom: object) -> bool:
    return isinstance(atom, Int | Real)


def _exceeds(most: int, atom: object) -> bool:
    return isinstance(atom, Int) and max(atom.high, -atom.low) > most
