"""Analyse one module, so that whatever goes wrong becomes its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.source.imports import Importer
from treeguard.source.text import Source, SourceError

if TYPE_CHECKING:
    from treeguard.analysis.journal import Journal
    from treeguard.project.debugging import DebugOptions, DebugOutput

Job = tuple[Source, Sequence[Path], "DebugOptions | None"]


@dataclass(frozen=True)
class Examined:
    """What one analysis gives, before settings are applied: the thing that is cached."""

    result: ModuleResult
    consulted: Mapping[str, str] = field(default_factory=dict)
    """The other paths that it rests on, with their fingerprints."""
    debug: DebugOutput | None = None


def examine(
    source: Source,
    roots: Sequence[Path],
    debug: DebugOptions | None = None,
    *,
    in_worker: bool = False,
) -> Examined:
    from treeguard.source.stack import with_deep_stack

    importer = Importer(roots)
    journals: list[Journal] = []
    try:
        kept = journals if debug else None
        result = with_deep_stack(_within_budget, source, importer, kept, in_worker)
    except SourceError as error:
        result = invalid(source.path, error.diagnostic)
    except Exception as error:
        if os.environ.get("TREEGUARD_DEBUG"):
            raise
        result = internal_error(source.path, f"{type(error).__name__}: {error}"[:300])
    if not debug:
        return Examined(result, importer.consulted)
    from treeguard.project.debugging import debug_output

    return Examined(result, importer.consulted, debug_output(journals, source.path, debug))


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


def _within_budget(
    source: Source, importer: Importer, journals: list[Journal] | None, in_worker: bool
) -> ModuleResult:
    from treeguard.analysis.journal import keeping
    from treeguard.project.watchdog import watched
    from treeguard.prove.budget import Budget

    budget = Budget(len(source.data))
    with keeping(journals):
        result = watched(lambda: _analyze(source, importer), budget, in_worker=in_worker)
    if result is None:
        return stopped(source.path, budget.met)
    return replace(result, stopped_by=tuple(budget.met))


def _analyze(source: Source, importer: Importer) -> ModuleResult:
    from treeguard.analysis import analyze_source
    from treeguard.analysis.journal import keeping
    from treeguard.project.ignores import apply_comments
    from treeguard.rewrite.stale import explain_stale

    result = analyze_source(source, importer)
    with keeping(None):  # This analyses another text, without the priority clauses.
        result = explain_stale(source, importer, result)
    return apply_comments(source, result)
