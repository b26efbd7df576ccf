"""The bounds in `Annotated[int, range(5), Ge(2)]`, applied to a domain."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from treeguard.model import domains as d
from treeguard.run.errors import UndrawableError

_EMPTY = "its bounds leave no value"


def narrowed(domain: d.Domain, note: Any) -> d.Domain:
    """Apply one item of `Annotated`: a range, or a bound of `annotated_types`."""
    if isinstance(domain, d.Either):
        options = []
        for option in domain.options:
            with suppress(UndrawableError):
                options.append(narrowed(option, note))
        if not options:
            raise UndrawableError(_EMPTY)
        return d.Either(tuple(options))
    if isinstance(domain, d.Members):
        return _members_within(domain, note)
    if not isinstance(domain, d.Integers | d.Floats):
        return domain
    if isinstance(note, range):
        return _in_range(domain if isinstance(domain, d.Integers) else d.Integers(), note)
    ge, gt, le, lt = (getattr(note, name, None) for name in ("ge", "gt", "le", "lt"))
    lows = [x for x in (ge, gt if gt is None else _after(gt, domain, 1)) if x is not None]
    highs = [x for x in (le, lt if lt is None else _after(lt, domain, -1)) if x is not None]
    if isinstance(domain, d.Integers):
        low = max((math.ceil(x) for x in lows if x != -math.inf), default=None)
        high = min((math.floor(x) for x in highs if x != math.inf), default=None)
        return _between(domain, low, high)
    least, most = max([domain.low, *lows]), min([domain.high, *highs])
    if least > most:
        raise UndrawableError(_EMPTY)
    return d.Floats(least, most, domain.nan and not lows and not highs)


def _members_within(domain: d.Members, note: Any) -> d.Members:
    """Only integers are bounded: `None` stays in `Annotated[int | None, Ge(0)]`."""
    kept = tuple(
        x
        for x in domain.values
        if type(x) is not int or d.contains(narrowed(d.Integers(), note), x, ())
    )
    if not kept:
        raise UndrawableError(_EMPTY)
    return d.Members(kept)


def _in_range(domain: d.Integers, note: range) -> d.Integers:
    allowed = note if note.step > 0 else note[::-1]
    if not allowed:
        raise UndrawableError(f"{note} is empty")
    both = _between(d.Integers(allowed[0], allowed[-1], allowed.step), domain.low, domain.high)
    # Two steps meet within one period of both, or never.
    start, step = both.low or 0, math.lcm(domain.step, both.step)
    for low in range(start, start + step, both.step):
        if d.contains(domain, low, ()) and low in allowed:
            return d.Integers(low, both.high, step)
    raise UndrawableError(_EMPTY)


def _after(bound: Any, domain: d.Integers | d.Floats, sign: int) -> Any:
    """The nearest value inside an open bound."""
    if isinstance(domain, d.Floats) or abs(bound) == math.inf:
        return math.nextafter(bound, sign * math.inf) if isinstance(domain, d.Floats) else None
    return math.floor(bound) + 1 if sign > 0 else math.ceil(bound) - 1


def _between(domain: d.Integers, low: int | None, high: int | None) -> d.Integers:
    if domain.low is not None:
        low = domain.low if low is None else max(domain.low, low + (domain.low - low) % domain.step)
    if domain.high is not None:
        high = domain.high if high is None else min(domain.high, high)
    if low is not None and high is not None and low > high:
        raise UndrawableError(_EMPTY)
    return d.Integers(low, high, domain.step)
