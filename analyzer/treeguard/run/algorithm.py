"""A user's module, imported and ready to run, with what the analysis knows of it."""

from __future__ import annotations

import ast
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from treeguard.model.domains import Domain
from treeguard.model.network import Network, NetworkKind
from treeguard.model.results import ModuleResult, NetworkBounds
from treeguard.run.declarations import GuardedCommand, read_declarations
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
    declared = read_declarations(imported)
    actions, domains = declared.actions, declared.domains
    static = [action for family in result.families for action in family.actions]
    written = {write.variable for action in static for write in action.writes}
    exact = (
        (result.verdict == "certified" or _only_faults_that_keep_footprints(result))
        and {action.name for action in static} == {action.name for action in actions}
        and written <= domains.keys()
    )
    specification = vars(imported.module).get("legitimate")
    return Algorithm(
        path=path,
        module=imported.module,
        kind=declared.network,
        state_class=declared.state_class,
        domains=domains,
        constants=frozenset(domains.keys() - written) if static else declared.final,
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
