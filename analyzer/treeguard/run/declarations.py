"""What an imported module declares: its network, state class, variables and actions.

`extract/declarations.py` finds the same without importing. The analysis may give up on a module
that still runs, so both are needed; tests/run/test_declarations.py holds them against each other.
"""

from __future__ import annotations

import inspect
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
    actions = _actions({**_methods(state_class), **_routines(names)})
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
    guards = [guard for name, guard in _routines(names).items() if name.startswith("guard_")]
    candidates += filter(None, map(annotations.parameter_class, guards))
    named = names.get("Process")
    # A protocol only describes the state class, which need not inherit from it.
    real = [kind for kind in candidates if not vars(kind).get("_is_protocol")]
    if inspect.isclass(named) and (not real or any(kind in named.__mro__ for kind in real)):
        real.append(named)
    candidates = real or candidates
    if not candidates:
        raise RunError("there is no state class: declare `class Process` with its variables")
    derived = [k for k in candidates if not any(k in other.__mro__[1:] for other in candidates)]
    # Of unrelated classes, the module's own stands in for those that imported actions name.
    own = [kind for kind in derived if kind.__module__ == names["__name__"]]
    return named if inspect.isclass(named) and named in derived else (own or derived)[-1]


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
