"""The report for people: in full for one module, and in brief for each of several."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence

from treeguard.model.results import ModuleResult
from treeguard.model.wording import counted
from treeguard.report.diagnostic import diagnostic_lines
from treeguard.report.findings import (
    GUTTER,
    INDENT,
    bounds_lines,
    causality_lines,
    families_table,
    network_lines,
)
from treeguard.report.page import Page

_STYLES = {"certified": "green", "unknown": "yellow", "rejected": "red", "invalid": "red"}
_NETWORKS = {
    "forest": "graph with a spanning forest",
    "tree": "tree",
    "dfs": "graph with a depth-first spanning tree",
    "bfs": "graph with a breadth-first spanning tree",
}
_MEANINGS = {
    "rejected": "It is outside the class of acyclic strategies. The conditions are sufficient, "
    "not necessary, so it may still stabilize.",
    "unknown": "No condition of an acyclic strategy was refuted, but not all were proved.",
    "invalid": "It could not be read as an algorithm.",
}
_UNPROVED = "that every terminal configuration meets the specification"


def render(results: Sequence[ModuleResult], page: Page) -> list[str]:
    if len(results) == 1:
        return _spaced(_in_full(results[0], page))
    blocks: list[list[str]] = [[]]
    for result in results:
        blocks[-1] += _in_brief(result, page)
        errors = set(result.errors)
        for diagnostic in result.diagnostics:
            blocks[-1] += diagnostic_lines(diagnostic, page, evidence=diagnostic in errors)
            blocks.append([])
    return _spaced([*blocks, _tally(results, page)]) if results else []


def _in_full(result: ModuleResult, page: Page) -> list[list[str]]:
    heading = [_verdict(result, page), *page.paragraph(_meaning(result), indent=INDENT)]
    blocks = [heading + _caveats(result, page)]
    if result.families:
        findings = causality_lines(result, page)
        if result.bounds:
            findings += bounds_lines(result, result.bounds, page)
        if result.on_network:
            findings += network_lines(result.on_network, page)
        blocks += [families_table(result.families, page), findings]
    blocks += [diagnostic_lines(diagnostic, page) for diagnostic in result.diagnostics]
    return [*blocks, _what_next(result, page)]


def _in_brief(result: ModuleResult, page: Page) -> list[str]:
    heading = _verdict(result, page)
    if bounds := result.bounds:
        rounds = bounds.rounds or bounds.rounds_after_rewrite
        heading += f"; {bounds.growth} moves, {rounds} rounds"
        heading += "" if bounds.rounds else " after the rewrite"
    network = network_lines(result.on_network, page) if result.on_network else []
    return [heading, *network, *_caveats(result, page)]


def _verdict(result: ModuleResult, page: Page) -> str:
    verdict = page.paint(result.verdict, _STYLES[result.verdict])
    if result.verdict == "certified" and result.assumptions:
        verdict += f" under {counted(len(result.assumptions), 'assumption')}"
    return f"{page.paint(result.path, 'bold')}: {verdict}"


def _meaning(result: ModuleResult) -> str:
    if result.verdict != "certified":
        return _MEANINGS[result.verdict]
    opening = "If what is assumed holds, it" if result.assumptions else "It"
    return (
        f"{opening} follows an acyclic strategy: every execution ends, on every "
        f"{_NETWORKS[result.network]}, from every initial state and under every daemon."
    )


def _caveats(result: ModuleResult, page: Page) -> list[str]:
    """What an `ignore` comment must not make the reader miss."""
    lines = []
    for assumption in result.assumptions:
        lines += page.paragraph(assumption, "assumed", INDENT, GUTTER)
    if result.stopped_by:
        cut = f"in part, at {' and '.join(result.stopped_by)}: another run may show more"
        lines += page.paragraph(cut, "stopped", INDENT, GUTTER)
    if result.hides_cause:
        hidden = "the message behind this verdict, by an `ignore` comment or setting"
        lines += page.paragraph(hidden, "hidden", INDENT, GUTTER)
    return lines


def _what_next(result: ModuleResult, page: Page) -> list[str]:
    path = _argument(result.path)
    lines = []
    if result.verdict == "certified":
        remainder = f"{_UNPROVED}: self-stabilization needs that too"
        if not result.has_specification:
            remainder += ". Define `legitimate(processes)`, and `verify` will test it"
        lines = page.paragraph(f"show {remainder}", "your part", INDENT, GUTTER)
        commands = [f"rewrite --diff {path}"] if result.mutually_exclusive != "proved" else []
        commands.append(f"verify {path}")
    elif any(diagnostic.rule == "stale-priorities" for diagnostic in result.diagnostics):
        commands = [f"rewrite --diff {path}"]
    else:
        commands = [f"explain {rule}" for rule in dict.fromkeys(d.rule for d in result.errors)][:3]
        if not result.causality.acyclic:
            commands.append(f"graph {path} -o causality.svg")
    shown = [page.paint(f"treeguard {command}", "cyan") for command in commands]
    return lines + page.labelled("next", shown, INDENT, GUTTER)


def _tally(results: Sequence[ModuleResult], page: Page) -> list[str]:
    verdicts: Counter[str] = Counter(result.verdict for result in results)
    parts = [page.paint(f"{verdicts[v]} {v}", style) for v, style in _STYLES.items() if verdicts[v]]
    warnings = sum(len(result.diagnostics) - len(result.errors) for result in results)
    total = f"{counted(len(results), 'module')}: {', '.join(parts)}"
    advice = []
    if verdicts["certified"]:
        advice.append(
            f"Certified means that every execution ends; {_UNPROVED} is left to you. "
            "In the bounds, n = processes, H = height of the forest, D = largest degree."
        )
    if verdicts["rejected"]:
        advice.append("Rejected means outside the class of acyclic strategies, not divergent.")
    advice.append("For a module's full report, run `treeguard analyze` on it alone.")
    total += f"; {counted(warnings, 'warning')}" if warnings else ""
    return [total, *page.paragraph(" ".join(advice), indent=INDENT)]


def _argument(path: str) -> str:
    """The path as it must be typed in a shell."""
    if path in ("-", "<stdin>"):
        return "FILE"
    return shlex.quote(f"./{path}" if path.startswith("-") else path)


def _spaced(blocks: Iterable[list[str]]) -> list[str]:
    return [line for block in blocks if block for line in ("", *block)][1:]
