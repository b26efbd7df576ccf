"""Take the generated code out of a source again."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence

from treeguard.rewrite import markers
from treeguard.rewrite.conditions import (
    fits_one_line,
    keeps_comment,
    read_condition,
    returned_span,
)
from treeguard.rewrite.document import Document, Span, last_line, normal
from treeguard.rewrite.recognise import Conjuncts, EarlyReturn, Helper, Marking, Wrapped
from treeguard.rewrite.splice import Edit, splice
from treeguard.rewrite.wrappers import assumption_on
from treeguard.source.text import Source


def remove_priorities(document: Document, marks: Sequence[Marking]) -> Source:
    spans = generated_spans(document, marks)
    edits = [
        edit
        for mark, span in zip(marks, spans, strict=True)
        if not any(other != span and _holds(other, span) for other in spans)
        for edit in _removal(document, mark, span)
    ]
    restored = _restored_names(document, marks)
    edits += [x for x in restored if not any(_holds(span, (x.start, x.end)) for span in spans)]
    return splice(document.source, edits)


def generated_spans(document: Document, marks: Sequence[Marking]) -> list[Span]:
    """Each from the end of the author's last line before it."""
    spans = []
    for mark in marks:
        before = (mark.statement.lineno if isinstance(mark, Wrapped) else mark.line) - 1
        if isinstance(mark, Wrapped | Helper):
            while before > 1 and not document.line(before).strip():
                before -= 1
        start = document.line_end(before) if before else 0
        if (code := _code_on(document, mark.line)).strip() and not isinstance(mark, Wrapped):
            start = document.line_start(mark.line) + len(code.rstrip())
        if not isinstance(mark, Conjuncts):
            end = document.line_end(last_line(mark.statement))
        elif mark.last is None:
            end = document.line_end(mark.line)
        else:
            end = document.span(mark.last)[1]
        spans.append((start, end))
    return spans


def _removal(document: Document, mark: Marking, span: Span) -> list[Edit]:
    start, end = span
    kept = _authors_comments(document, span, isinstance(mark, Conjuncts | EarlyReturn))
    if isinstance(mark, Conjuncts):
        if not kept and (joined := _join(document, mark, span)):
            return joined
        # What follows the last clause on its line must not end up in a comment.
        last = document.line_of(end)
        rest = document.text[end : document.line_end(last)].strip()
        if rest and (kept or document.line_of(start) in document.comments):
            kept += document.newline(last) + document.indent(last)
    return [Edit(start, end, kept)]


def _authors_comments(document: Document, span: Span, with_pragmas: bool) -> str:
    """The comments that were written into generated code, each on a line of its own."""
    start, end = span
    first, last = document.line_of(start) + 1, document.line_of(end)
    kept = ""
    for line in range(first, last + 1):
        comment = markers.without_marker(document.comments.get(line, ""))
        if not comment or document.line_end(line) > end:
            continue
        if with_pragmas or not comment.startswith(("# type: ignore", "# noqa", "# treeguard:")):
            kept += document.newline(line - 1) + document.indent(line) + comment
    return kept


def _join(document: Document, mark: Conjuncts, span: Span) -> list[Edit]:
    """Put the author's condition back on one line, if that is where it came from."""
    if mark.result is None:
        return []
    text = document.text
    start, end = returned_span(document, mark.result)
    if text[span[1] : end].split() != [")"]:
        return []
    condition = read_condition(text[start : span[0]] + "\n)", start)
    if condition is None or not condition.is_block or not fits_one_line(document, condition):
        return []
    first, last = condition.operands[0][0], condition.operands[-1][1]
    if document.line_of(last) != document.line_of(span[0]):
        return []
    line = document.line_of(start)
    comment = text[start + 1 : document.line_end(line)] if keeps_comment(document, start) else ""
    after = text[end : document.line_end(document.line_of(end))]
    if after.strip()[:1] not in ("", "#") and (comment + text[last : span[0]]).strip():
        return []
    return [
        Edit(start, first + condition.bracketed),
        *(Edit(a, b, " and ") for a, b in condition.gaps),
        Edit(last - condition.bracketed, last),
        Edit(span[0], end, comment),
    ]


def _restored_names(document: Document, marks: Sequence[Marking]) -> Iterator[Edit]:
    """Give each wrapped guard its name back, and its `assume` comment."""
    wrappers = {x.original: x for x in marks if isinstance(x, Wrapped) and x.original}
    aliases = dict(x.renames for x in marks if isinstance(x, Helper) and x.renames)
    names = {name: wrapper.guard for name, wrapper in wrappers.items()} | aliases
    if not names:
        return
    for node in ast.walk(document.tree):
        match node:
            case ast.Name(id=name) | ast.Attribute(attr=name) | ast.FunctionDef(name=name):
                if name not in names:
                    continue
                start, end = document.name_span(node)
                written, guard = document.text[start:end], names[name]
                if normal(written) != name:
                    continue
                if name.partition("_")[2] == guard.partition("_")[2]:
                    yield Edit(start, start + written.index("_"), "guard")
                else:
                    yield Edit(start, end, document.spelled(guard))
                if isinstance(node, ast.FunctionDef) and name not in aliases:
                    comment = _assumption_of(document, wrappers[name].statement)
                    end = document.line_end(node.lineno)
                    yield Edit(end, end, comment)


def _assumption_of(document: Document, wrapper: ast.FunctionDef) -> str:
    """A formatter that breaks the `def` line leaves the comment on a later one."""
    lines = range(wrapper.lineno, max(wrapper.body[0].lineno, wrapper.lineno + 1))
    return next(filter(None, (assumption_on(document, line) for line in lines)), "")


def _code_on(document: Document, line: int) -> str:
    return document.line(line).removesuffix(document.comments[line])


def _holds(outer: Span, inner: Span) -> bool:
    return outer[0] <= inner[0] < outer[1] and inner[1] <= outer[1] and outer[0] < inner[1]
