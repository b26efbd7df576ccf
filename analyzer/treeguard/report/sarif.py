"""SARIF 2.1.0, the format of code-scanning services."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from urllib.parse import quote

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.model.rules import RULES, Rule
from treeguard.report.diagnostic import distinct, in_full
from treeguard.report.page import Page
from treeguard.report.paths import relative
from treeguard.report.rules import explanation, markdown
from treeguard.version import __version__

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)


def render(results: Sequence[ModuleResult], page: Page) -> list[str]:
    rules = [_rule(rule) for rule in RULES.values()]
    properties: dict[str, object] = {"verdicts": {relative(r.path): r.verdict for r in results}}
    if stopped := {relative(r.path): r.stopped_by for r in results if r.stopped_by}:
        properties["stoppedBy"] = stopped
    run = {
        "tool": {"driver": {"name": "treeguard", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(diagnostic) for diagnostic in distinct(results)],
        "properties": properties,
    }
    return [json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2)]


def _rule(rule: Rule) -> dict[str, object]:
    return {
        "id": rule.name,
        "shortDescription": _message(rule.summary),
        "fullDescription": _message(rule.why),
        "help": {**_message("\n".join(explanation(rule, Page()))), "markdown": markdown(rule)},
        "defaultConfiguration": {"level": rule.severity},
        "properties": {"code": rule.code},
    }


def _result(diagnostic: Diagnostic) -> dict[str, object]:
    return {
        "ruleId": diagnostic.rule,
        "ruleIndex": list(RULES).index(diagnostic.rule),
        "level": RULES[diagnostic.rule].severity,
        "message": _message(in_full(diagnostic, notes=False)),
        "locations": [_location(diagnostic.location)],
        "relatedLocations": [
            {"id": number, **_location(note.location), "message": _message(note.message)}
            for number, note in enumerate(diagnostic.notes, 1)
        ],
    }


def _location(at: Location) -> dict[str, object]:
    region = {"startLine": at.line, "startColumn": at.column}
    if (at.end_line, at.end_column) > (at.line, at.column):
        region |= {"endLine": at.end_line, "endColumn": at.end_column}
    artifact = {"uri": quote(os.fsencode(relative(at.path))), "uriBaseId": "%SRCROOT%"}
    return {"physicalLocation": {"artifactLocation": artifact, "region": region}}


def _message(text: str) -> dict[str, str]:
    """SARIF would take the set `{0}` for a placeholder, and `table[i](0)` for a link."""
    # Many viewers show an escape as it stands, so only what would be misread gets one.
    if re.search(r"\{\d+\}", text):
        text = text.replace("{", "{{").replace("}", "}}")
    return {"text": re.sub(r"\[([^\[\]]*)\](?=\()", r"\\[\1\\]", text)}
