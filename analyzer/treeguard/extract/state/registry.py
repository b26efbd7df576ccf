"""The parts of Python and its library that are understood, by dotted name."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable
from typing import TypeVar

from treeguard.extract.state.objects import Native
from treeguard.extract.state.values import Constant, Value, constant
from treeguard.logic.shapes import Unknown, shape
from treeguard.logic.terms import unknown
from treeguard.model.diagnostics import Location

Model = TypeVar("Model", bound=Callable[..., Value])

KNOWN: dict[str, Constant] = {
    name: Native(name)
    for name, value in vars(builtins).items()
    if isinstance(value, type) and issubclass(value, BaseException)
}
KNOWN.update(IOError=KNOWN["OSError"], EnvironmentError=KNOWN["OSError"])
METHODS: dict[str, dict[str, Callable[..., Value]]] = {}
"""For each method name, its model for each kind of receiver."""
PACKAGES: set[str] = set()
NEVER_OVERFLOW = frozenset(
    {
        *("abs", "all", "any", "bool", "isinstance", "max", "min", "next", "range"),
        *("dict", "enumerate", "filter", "iter", "map", "reversed", "zip", "syntax.iterable"),
        *("syntax.cause", "syntax.mapping", "match.class", "match.keys", "match.sequence"),
        *("match.argument", "match.attribute", "match.rest"),
        *("add", "append", "get", "items", "keys", "values", "cache.call", "len", "sum"),
        *("list", "tuple", "set", "frozenset", "sorted", "str", "repr"),
    }
)
"""A claim about these functions and methods: only what they call or iterate over may overflow."""
PASS_THROUGH = frozenset(
    {
        *("enumerate", "filter", "map", "zip", "itertools.chain", "itertools.compress"),
        *("itertools.dropwhile", "itertools.filterfalse", "itertools.islice"),
        *("itertools.starmap", "itertools.takewhile"),
    }
)
"""A claim about these iterators: no object that goes into one element is also in another."""
_NOT_CALLABLE = {f"typing.{name}" for name in ("List", "Tuple", "Set", "FrozenSet", "Dict", "Type")}


def native(*names: str, spreads: bool = False, follows: int = 0) -> Callable[[Model], Model]:
    """Register the model of a function. It takes the machine, then Python's arguments as values."""

    def register(model: Model) -> Model:
        for name in names:
            # Each name is an object of its own: `List` is not `list`.
            entry = Native(names[0], None if name in _NOT_CALLABLE else model)
            entry.spreads, entry.follows = spreads, follows
            known(name, entry)
        return model

    return register


def method(kinds: Iterable[str], *names: str) -> Callable[[Model], Model]:
    """Register the model of a method, for these kinds of compound, or "str", "int" and "float"."""

    def register(model: Model) -> Model:
        for name in names:
            METHODS.setdefault(name, {}).update(dict.fromkeys(kinds, model))
        return model

    return register


def known(name: str, value: Constant = None) -> None:
    """Register a constant; without a value, something that can be named but not called."""
    KNOWN[name] = Native(name) if value is None else value
    package = name.rpartition(".")[0]
    if package and package not in KNOWN:
        PACKAGES.add(package)
        known(package)


def library(name: str) -> Value:
    """What a dotted name of Python or its library stands for; opaque if it has no model."""
    name = name.removeprefix("builtins.").replace("typing_extensions", "typing")
    return constant(KNOWN[name]) if name in KNOWN else opaque_if_used(f"`{name}`")


def opaque_if_used(reason: str, at: Location | None = None) -> Value:
    """A value that is not understood, and is reported only if a guard or statement uses it."""
    return Value(unknown(), shape(Unknown(reason, at)))
