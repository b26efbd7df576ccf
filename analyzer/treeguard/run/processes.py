"""The processes of a run, and the values that are put in them and read from them."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from treeguard.model import domains as d
from treeguard.model.actions import BUILT_IN_CONSTANTS
from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError
from treeguard.run.importing import described
from treeguard.run.topology import Topology
from treeguard.states.cut import has_pointers, is_mutable
from treeguard.states.values import ATOMS, copied, shown
from treeguard.states.wiring import wired

_FLAT = (list, set, dict)
assign = object.__setattr__


@dataclass(frozen=True, slots=True)
class Reference:
    """A process, by position, in a configuration that is kept apart from any run."""

    p: int

    def __deepcopy__(self, memo: dict[Any, Any]) -> Any:
        return memo[Reference][self.p]


LocalState = Mapping[str, Any]
GlobalState = Sequence[LocalState]
"""A state for each process, with a `Reference` wherever a variable points at one."""


def near(topology: Topology, p: int) -> list[Reference]:
    """What a pointer at `p` may hold."""
    return [Reference(q) for q in (p, *topology.network.neighbors(p))]


def written(value: Any, topology: Topology) -> str:
    """A Python expression for the value, which `literals` reads back."""

    def name(part: Any) -> str | None:
        p = part.p if isinstance(part, Reference) else getattr(type(part), "_position_of", None)
        if p is None:
            return None
        word = topology.names[p if isinstance(p, int) else p(part)]
        plain = word.isascii() and word.isidentifier() and word[-1].isdigit()
        return word if plain else f"process({word!r})"

    return shown(value, name)


class Processes:
    """The processes of one run."""

    def __init__(self, algorithm: Algorithm, topology: Topology) -> None:
        self.algorithm, self.topology = algorithm, topology
        network = topology.network
        try:
            kind = _process_class(algorithm.state_class, topology.names)
            first: Any = object.__new__(kind)
        except Exception as error:
            name = algorithm.state_class.__name__
            raise RunError(
                f"{algorithm.path}: no `{name}` can be made: {described(error)}"
            ) from None
        # Instances share one table of names, and stay small, only if the first has had them all.
        for name in ("_position", *BUILT_IN_CONSTANTS, *algorithm.domains):
            if not hasattr(inspect.getattr_static(kind, name, None), "__set__"):
                assign(first, name, None)
        self.all: list[Any] = wired(kind, network, topology.ids)
        self.order = network.top_down()
        """The order in which they were made, and so lie in memory."""
        for p in self.order:
            assign(self.all[p], "_position", p)
        self._pointing = {name for name, dom in algorithm.domains.items() if has_pointers(dom)}

    def install(self, configuration: GlobalState) -> None:
        for process, state in zip(self.all, configuration, strict=True):
            for name in self.algorithm.domains:
                assign(process, name, self.placed(name, state[name]))

    def placed(self, name: str, value: Any) -> Any:
        """A copy of a kept value, pointing at these processes."""
        if name in self._pointing:
            memo: dict[Any, Any] = {Reference: self.all}
            return copy.deepcopy(value, memo)
        return copied(value, Reference)

    def copier(self, name: str) -> Callable[[Any], Any] | None:
        """What copies a value of the field; None if it is known to need no copy."""
        algorithm, domain = self.algorithm, self.algorithm.domains[name]
        if algorithm.exact and algorithm.certified:
            if not is_mutable(domain):
                return None
            match domain:
                case d.Collections(_, item) | d.Mappings(_, _, item) if not is_mutable(item):
                    return copy.copy
        state_class = algorithm.state_class

        def any_value(value: Any) -> Any:
            if type(value) in _FLAT:
                items: Iterable[Any] = value.values() if type(value) is dict else value
                if ATOMS.issuperset(map(type, items)):
                    return value.copy()
            return copied(value, state_class)

        return any_value

    def state(self, p: int) -> dict[str, str]:
        """The fields of a process, written out."""
        state = {}
        for name in self.algorithm.domains:
            try:
                state[name] = written(getattr(self.all[p], name), self.topology)
            except (AttributeError, RecursionError):
                state[name] = "?"
        return state


def _process_class(state_class: type, names: Sequence[str]) -> type:
    """A subclass with room for the built-in constants, whose instances compare by identity."""

    def position(process: Any) -> int:
        found: int = object.__getattribute__(process, "_position")
        return found

    # Hashing by position keeps the order of a set of processes the same from run to run.
    methods = {
        "__eq__": object.__eq__,
        "__hash__": position,
        "__repr__": lambda process: names[position(process)],
    }
    body: dict[str, Any] = {
        name: _hand_written(state_class, name) or method for name, method in methods.items()
    }
    body |= {"__module__": state_class.__module__, "_position_of": position}
    return type(state_class.__name__, (state_class,), body)


def _hand_written(kind: type, name: str) -> Any:
    """The special method, unless it is missing, `object`'s own, or made by `@dataclass`."""
    method = getattr(kind, name)
    code = getattr(inspect.unwrap(method), "__code__", None) if method else None
    return method if code and not code.co_filename.startswith("<") else None
