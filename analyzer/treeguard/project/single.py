"""Analyse one module, so that whatever goes wrong becomes its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.source.imports import Importer
from treeguard.source.text import Source, SourceError

Job = tuple[Source, Sequence[Path]]


@dataclass(frozen=True)
class Examined:
    """What one analysis gives, before settings are applied: the thing that is cached."""

    result: ModuleResult
    consulted: Mapping[str, str] = field(default_factory=dict)
    """The other paths that it rests on, with their fingerprints."""


def examine(source: Source, roots: Sequence[Path], *, in_worker: bool = False) -> Examined:
    from treeguard.source.stack import with_deep_stack

    importer = Importer(roots)
    try:
        result = with_deep_stack(_within_budget, source, importer, in_worker)
    except SourceError as error:
        result = invalid(source.path, error.diagnostic)
    except Exception as error:
        if os.environ.get("TREEGUARD_DEBUG"):
            raise
        result = internal_error(source.path, f"{type(error).__name__}: {error}"[:300])
    return Examined(result, importer.consulted)


def invalid(path: str, diagnostic: Diagnostic) -> ModuleResult:
    return ModuleResult(path, "invalid", (diagnostic,))


def internal_error(path: str, cause: str) -> ModuleResult:
    message = f"internal error, so nothing is known about this module: {cause}"
    fix = "This is a fault in treeguard. Report it with the file; TREEGUARD_DEBUG=1 shows where."
    return invalid(path, Diagnostic("internal-error", Location(path), message, fix))


def killed(path: str) -> ModuleResult:
    return internal_error(path, "its process was killed")


def stopped(path: str, limits: Iterable[str]) -> ModuleResult:
    """For an analysis that was cut off at the last of these limits."""
    met = tuple(limits)
    message = f"nothing is proved about this module: its analysis was stopped at {met[-1]}"
    fix = (
        "Look for a value that grows very fast, as by doubling in a loop. "
        "TREEGUARD_TIME_LIMIT, in seconds, and TREEGUARD_MEMORY_LIMIT, in MB, raise the limits."
    )
    diagnostic = Diagnostic("unproved", Location(path), message, fix)
    return ModuleResult(path, "unknown", (diagnostic,), stopped_by=met)


def _within_budget(source: Source, importer: Importer, in_worker: bool) -> ModuleResult:
    from treeguard.project.watchdog import watched
    from treeguard.prove.budget import Budget

    budget = Budget(len(source.data))
    result = watched(lambda: _analyze(source, importer), budget, in_worker=in_worker)
    if result is None:
        return stopped(source.path, budget.met)
    return replace(result, stopped_by=tuple(budget.met))


def _analyze(source: Source, importer: Importer) -> ModuleResult:
    from treeguard.analysis import analyze_source
    from treeguard.project.ignores import apply_comments
    from treeguard.rewrite.stale import explain_stale

    result = explain_stale(source, importer, analyze_source(source, importer))
    return apply_comments(source, result)
