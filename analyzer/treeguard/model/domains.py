"""The values that a variable may hold, over real Python classes.

The counterexample search and the simulator both draw from these and test membership in them.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any


@dataclass(frozen=True, slots=True)
class Integers:
    """Bounds are inclusive, and None is no bound. A `step` counts from `low`."""

    low: int | None = None
    high: int | None = None
    step: int = 1


@dataclass(frozen=True, slots=True)
class Floats:
    """Floats and ints between inclusive bounds; an open bound is the next float inward."""

    low: float = -math.inf
    high: float = math.inf
    nan: bool = True


@dataclass(frozen=True, slots=True)
class Strings:
    pass


@dataclass(frozen=True, slots=True)
class Members:
    """None, booleans, literals and the members of an Enum."""

    values: tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class Pointers:
    """The process that holds the value, or one of its neighbours."""


@dataclass(frozen=True, slots=True)
class Collections:
    """`kind` is list, tuple, set, frozenset or deque."""

    kind: type
    item: Domain


@dataclass(frozen=True, slots=True)
class Mappings:
    """`kind` is dict or Counter."""

    kind: type
    key: Domain
    value: Domain


@dataclass(frozen=True, slots=True)
class Records:
    """A tuple of fixed length (`names` is empty), a NamedTuple or a dataclass."""

    kind: type
    items: tuple[Domain, ...]
    names: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Either:
    options: tuple[Domain, ...]


Domain = (
    Integers | Floats | Strings | Members | Pointers | Collections | Mappings | Records | Either
)


def union(options: Sequence[Domain]) -> Domain:
    return options[0] if len(options) == 1 else Either(tuple(options))


def contains(domain: Domain, value: Any, near: Collection[object]) -> bool:
    """Whether `value` is in the domain, at a process that is, with its neighbours, `near`."""
    match domain:
        case Integers(low, high, step):
            return (
                isinstance(value, int)
                and (low is None or (value >= low and (value - low) % step == 0))
                and (high is None or value <= high)
            )
        case Floats(low, high, nan):
            return isinstance(value, int | float) and (
                low <= value <= high or (nan and value != value)
            )
        case Strings():
            return isinstance(value, str)
        case Members(values):
            # An Enum may have an `__eq__` of the user's.
            return any(
                value is x if isinstance(x, Enum) else isinstance(value, type(x)) and value == x
                for x in values
            )
        case Pointers():
            return any(value is process for process in near)
        case Collections(kind, item):
            items: Any = value
            return isinstance(value, kind) and all(contains(item, x, near) for x in items)
        case Mappings(kind, key, entry):
            table: Any = value
            return isinstance(value, kind) and all(
                contains(key, k, near) and contains(entry, v, near) for k, v in table.items()
            )
        case Records(kind, fields, names):
            if not isinstance(value, kind):
                return False
            parts: Any = value if isinstance(value, tuple) else [getattr(value, n) for n in names]
            return len(parts) == len(fields) and all(
                contains(field, part, near) for field, part in zip(fields, parts, strict=True)
            )
        case Either(options):
            return any(contains(option, value, near) for option in options)
