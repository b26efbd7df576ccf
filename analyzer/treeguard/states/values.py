"""Copying and printing the values of variables, without running any method of the user's."""

from __future__ import annotations

import dataclasses
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from enum import Enum
from operator import is_
from typing import Any

ATOMS = frozenset({int, bool, float, str, type(None)})


def copied(value: Any, state_class: type, order: Callable[[Any], Any] | None = None) -> Any:
    """What a move stores: a copy that shares no container. Processes stay themselves.

    So does a tuple or a frozen record with no container in it, which `is` may test for.
    With `order`, a sort key, each set is filled in that order.
    """
    kind = type(value)
    if kind in ATOMS or isinstance(value, state_class | Enum):
        return value
    if kind in (list, set, frozenset):
        items = sorted(value, key=order) if order and kind is not list else value
        return kind([copied(item, state_class, order) for item in items])
    if kind is deque:
        return deque((copied(item, state_class, order) for item in value), value.maxlen)
    if isinstance(value, tuple):
        old = list(tuple.__iter__(value))
        new = [copied(item, state_class, order) for item in old]
        return value if all(map(is_, old, new)) else tuple.__new__(kind, new)
    if isinstance(value, dict):
        table = {key: copied(item, state_class, order) for key, item in value.items()}
        if isinstance(value, defaultdict):
            return defaultdict(value.default_factory, table)
        return kind(table)
    if dataclasses.is_dataclass(kind):
        record, is_shared = object.__new__(kind), kind.__dataclass_params__.frozen  # type: ignore[attr-defined]
        for field in dataclasses.fields(kind):
            part = copied(getattr(value, field.name), state_class, order)
            object.__setattr__(record, field.name, part)
            is_shared &= part is getattr(value, field.name)
        return value if is_shared else record
    return value


def shortest_first(text: str) -> tuple[int, str]:
    """The order in which a set's elements are shown."""
    return len(text), text


def shown(value: Any, process_name: Callable[[Any], str | None]) -> str:
    """A Python expression for the value, the same from run to run."""

    def show(inner: Any) -> str:
        return shown(inner, process_name)

    kind = type(value)
    if kind is int and value.bit_length() > 2000:
        return hex(value)
    if kind in ATOMS or kind is range:
        return repr(value)
    if (name := process_name(value)) is not None:
        return name
    if isinstance(value, Enum):
        if value.name in kind.__members__:
            return f"{kind.__qualname__}.{value.name}"
        return f"{kind.__qualname__}({show(value.value)})"
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        names = getattr(kind, "_fields", None) or [f.name for f in dataclasses.fields(kind)]
        fields = ", ".join(f"{name}={show(getattr(value, name))}" for name in names)
        return f"{kind.__qualname__}({fields})"
    if isinstance(value, dict):
        table = "{" + ", ".join(f"{show(k)}: {show(v)}" for k, v in value.items()) + "}"
        return f"Counter({table})" if kind is Counter else table
    if kind in (set, frozenset):
        items = "{" + ", ".join(sorted(map(show, value), key=shortest_first)) + "}"
        if kind is set and value:
            return items
        return f"{kind.__name__}({items if value else ''})"
    if kind in (list, tuple, deque):
        items = ", ".join(map(show, value))
        if kind is tuple:
            return f"({items},)" if len(value) == 1 else f"({items})"
        return f"[{items}]" if kind is list else f"deque([{items}])"
    return f"<{kind.__name__}>"
