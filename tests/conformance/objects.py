"""The values of terms, and how they compare with the objects of a real run."""

import collections
import dataclasses
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from tests.conformance.states import NAMES, Process
from treeguard.extract.state.objects import Class, Member
from treeguard.logic.shapes import Static

_VIEWS = {type(getattr(kind(), name)()): name for name in ("keys", "values", "items")
          for kind in (dict, collections.OrderedDict)}  # fmt: skip
_LISTS = {name: type(name, (list,), {}) for name in ("range", "values", "items")}
"""Stand-ins for what cannot be built from its elements."""
_TAGS = {
    **{kind: name for name, kind in _LISTS.items()},
    list: "list",
    tuple: "tuple",
    set: "set",
    frozenset: "set",
    dict: "dict",
    range: "range",
    collections.deque: "deque",
    **_VIEWS,
}
_LONGEST = 5000


class UndeterminedError(Exception):
    """The state does not settle this value."""


@dataclasses.dataclass(frozen=True)
class Free:
    """A value that the state does not settle. Two with one key are claimed to be one value."""

    key: object


class Held(NamedTuple):
    """A compound, by its tag. A dictionary holds pairs."""

    tag: object
    contents: list


def static(value):
    """The real object for one that the engine knows before any process runs."""
    if isinstance(value, Member) and value.cls.name in NAMES:
        return NAMES[value.cls.name][value.name]
    return value


def tag(value):
    if isinstance(value, Free):
        raise UndeterminedError
    if isinstance(value, Held):
        return value.tag.name if isinstance(value.tag, Class) else value.tag
    for kinds, name in ((int, "int"), (float, "float"), (str, "str"), (Process, "process")):
        if isinstance(value, kinds):
            return name
    for kind, name in _TAGS.items():
        if isinstance(value, kind):
            return name
    if value is None:
        return "none"
    if callable(value) or isinstance(value, Iterator):
        raise UndeterminedError
    return "static" if isinstance(value, Enum | Static) else type(value).__name__


def is_compound(value):
    return tag(value) not in ("int", "float", "str", "process", "none", "static")


def is_record(value):
    return hasattr(value, "__dict__") and type(value).__module__ == NAMES["__name__"]


def items(value):
    """What iterating gives, or the fields of a record."""
    if isinstance(value, Held):
        found = (
            [items(pair)[0] for pair in value.contents] if value.tag == "dict" else value.contents
        )
        return distinct(found) if value.tag in ("set", "dict") else found
    if type(value) is range and value[_LONGEST:]:
        raise UndeterminedError
    if tag(value) in (*_TAGS.values(), "str"):
        return list(value)
    if is_record(value) and not isinstance(value, Enum):
        return list(vars(value).values())
    raise UndeterminedError


def lookup(table, key):
    pairs = map(items, table.contents) if isinstance(table, Held) else table.items()
    return [value for each, value in pairs if same(each, key)][-1]


def distinct(values):
    found = []
    for value in values:
        if not any(same(value, other) for other in found):
            found.append(value)
    return found


def same(a, b):
    """Equal up to class: True is the same as 1, but 1.0 is not, nor 0.0 as -0.0."""
    if isinstance(a, Free) and a == b:
        return True
    kind = tag(a)
    if kind != tag(b):
        return False
    if not is_compound(a):
        return repr(a) == repr(b) if kind == "float" else a == b
    left, right = items(a), items(b)
    if len(left) != len(right):
        return False
    if kind == "set":
        return all(any(same(x, y) for y in right) for x in left)
    if kind == "dict" and not all(same(lookup(a, x), lookup(b, y)) for x, y in zip(left, right)):  # noqa: B905
        return False
    return all(map(same, left, right))


def python(value):
    """An object that Python's own operations can be run on."""
    if isinstance(value, Free | Static):
        raise UndeterminedError
    if not isinstance(value, Held):
        return value
    inside = [python(each) for each in value.contents]
    kinds = {"list": list, "tuple": tuple, "set": frozenset, "dict": dict}
    kinds |= {"deque": collections.deque, **_LISTS}
    if value.tag in ("slice", "keys"):
        return slice(*inside) if value.tag == "slice" else dict.fromkeys(inside).keys()
    if tag(value) == "Point":
        return NAMES["Point"](*inside)
    if value.tag not in kinds:
        raise UndeterminedError
    return kinds[value.tag](inside)


def key(value):
    """Equal for two values just if no Python code could tell them apart, except by `is`."""
    if isinstance(value, Free | Static | Process | Enum):
        return type(value), value
    if isinstance(value, float):
        return repr(value)
    if callable(value) or isinstance(value, Iterator):
        return id(value)
    if not is_compound(value):
        return type(value), value
    try:
        inside = items(value)
    except UndeterminedError:
        return (tag(value), *map(key, value.contents)) if isinstance(value, Held) else id(value)
    if tag(value) == "dict":
        inside = [*inside, *(lookup(value, each) for each in inside)]
    named = type(value) if hasattr(value, "_make") and not isinstance(value, Held) else None
    return (tag(value), named, *map(key, inside))
