"""Random values from a domain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from treeguard.model import domains as d


@dataclass(frozen=True, slots=True)
class Pool:
    """What to draw from where a domain is large. A repeated value is drawn more often."""

    integers: Sequence[int] = (-2, -1, 0, 1, 2, 3)
    floats: Sequence[float] = (0.0, 0.5, 1.0, -1.5)
    strings: Sequence[str] = ("", "a", "b")
    length: int = 3
    """The most items in a container."""


def sample(domain: d.Domain, rng: Random, pool: Pool, near: Sequence[object]) -> Any:
    """A value of the domain, for a process that is, with its neighbours, `near`."""

    def draw(inner: d.Domain) -> Any:
        return sample(inner, rng, pool, near)

    match domain:
        case d.Integers():
            return _integer(domain, rng, pool)
        case d.Floats():
            return _float(domain, rng, pool)
        case d.Strings():
            return rng.choice(pool.strings)
        case d.Members(values):
            return rng.choice(values)
        case d.Pointers():
            return rng.choice(near)
        case d.Collections(kind, item):
            return kind([draw(item) for _ in range(rng.randint(0, pool.length))])
        case d.Mappings(kind, key, value):
            return kind({draw(key): draw(value) for _ in range(rng.randint(0, pool.length))})
        case d.Records(_, items):
            return build_record(domain, [draw(item) for item in items])
        case d.Either(options):
            return draw(rng.choice(options))


def build_record(domain: d.Records, parts: Sequence[Any]) -> Any:
    """An instance with these fields. No constructor runs: a corrupted state has met none."""
    if issubclass(domain.kind, tuple):
        return tuple.__new__(domain.kind, parts)
    record: Any = object.__new__(domain.kind)
    for name, part in zip(domain.names, parts, strict=True):
        object.__setattr__(record, name, part)
    return record


def _integer(domain: d.Integers, rng: Random, pool: Pool) -> int:
    low, high = domain.low, domain.high
    value = rng.choice(pool.integers)
    if low is not None and high is not None:
        if low <= value <= high and d.contains(domain, value, ()) and rng.random() < 0.6:
            return value
        inside = rng.randrange(low, high + 1, domain.step)
        return rng.choice((low, high - (high - low) % domain.step, inside, inside))
    if low is not None and value < low:
        return low + abs(value)
    if high is not None and value > high:
        return high - abs(value)
    return value


def _float(domain: d.Floats, rng: Random, pool: Pool) -> float:
    value = rng.choice(pool.floats)
    if d.contains(domain, value, ()):
        return value
    ends = [end for end in (domain.low, domain.high) if math.isfinite(end)]
    near_ends = [*ends, sum(ends) / 2, *(end + shift for end in ends for shift in (1, -1))]
    return rng.choice([x for x in near_ends if d.contains(domain, x, ())] or [domain.low])
