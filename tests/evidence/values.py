"""What an annotation admits, read from the real `typing` objects."""

import dataclasses
import math
from collections import Counter, deque
from enum import Enum
from functools import lru_cache
from types import NoneType, UnionType
from typing import Annotated, Final, Literal, Union, get_args, get_origin, get_type_hints

import annotated_types

FLOATS = (0.0, 0.1, 0.2, 0.5, 1.0, -1.5, 2, 1e16, math.inf, -math.inf, math.nan)
COLLECTIONS = (list, tuple, set, frozenset, deque)


@lru_cache(maxsize=256)
def fields_of(record):
    return get_type_hints(record, include_extras=True)


def is_record(kind):
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def classes_in(hints):
    """The classes that these annotations name, also through the fields of records."""
    found, waiting = {}, list(hints)
    while waiting:
        hint = waiting.pop()
        waiting += get_args(hint)
        kind = get_origin(hint) or hint
        if isinstance(kind, type) and kind.__name__ not in found:
            found[kind.__name__] = kind
            waiting += fields_of(kind).values() if is_record(kind) else ()
    return found


def within(value, bound):
    match bound:
        case range():
            return value in bound
        case annotated_types.Ge(ge=limit):
            return value >= limit
        case annotated_types.Gt(gt=limit):
            return value > limit
        case annotated_types.Le(le=limit):
            return value <= limit
        case annotated_types.Lt(lt=limit):
            return value < limit
        case annotated_types.Interval():
            return all(within(value, part) for part in bound)
    return True


class Domains:
    """Draws and tests the values of a process that is, with its neighbours, `near`."""

    def __init__(self, state_class, near):
        self.state_class = state_class
        self.near = near

    def is_pointer(self, hint):
        return isinstance(hint, type) and issubclass(self.state_class, hint)

    def holds(self, hint, value):
        origin, args = get_origin(hint), get_args(hint)
        if origin is Final:
            return self.holds(args[0], value)
        if origin is Annotated:
            return self.holds(args[0], value) and all(within(value, bound) for bound in args[1:])
        if origin in (Union, UnionType):
            return any(self.holds(option, value) for option in args)
        if origin is Literal:
            return any(isinstance(value, type(member)) and value == member for member in args)
        if self.is_pointer(hint):
            return any(value is process for process in self.near)
        if hint is float:
            return isinstance(value, int | float)
        if not isinstance(value, origin or hint):
            return False
        if origin is tuple and ... not in args:
            return len(value) == len(args) and all(map(self.holds, args, value))
        if origin in COLLECTIONS:
            return all(self.holds(args[0], item) for item in value)
        if origin in (dict, Counter):
            key, entry = (*args, int)[:2]
            return all(self.holds(key, k) and self.holds(entry, v) for k, v in value.items())
        if is_record(hint):
            return all(self.holds(h, getattr(value, name)) for name, h in fields_of(hint).items())
        return True

    def draw(self, hint, rng, pools):
        def draw(inner):
            return self.draw(inner, rng, pools)

        origin, args = get_origin(hint), get_args(hint)
        length = range(rng.choice((0, 1, 1, 2, 3)))
        if origin is Final:
            return draw(args[0])
        if origin is Annotated:
            if isinstance(args[1], range) and rng.random() < 0.5:
                return rng.choice((args[1][0], args[1][-1], rng.choice(args[1])))
            values = (draw(args[0]) for _ in range(1000))
            return next(value for value in values if self.holds(hint, value))
        if origin in (Union, UnionType):
            return draw(rng.choice(args))
        if origin is Literal:
            return rng.choice(args)
        if origin is tuple and ... not in args:
            return tuple(map(draw, args))
        if origin in COLLECTIONS:
            return origin([draw(args[0]) for _ in length])
        if origin in (dict, Counter):
            key, entry = (*args, int)[:2]
            return origin({draw(key): draw(entry) for _ in length})
        if self.is_pointer(hint):
            return rng.choice(self.near)
        if issubclass(hint, Enum):
            return rng.choice(list(hint))
        if is_record(hint):
            return hint(**{name: draw(inner) for name, inner in fields_of(hint).items()})
        atoms = {float: FLOATS, bool: (False, True), **pools}
        return None if hint is NoneType else rng.choice(atoms[hint])

    def copy(self, value):
        """A copy that shares no container."""
        kind = type(value)
        if kind in (set, frozenset):
            # Inserting the items afresh could change their order, and so what `pop` removes.
            return value.copy()
        if kind in COLLECTIONS:
            return kind(map(self.copy, value))
        if kind in (dict, Counter):
            return kind({key: self.copy(entry) for key, entry in value.items()})
        if is_record(kind) and not isinstance(value, self.state_class):
            return kind(**{name: self.copy(getattr(value, name)) for name in fields_of(kind)})
        return value


def same(a, b):
    """Equality by content, under which NaN is itself."""
    if a is b:
        return True
    if type(a) is type(b) and isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if type(a) is type(b) and dataclasses.is_dataclass(a) and a.__dataclass_params__.frozen:
        return all(same(getattr(a, name), getattr(b, name)) for name in fields_of(type(a)))
    return a == b or (a != a and b != b)
