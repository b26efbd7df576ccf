"""What an imported module declares: its network, state class, variables and actions.

`extract/declarations.py` finds the same without importing. The analysis may give up on a module
that still runs, so both are needed; tests/run/test_declarations.py holds them against each other.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from treeguard.model.domains import Domain
from treeguard.model.network import NETWORK_KINDS, NetworkKind
from treeguard.run.annotations import Annotations
from treeguard.run.errors import RunError
from treeguard.run.importing import Imported


@dataclass(frozen=True, slots=True)
class GuardedCommand:
    name: str
    guard: Callable[[Any], object]
    statement: Callable[[Any], object]


@dataclass(frozen=True, slots=True)
class Declared:
    network: NetworkKind
    state_class: type
    actions: tuple[GuardedCommand, ...]
    domains: Mapping[str, Domain]
    final: frozenset[str]


def read_declarations(imported: Imported) -> Declared:
    """Raises RunError."""
    names, annotations = vars(imported.module), Annotations(imported)
    kind = names.get("NETWORK", "forest")
    if kind not in NETWORK_KINDS:
        raise RunError(f"NETWORK is {kind!r}, and must be one of {', '.join(NETWORK_KINDS)}")
    state_class = _state_class(names, annotations)
    actions = _actions(_in_source_order(names, state_class))
    return Declared(kind, state_class, actions, *annotations.fields(state_class))


def _routines(names: Mapping[str, Any]) -> dict[str, Any]:
    """The guards and statements in a namespace."""
    return {
        name: value
        for name, value in names.items()
        if name.startswith(("guard_", "action_")) and callable(value) and not inspect.isclass(value)
    }


def _methods(kind: type) -> dict[str, Any]:
    names = (name for base in reversed(kind.__mro__) for name in vars(base))
    return _routines({name: getattr(kind, name, None) for name in names})


def _state_class(names: Mapping[str, Any], annotations: Annotations) -> type:
    classes = [value for value in names.values() if inspect.isclass(value)]
    candidates = [
        kind for kind in classes if any(name.startswith("guard_") for name in _methods(kind))
    ]
    candidates += filter(None, map(annotations.parameter_class, _routines(names).values()))
    named = names.get("Process")
    # A protocol only describes the state class, which need not inherit from it.
    real = [kind for kind in candidates if not vars(kind).get("_is_protocol")]
    if inspect.isclass(named) and (not real or any(kind in named.__mro__ for kind in real)):
        real.append(named)
    candidates = real or candidates
    if not candidates:
        raise RunError("there is no state class: declare `class Process` with its variables")
    # A class that joins several others, as in a composition, is related to each of them.
    joining = [k for k in (*candidates, *classes) if all(c in k.__mro__ for c in candidates)]
    if len(leaves := set(_most_derived(joining))) == 1:
        return leaves.pop()
    derived = _most_derived(candidates)
    # Of unrelated classes, the module's own stands in for those that imported actions name.
    own = [kind for kind in derived if kind.__module__ == names["__name__"]]
    return named if inspect.isclass(named) and named in derived else (own or derived)[-1]


def _most_derived(classes: list[type]) -> list[type]:
    return [kind for kind in classes if not any(kind in other.__mro__[1:] for other in classes)]


def _in_source_order(names: Mapping[str, Any], state_class: type) -> dict[str, Any]:
    """The guards and statements. A method counts where the module first names a class with it."""
    mro, methods, functions = state_class.__mro__, _methods(state_class), _routines(names)
    held = [(i, x) for i, x in enumerate(names.values()) if any(x is kind for kind in mro)]
    places: dict[str, int] = {}
    bases_first = mro[::-1]
    for owner in sorted(bases_first, key=_when_defined):
        place = min((i for i, kind in held if owner in kind.__mro__), default=-1)
        for name in (name for name in vars(owner) if name in methods):
            places[name] = min(place, places.get(name, place))
    places.update((name, i) for i, name in enumerate(names) if name in functions)
    routines = methods | functions
    return {name: routines[name] for name in sorted(places, key=places.__getitem__)}


def _when_defined(kind: type) -> tuple[int, int]:
    """Python keeps modules in the order in which their imports ended, and names as first bound."""
    if kind.__module__ not in sys.modules:
        return -1, -1
    values = vars(sys.modules[kind.__module__]).values()
    within = next((i for i, value in enumerate(values) if value is kind), -1)
    return list(sys.modules).index(kind.__module__), within


def _actions(routines: Mapping[str, Any]) -> tuple[GuardedCommand, ...]:
    for name in routines:
        prefix, _, label = name.partition("_")
        other = f"{'action' if prefix == 'guard' else 'guard'}_{label}"
        if other not in routines:
            raise RunError(f"`{name}` has no `{other}`")
    labels = [name.removeprefix("guard_") for name in routines if name.startswith("guard_")]
    if not labels:
        raise RunError("there is no pair of functions `guard_X` and `action_X`")
    return tuple(GuardedCommand(x, routines[f"guard_{x}"], routines[f"action_{x}"]) for x in labels)
