"""A user's module, imported and ready to run, with what the analysis knows of it."""

from __future__ import annotations

import ast
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from treeguard.model.domains import Domain
from treeguard.model.network import NETWORK_KINDS, Network, NetworkKind
from treeguard.model.results import ModuleResult, NetworkBounds
from treeguard.run.annotations import Annotations
from treeguard.run.errors import RunError
from treeguard.run.importing import Imported, import_module
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.stack import with_deep_stack
from treeguard.source.text import SourceError, read

# Faults that leave no doubt about what each action reads and writes.
_KEEP_FOOTPRINTS = frozenset(
    {"undirected-family", "causality-cycle", "not-correct-alone", "raises", "unproved"}
)


@dataclass(frozen=True, slots=True)
class GuardedCommand:
    name: str
    guard: Callable[[Any], object]
    statement: Callable[[Any], object]


@dataclass(frozen=True)
class Algorithm:
    path: str
    module: ModuleType
    kind: NetworkKind
    state_class: type
    domains: Mapping[str, Domain]
    """Of each field, without the built-in constants."""
    constants: frozenset[str]
    """The fields that no action writes."""
    actions: tuple[GuardedCommand, ...]
    legitimate: Callable[[list[Any]], object] | None
    files: frozenset[str]
    """The user's own, by absolute path."""
    mentions: frozenset[str]
    """Every attribute name and string in those files: a field that is not here is never read."""
    result: ModuleResult
    exact: bool
    """Whether `result` has every read and write, and they all keep to the model."""

    @property
    def certified(self) -> bool:
        return self.result.verdict == "certified"

    def bounds(self, network: Network) -> NetworkBounds | None:
        from treeguard.strategy import on_network

        return on_network(self.result, network) if self.certified else None


def load(
    path: str | os.PathLike[str], *, roots: Sequence[Path] = (), result: ModuleResult | None = None
) -> Algorithm:
    """Import the module at `path`, and analyse it unless `result` is given. Raises RunError."""
    return with_deep_stack(_load, os.fspath(path), roots, result)


def _load(path: str, roots: Sequence[Path], result: ModuleResult | None) -> Algorithm:
    try:
        source = read(path)
        tree = check(source)
    except SourceError as error:
        place, message = error.diagnostic.location, error.diagnostic.message
        line = f":{place.line}" if error.diagnostic.rule == "syntax-error" else ""
        raise RunError(f"{place.path}{line}: {message}") from None
    if result is None:
        from treeguard.analysis import analyze_source

        result = analyze_source(source, Importer(roots))
        if result.verdict == "invalid":
            raise RunError(_why_invalid(result))
    try:
        imported = import_module(source, tree, roots)
    except RunError as error:
        causes = [f"{d.message}\n{d.fix}" for d in result.diagnostics if d.rule == "import-fails"]
        raise RunError("\n".join([str(error), *causes])) from None
    try:
        return _algorithm(path, imported, result)
    except RunError as error:
        raise RunError(f"{path}: {error}") from None


def _why_invalid(result: ModuleResult) -> str:
    from treeguard.model.rules import RULES

    return "\n".join(
        f"{fault.location.path}:{fault.location.line}: {fault.message}\n{fault.fix}".rstrip()
        for fault in result.diagnostics
        if RULES[fault.rule].verdict == "invalid"
    )


def _algorithm(path: str, imported: Imported, result: ModuleResult) -> Algorithm:
    names, annotations = vars(imported.module), Annotations(imported)
    kind = names.get("NETWORK", "forest")
    if kind not in NETWORK_KINDS:
        raise RunError(f"NETWORK is {kind!r}, and must be one of {', '.join(NETWORK_KINDS)}")
    state_class = _state_class(names, annotations)
    actions = _actions({**_methods(state_class), **_halves(names)})
    domains, final = annotations.fields(state_class)

    static = [action for family in result.families for action in family.actions]
    written = {write.variable for action in static for write in action.writes}
    exact = (
        (result.verdict == "certified" or _only_faults_that_keep_footprints(result))
        and {action.name for action in static} == {action.name for action in actions}
        and written <= domains.keys()
    )
    specification = names.get("legitimate")
    return Algorithm(
        path=path,
        module=imported.module,
        kind=kind,
        state_class=state_class,
        domains=domains,
        constants=frozenset(domains.keys() - written) if static else final,
        actions=actions,
        legitimate=specification if callable(specification) else None,
        files=frozenset(imported.trees),
        mentions=_mentions(imported.trees.values()),
        result=result,
        exact=exact,
    )


def _only_faults_that_keep_footprints(result: ModuleResult) -> bool:
    from treeguard.model.rules import RULES

    return all(f.rule in _KEEP_FOOTPRINTS or not RULES[f.rule].verdict for f in result.diagnostics)


def _halves(names: Mapping[str, Any]) -> dict[str, Any]:
    """The guards and statements in a namespace."""
    return {
        name: value
        for name, value in names.items()
        if name.startswith(("guard_", "action_")) and callable(value) and not inspect.isclass(value)
    }


def _methods(kind: type) -> dict[str, Any]:
    names = (name for base in reversed(kind.__mro__) for name in vars(base))
    return _halves({name: getattr(kind, name, None) for name in names})


def _state_class(names: Mapping[str, Any], annotations: Annotations) -> type:
    classes = [value for value in names.values() if inspect.isclass(value)]
    candidates = [
        kind for kind in classes if any(name.startswith("guard_") for name in _methods(kind))
    ]
    guards = [guard for name, guard in _halves(names).items() if name.startswith("guard_")]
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


def _actions(halves: Mapping[str, Any]) -> tuple[GuardedCommand, ...]:
    for name in halves:
        half, _, label = name.partition("_")
        other = f"{'action' if half == 'guard' else 'guard'}_{label}"
        if other not in halves:
            raise RunError(f"`{name}` has no `{other}`")
    labels = [name.removeprefix("guard_") for name in halves if name.startswith("guard_")]
    if not labels:
        raise RunError("there is no pair of functions `guard_X` and `action_X`")
    return tuple(GuardedCommand(x, halves[f"guard_{x}"], halves[f"action_{x}"]) for x in labels)


def _mentions(trees: Iterable[ast.Module]) -> frozenset[str]:
    found: set[str] = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Attribute):
            found.add(node.attr)
        elif isinstance(node, ast.MatchClass):
            found.update(node.kwd_attrs)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            found.update(node.value.split("."))
    return frozenset(found)
