"""The report for scripts. Fields may be added; those that are here keep their meaning."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict

from treeguard.model.actions import SCOPES
from treeguard.model.diagnostics import Diagnostic, Witness
from treeguard.model.results import Family, ModuleResult
from treeguard.model.rules import RULES
from treeguard.report.page import Page


def render(results: Sequence[ModuleResult], page: Page) -> list[str]:
    return [json.dumps({"version": 1, "modules": [_module(r) for r in results]}, indent=2)]


def _module(result: ModuleResult) -> dict[str, object]:
    graph = result.causality
    return {
        "path": result.path,
        "verdict": result.verdict,
        "network": result.network,
        "families": [_family(family) for family in result.families],
        "causality": {
            "edges": [[edge.source, edge.target] for edge in graph.edges],
            "acyclic": graph.acyclic,
            "height": graph.height,
            "in_degree": graph.in_degree,
        },
        "mutually_exclusive": result.mutually_exclusive,
        "priority": result.priority,
        "bounds": asdict(result.bounds) if result.bounds else None,
        **({"on_network": asdict(result.on_network)} if result.on_network else {}),
        "assumptions": result.assumptions,
        "stopped_by": result.stopped_by,
        "diagnostics": [_diagnostic(diagnostic) for diagnostic in result.diagnostics],
    }


def _family(family: Family) -> dict[str, object]:
    return {
        "name": family.name,
        "actions": [action.name for action in family.actions],
        "writes": family.writes,
        "reads": {s: sorted(r.variable for r in family.reads if r.scope == s) for s in SCOPES},
        "direction": family.direction,
        "correct_alone": family.correct_alone,
        "height": family.height,
    }


def _diagnostic(diagnostic: Diagnostic) -> dict[str, object]:
    rule = RULES[diagnostic.rule]
    return {
        "rule": rule.name,
        "code": rule.code,
        "severity": rule.severity,
        **asdict(diagnostic.location),
        "message": diagnostic.message,
        "fix": diagnostic.fix,
        "notes": [{**asdict(note.location), "message": note.message} for note in diagnostic.notes],
        "witness": _witness(diagnostic.witness) if diagnostic.witness else None,
    }


def _witness(witness: Witness) -> dict[str, object]:
    return {
        **asdict(witness),
        "processes": [{**asdict(p), "state": dict(p.state)} for p in witness.processes],
        "after": dict(witness.after),
    }
