"""Hide the messages that `ignore` comments name, and report comments that do nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import ModuleResult
from treeguard.model.rules import RULES
from treeguard.project.config import rule_named, suggestion
from treeguard.source.comments import Directive, directives
from treeguard.source.text import Source, SourceError, read

_UNUSED = "unused-comment"
_Key = tuple[str, int, str | None]


def apply_comments(source: Source, result: ModuleResult) -> ModuleResult:
    """The result without the ignored messages. Its verdict stays."""
    own = directives(source)
    comments = list(own)
    for path in {d.location.path for d in result.diagnostics} - {source.path}:
        with suppress(SourceError):
            comments += directives(read(path))
    ignored = {key for comment in comments for _, key in _ignored_by(comment)}
    diagnostics = list(result.diagnostics)
    # The analysis of an invalid module stops early, so a comment may yet have its use.
    if result.verdict != "invalid":
        reported = {_key(diagnostic) for diagnostic in diagnostics}
        diagnostics += [fault for comment in own for fault in _faults(comment, reported)]
    return replace(result, diagnostics=tuple(d for d in diagnostics if _key(d) not in ignored))


def _key(diagnostic: Diagnostic) -> _Key:
    return diagnostic.location.path, diagnostic.location.line, diagnostic.rule


def _ignored_by(comment: Directive) -> Iterator[tuple[str, _Key]]:
    for word in comment.arguments if comment.kind == "ignore" else ():
        yield word, (comment.location.path, comment.location.line, rule_named(word))


def _faults(comment: Directive, reported: set[_Key]) -> Iterator[Diagnostic]:
    if comment.kind == "unknown" or not comment.arguments:
        fix = "Write `# treeguard: ignore[rule-name]` or `# treeguard: assume correct-alone`."
        yield Diagnostic(_UNUSED, comment.location, "this comment is not understood", fix)
    for word, key in _ignored_by(comment):
        if key[2] is None:
            message = f"there is no rule `{word}` to ignore"
            yield Diagnostic(_UNUSED, comment.location, message, suggestion(word, RULES))
        elif key not in reported and key[2] != _UNUSED:
            message = f"there is no `{word}` message on this line to ignore"
            fix = "Remove the comment, or move it to the line that the message points at."
            yield Diagnostic(_UNUSED, comment.location, message, fix)
