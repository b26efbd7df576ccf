"""Cut a domain to a few values, so that all of them can be tried."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from treeguard.model import domains as d
from treeguard.states.sampling import build_record


def parts(domain: d.Domain) -> Iterator[d.Domain]:
    """The domain, and every domain inside it."""
    yield domain
    inner: Sequence[d.Domain] = ()
    match domain:
        case d.Collections(_, item):
            inner = (item,)
        case d.Mappings(_, key, value):
            inner = (key, value)
        case d.Records(_, inner) | d.Either(inner):
            pass
    for part in inner:
        yield from parts(part)


def has_pointers(domain: d.Domain) -> bool:
    return any(isinstance(part, d.Pointers) for part in parts(domain))


def is_mutable(domain: d.Domain) -> bool:
    """Whether a value, or something in it, may be changed in place."""
    return any(
        not issubclass(part.kind, tuple | frozenset)
        and not getattr(getattr(part.kind, "__dataclass_params__", None), "frozen", False)
        for part in parts(domain)
        if isinstance(part, d.Collections | d.Mappings | d.Records)
    )


def is_cut(domain: d.Domain, width: int) -> bool:
    """Whether `values` leaves out any of the domain."""
    return any(
        isinstance(part, d.Floats | d.Strings | d.Collections | d.Mappings)
        or (isinstance(part, d.Integers) and _whole(part, width) is None)
        for part in parts(domain)
    )


def values(domain: d.Domain, width: int, near: Sequence[object]) -> list[Any]:
    """About `width` values of each large domain, in containers of fewer than `width` items."""

    def of(inner: d.Domain) -> list[Any]:
        return values(inner, width, near)

    match domain:
        case d.Integers():
            return list(_whole(domain, width) or _integers(domain, width))
        case d.Floats():
            return _floats(domain, width)
        case d.Strings():
            return ["", *(chr(ord("a") + i) for i in range(width - 1))]
        case d.Members(members):
            return list(members)
        case d.Pointers():
            return list(near)
        case d.Collections(kind, item) if kind in (set, frozenset):
            return [kind(x) for k in range(width) for x in itertools.combinations(of(item), k)]
        case d.Collections(kind, item):
            return [kind(x) for k in range(width) for x in itertools.product(of(item), repeat=k)]
        case d.Mappings(kind, key, value):
            return [
                kind(dict(zip(keys, entries, strict=True)))
                for k in range(width)
                for keys in itertools.combinations(of(key), k)
                for entries in itertools.product(of(value), repeat=k)
            ]
        case d.Records(_, items):
            return [build_record(domain, x) for x in itertools.product(*map(of, items))]
        case d.Either(options):
            return [value for option in options for value in of(option)]


def count(domain: d.Domain, width: int, near: int) -> int:
    """The length of `values`, without making them."""

    def of(inner: d.Domain) -> int:
        return count(inner, width, near)

    match domain:
        case d.Collections(kind, item):
            size, ways = of(item), math.comb if kind in (set, frozenset) else pow
            return sum(ways(size, k) for k in range(width))
        case d.Mappings(_, key, value):
            keys, entries = of(key), of(value)
            return sum(math.comb(keys, k) * pow(entries, k) for k in range(width))
        case d.Records(_, items):
            return math.prod(map(of, items))
        case d.Either(options):
            return sum(map(of, options))
        case _:
            return len(values(domain, width, range(near)))


def _whole(domain: d.Integers, width: int) -> range | None:
    """All the integers, if they are hardly more than a cut would keep."""
    if domain.low is None or domain.high is None:
        return None
    small = (domain.high - domain.low) // domain.step < width + 2
    return range(domain.low, domain.high + 1, domain.step) if small else None


def _integers(domain: d.Integers, width: int) -> list[int]:
    """Those nearest zero, with both signs where the domain has them."""
    low, high, step = domain.low, domain.high, domain.step
    centre = 0 if high is None else min(0, high)
    if low is not None:
        centre = max(low, centre - (centre - low) % step)
    around = (centre + step * k for k in range(-width, width + 1))
    return _nearest_zero([x for x in around if d.contains(domain, x, ())], width)


def _floats(domain: d.Floats, width: int) -> list[float]:
    centre = min(max(0.0, domain.low), domain.high)
    around = [centre + k / 2 for k in range(-width, width + 1)]
    around += [float(end) for end in (domain.low, domain.high) if math.isfinite(end)]
    inside = [x for x in dict.fromkeys(around) if d.contains(domain, x, ())]
    return [*_nearest_zero(inside, width), *([math.nan] if domain.nan else [])]


def _nearest_zero(numbers: list[Any], width: int) -> list[Any]:
    nearest = sorted(numbers, key=lambda x: (abs(x), x < 0))
    signs = [*[x for x in nearest if x > 0][:1], *[x for x in nearest if x < 0][:1]]
    return sorted(list(dict.fromkeys([*signs, *nearest]))[:width])
