"""What CPython does with a case: the expected side of every comparison."""

import itertools
import re
import signal
import warnings
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple

from tests.conformance.states import NAMES

BEYOND = 60
"""The length that stands for an endless sequence when a term is evaluated."""
_FUEL = 3000
_PATIENCE = 2.0


class Spins(BaseException):
    """An endless iterator has given far more elements than any case that ends needs."""


class Undecided(BaseException):
    """The run shows nothing: it is too long, or what it meets is outside the model."""


class Ran(NamedTuple):
    value: object = None
    error: type | None = None


class _Endless:
    """`count` and `repeat` that run dry, so that a search without an end can be seen."""

    def __init__(self):
        self.reach = 0

    def _metered(self, iterator):
        for drawn, value in zip(range(_FUEL), iterator, strict=False):
            self.reach = max(self.reach, drawn, value if type(iterator) is itertools.count else 0)
            yield value
        raise Spins

    def count(self, *args, **named):
        return self._metered(itertools.count(*args, **named))

    def repeat(self, *args, **named):
        iterator = itertools.repeat(*args, **named)
        return iterator if len(args) + len(named) > 1 else self._metered(iterator)


_ENDLESS = _Endless()
_ITERTOOLS = SimpleNamespace(
    **{**vars(itertools), "count": _ENDLESS.count, "repeat": _ENDLESS.repeat}
)


@lru_cache(maxsize=256)
def _compiled(text):
    return compile(text, "case", "exec")


class _Addresses:
    """Hashes for new objects that differ from call to call, as addresses may, yet are seeded."""

    def __init__(self):
        self.reset()

    def reset(self):
        self.given = {}

    def of(self, thing):
        scattered = len(self.given) ** 3 * 7919 % 65521 >> 2
        return self.given.setdefault(id(thing), (thing, scattered))[1]


_ADDRESSES = _Addresses()
NAMES["Cell"].__hash__ = lambda cell: _ADDRESSES.of(cell)


def _too_long(*_):
    raise Undecided


def _call(text, process):
    names = {**NAMES, "itertools": _ITERTOOLS}
    signal.signal(signal.SIGVTALRM, _too_long)
    signal.setitimer(signal.ITIMER_VIRTUAL, _PATIENCE)
    try:
        with warnings.catch_warnings(action="ignore"):
            exec(_compiled(text), names)
            return names["case"](process)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def run(text, state, *, overflow=False):
    """Call the `case(p)` that the text defines. None if that shows nothing, as overflow does."""
    state.reset()
    _ENDLESS.reach = 0
    _ADDRESSES.reset()
    try:
        ran = Ran(_call(text, state.process))
    except Spins:
        return Ran(error=Spins)
    except (Undecided, MemoryError, RecursionError, SyntaxError):
        return None
    except Exception as error:
        if _is_overflow(error) and not overflow:
            return None
        ran = Ran(error=type(error))
    return ran if _ENDLESS.reach < BEYOND - 5 else None


def _is_overflow(error):
    if isinstance(error, OverflowError):
        return "infinity" not in str(error)
    return isinstance(error, ValueError) and bool(
        re.search("integer string conversion|sys.maxsize", str(error))
        and "0 <= x" not in str(error)
    )
