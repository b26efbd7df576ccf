"""The steps of a rewrite: undo, analyse, add the priorities, and check the result."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from contextlib import suppress

from treeguard.analysis import analyze_source
from treeguard.model.results import ModuleResult
from treeguard.rewrite.checks.gate import check_meaning
from treeguard.rewrite.document import Document
from treeguard.rewrite.outcome import RefusalError, Rewrite, UseError
from treeguard.rewrite.priorities import (
    add_priorities,
    checked_order,
    disturbed_uses,
    higher_actions,
)
from treeguard.rewrite.program import Documents
from treeguard.rewrite.recognise import Helper, Marking, Wrapped, recognise
from treeguard.rewrite.undo import generated_spans, remove_priorities
from treeguard.source.imports import Importer
from treeguard.source.text import Source, SourceError, decode


def transform(
    source: Source, importer: Importer, order: Sequence[str] | None, undo: bool
) -> Rewrite:
    try:
        new, order, analysis = _transform(Document(source), importer, order, undo)
    except SourceError as error:
        reason, cause = "it is invalid", ModuleResult(source.path, "invalid", (error.diagnostic,))
        return Rewrite(source.path, source.data, source.text, refusal=reason, analysis=cause)
    except RefusalError as error:
        reason = error.reason(source.lines) if isinstance(error, UseError) else str(error)
        return Rewrite(source.path, source.data, source.text, False, (), reason, error.analysis)
    return Rewrite(source.path, new.data, new.text, new.data != source.data, order, None, analysis)


def _transform(
    document: Document, importer: Importer, names: Sequence[str] | None, undo: bool
) -> tuple[Source, tuple[str, ...], ModuleResult | None]:
    marks = recognise(document)
    original = _reparsed(remove_priorities(document, marks)) if marks else document
    if undo:
        return original.source, (), None
    result = analyze_source(original.source, importer)
    if result.verdict != "certified":
        raise _not_certified(document, importer, result, bool(marks))
    order = result.priority if names is None else checked_order(result, names)
    if result.mutually_exclusive == "proved":
        return original.source, (), result
    standing = _standing_order(marks, result)
    if standing and (names is None or standing == order):
        order, analysis = standing, analyze_source(document.source, importer)
        if _is_exclusive(analysis) and _is_sound(
            Documents(document, importer, analysis), marks, order
        ):
            with suppress(UseError):
                check_meaning(original, document, marks, importer)
                return document.source, order, analysis
    new = _with_priorities(Documents(original, importer, result), importer, order)
    analysis = _certified(new, importer, result)
    # The layout is the formatter's business.
    same = ast.dump(new.tree) == ast.dump(document.tree)
    return (document if same else new).source, order, analysis


def _not_certified(
    document: Document, importer: Importer, result: ModuleResult, has_marks: bool
) -> RefusalError:
    reason = f"it is {result.verdict}, and only a certified module is rewritten"
    if not has_marks:
        return RefusalError(reason, result)
    # Diagnostics must point into the file as it is.
    analysis = analyze_source(document.source, importer)
    reason = f"without its priority clauses {reason}; `--undo` takes them out"
    return RefusalError(reason, None if analysis.verdict == "certified" else analysis)


def _standing_order(marks: Sequence[Marking], result: ModuleResult) -> tuple[str, ...] | None:
    """The order that the clauses spell out, if it is still complete and compatible."""
    clauses = [mark for mark in marks if not isinstance(mark, Helper)]
    written = {mark.guard: mark.higher for mark in clauses}
    ranks = {f.name: len(written.get(f"guard_{f.actions[0].name}", ())) for f in result.families}
    try:
        order = checked_order(result, sorted(ranks, key=ranks.__getitem__))
    except RefusalError:
        return None
    wanted = {
        f"guard_{name}": tuple(f"guard_{action.name}" for action in higher)
        for name, higher in higher_actions(result, order).items()
        if higher
    }
    return order if written == wanted and len(clauses) == len(wanted) else None


def _is_sound(program: Documents, marks: Sequence[Marking], order: Sequence[str]) -> bool:
    """Whether the names are up to date, and no code of the author's calls a rewritten guard."""
    pairs = [(x.original, x.guard) for x in marks if isinstance(x, Wrapped) and x.original]
    if any(old.partition("_")[2] != new.partition("_")[2] for old, new in pairs):
        return False
    document = program.module
    spans = generated_spans(document, marks)
    lines = {
        line
        for start, end in spans
        for line in range(document.line_of(start) + 1, document.line_of(end) + 1)
    }
    higher = higher_actions(program.result, order)
    return all(
        use.place.document is document and use.node.lineno in lines
        for action in program.actions
        if higher[action.name]
        for use in disturbed_uses(program, action, higher)
    )


def _with_priorities(program: Documents, importer: Importer, order: tuple[str, ...]) -> Document:
    """The smallest edit that keeps the meaning. Nothing is trusted because we wrote it."""

    def attempt(*, keep_all: bool) -> Document:
        new = _reparsed(add_priorities(program, order, keep_all=keep_all))
        marks = recognise(new)
        if remove_priorities(new, marks).data != program.module.source.data:
            raise RefusalError("undoing the result would not give the original bytes back")
        if _standing_order(marks, program.result) != order:
            raise RefusalError("the clauses of the result would not spell out the order")
        check_meaning(program.module, new, marks, importer)
        return new

    try:
        return attempt(keep_all=False)
    except UseError:
        # The import may keep a guard without spelling its name, as `from main import *` does.
        with suppress(RefusalError):
            return attempt(keep_all=True)
        raise


def _certified(new: Document, importer: Importer, before: ModuleResult) -> ModuleResult:
    after = analyze_source(new.source, importer)
    if not _is_exclusive(after):
        cause = next(
            (f"{x.rule}: {x.message}" for x in after.diagnostics if x.rule != "assumption"),
            "no proof found",
        )
        raise RefusalError(f"the result could not be certified as exclusive ({cause})")
    if _partition(after) != _partition(before):
        raise RefusalError("the result would not have the same families")
    return after


def _reparsed(source: Source) -> Document:
    try:
        return Document(decode(source.data, source.path))
    except SourceError as error:
        raise RefusalError(f"the result would be invalid: {error.diagnostic.message}") from None


def _is_exclusive(result: ModuleResult) -> bool:
    return result.verdict == "certified" and result.mutually_exclusive == "proved"


def _partition(result: ModuleResult) -> set[frozenset[str]]:
    return {frozenset(action.name for action in family.actions) for family in result.families}
