"""What it costs to draw a state, in the steps by which the search is limited."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from treeguard.model import domains as d
from treeguard.states.sampling import Pool

_ITEMS_PER_STEP = 8
_MOST_ITEMS = 2_000


def cost(domains: Iterable[d.Domain], pool: Pool) -> int:
    """The steps that drawing one process's variables counts for."""
    return max(1, sum(1 + _items(domain, pool.length) // _ITEMS_PER_STEP for domain in domains))


def affordable(pool: Pool, domains: Iterable[d.Domain]) -> Pool:
    """The pool, with shorter containers if need be: `list[list[list[int]]]` grows as a cube."""
    length = pool.length
    for domain in domains:
        while length > 1 and _items(domain, length) > _MOST_ITEMS:
            length //= 2
    return replace(pool, length=length)


def _items(domain: d.Domain, length: int) -> int:
    """How many values one draw has, on average."""
    match domain:
        case d.Collections(_, item):
            return 1 + length * _items(item, length) // 2
        case d.Mappings(_, key, value):
            return 1 + length * (_items(key, length) + _items(value, length)) // 2
        case d.Records(_, parts):
            return sum(_items(part, length) for part in parts)
        case d.Either(options):
            return max((_items(option, length) for option in options), default=1)
    return 1
