"""Workflow commands, which GitHub Actions shows as annotations on the code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import ModuleResult
from treeguard.model.rules import RULES
from treeguard.report.diagnostic import distinct, in_full
from treeguard.report.page import Page
from treeguard.report.paths import relative

_IN_MESSAGE = {"%": "%25", "\r": "%0D", "\n": "%0A"}
_IN_PROPERTY = {**_IN_MESSAGE, ":": "%3A", ",": "%2C"}


def render(results: Sequence[ModuleResult], page: Page) -> list[str]:
    lines = [_annotation(diagnostic, page) for diagnostic in distinct(results)]
    for result in results:
        properties = {"file": relative(result.path), "title": "treeguard"}
        if result.stopped_by:
            message = f"stopped in part, at {' and '.join(result.stopped_by)}"
            lines.append(_command("warning", properties, message, page))
        if result.hides_cause:
            # The job fails all the same, and must not do so without a word.
            message = f"{result.verdict}, for a reason that an `ignore` comment or setting hides"
            lines.append(_command("error", properties, message, page))
    return lines


def _annotation(diagnostic: Diagnostic, page: Page) -> str:
    rule, at = RULES[diagnostic.rule], diagnostic.location
    properties: dict[str, object] = {"file": relative(at.path), "line": at.line}
    if at.end_line > at.line:  # GitHub takes columns only within one line
        properties["endLine"] = at.end_line
    else:
        properties |= {"col": at.column, "endColumn": max(at.end_column, at.column)}
    properties["title"] = f"treeguard {rule.code} {rule.name}"
    return _command(rule.severity, properties, in_full(diagnostic, notes=True), page)


def _command(level: str, properties: Mapping[str, object], message: str, page: Page) -> str:
    pairs = (f"{key}={_escaped(str(value), _IN_PROPERTY)}" for key, value in properties.items())
    return page.safe(f"::{level} {','.join(pairs)}::{_escaped(message, _IN_MESSAGE)}")


def _escaped(text: str, escapes: dict[str, str]) -> str:
    return text.translate(str.maketrans(escapes))
