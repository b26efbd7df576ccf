"""Tell the author when a fault comes from priority clauses that are out of date."""

from __future__ import annotations

from dataclasses import replace

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.rewrite.markers import PATTERN
from treeguard.rewrite.outcome import RefusalError
from treeguard.source.imports import Importer
from treeguard.source.stack import with_deep_stack
from treeguard.source.text import Source, SourceError


def explain_stale(source: Source, importer: Importer, result: ModuleResult) -> ModuleResult:
    """Add `stale-priorities` if a fault goes away with the clauses. The verdict stays."""
    if result.verdict == "certified" or not PATTERN.search(source.text):
        return result
    try:
        diagnostic = with_deep_stack(_blame, source, importer, result)
    except (SourceError, RefusalError):
        return result
    if diagnostic is None:
        return result
    return replace(result, diagnostics=(*result.diagnostics, diagnostic))


def _blame(source: Source, importer: Importer, result: ModuleResult) -> Diagnostic | None:
    from treeguard.analysis import analyze_source
    from treeguard.rewrite.document import Document
    from treeguard.rewrite.recognise import Helper, recognise
    from treeguard.rewrite.undo import remove_priorities

    document = Document(source)
    marks = recognise(document)
    if not marks:
        return None
    bare = analyze_source(remove_priorities(document, marks), importer)
    caused = {d.rule for d in result.errors} - {d.rule for d in bare.errors}
    # An invalid module is not analysed to the end, so its other faults only seem gone.
    if not caused or (bare.verdict == "invalid" and result.verdict != "invalid"):
        return None
    rank = {
        f"guard_{action.name}": bare.priority.index(family.name) if bare.priority else 0
        for family in bare.families
        for action in family.actions
    }
    wrong = [
        mark
        for mark in marks
        if not isinstance(mark, Helper)
        and any(rank.get(name, len(rank)) >= rank.get(mark.guard, 0) for name in mark.higher)
    ]
    line = (wrong or marks)[0].line
    end = len(document.line(line)) + 1
    location = Location(source.path, line, end - len(document.comments[line]), line, end)
    message = (
        "the priority clauses that `treeguard rewrite` added are stale, and are the cause of "
        + " and ".join(f"`{rule}`" for rule in sorted(caused))
    )
    fix = "Run `treeguard rewrite --in-place` on this file to derive them afresh."
    if bare.verdict != "certified":
        fix = (
            "Run `treeguard rewrite --undo --in-place` on this file to see the faults that remain."
        )
    return Diagnostic("stale-priorities", location, message, fix)
