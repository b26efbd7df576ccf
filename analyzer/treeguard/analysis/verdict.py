"""Putting the syntactic conditions and the decisions together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from treeguard.analysis import messages
from treeguard.analysis.decisions import Decisions
from treeguard.analysis.journal import Journal
from treeguard.analysis.loading import failure_to_load
from treeguard.analysis.unconfirmed import reconsidered
from treeguard.extract.declarations import Program
from treeguard.extract.obstacles import import_obstacle
from treeguard.extract.runs import extract_all
from treeguard.model.actions import StateClass
from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import Family, ModuleResult
from treeguard.model.rules import verdict_of
from treeguard.source.comments import Directive, directives
from treeguard.strategy import bounds, derive


def judge(program: Program, journal: Journal, *, search: bool) -> ModuleResult:
    m, path = program.machine, program.module.source.path
    result = ModuleResult(
        path,
        "invalid",
        network=m.declared.network,
        state_class=StateClass(cls.name, cls.location) if (cls := m.declared.state_class) else None,
        has_specification=m.peek((program.module.frame.serial, "legitimate")) is not None,
    )
    obstacle = import_obstacle(program)
    found = [*program.diagnostics, *filter(None, [obstacle])]
    journal.faults = tuple(found)
    if any(fault.rule == "bad-declaration" for fault in found):
        return finished(result, found)
    with journal.extraction.running():
        commands = journal.commands = extract_all(program)
    found += [fault for command in commands for fault in command.faults]
    if verdict_of(fault.rule for fault in found) == "invalid" or not commands:
        journal.unclear = [command.action.name for command in commands]
        return finished(result, found)

    strategy = derive([command.action for command in commands])
    decisions = Decisions(program, commands, strategy.families, journal, search=search)
    if search and not obstacle and not decisions.searcher:
        found += filter(None, [failure_to_load(program)])
    exclusion = decisions.exclusion()
    by_name = {command.action.name: command for command in commands}
    lines = {file: module.source.lines for file, module in m.imports.modules.items()}
    refuted = (messages.refutation(each, by_name, lines) for each in decisions.findings.values())
    found += [*strategy.diagnostics, *filter(None, refuted)]
    if search:
        found = reconsidered(program, commands, strategy.families, found)
    rejected = verdict_of(fault.rule for fault in found) == "rejected"

    comments = [
        d
        for module in m.imports.modules.values()
        for d in directives(module.source)
        if d.kind == "assume"
    ]
    families = []
    for family in strategy.families:
        outcome = decisions.correct_alone(family.name)
        asked = _asking(comments, family) if outcome != "proved" else []
        comments = [comment for comment in comments if comment not in asked]
        assumed = bool(asked) and outcome == "unknown" and family.name in decisions.open
        families.append(replace(family, correct_alone="assumed" if assumed else outcome))
        if family.name in decisions.open and not rejected:
            found += messages.left_open(decisions, family.name, assumed=assumed)
    found += [_unused(comment) for comment in comments if comment.location.path == path]

    result = replace(
        result,
        causality=strategy.causality,
        priority=strategy.priority,
        mutually_exclusive=exclusion,
    )
    if verdict_of(fault.rule for fault in found) != "certified":
        shown = [fault for fault in found if fault.rule != "not-exclusive"]
        return finished(replace(result, families=tuple(families)), shown)
    if exclusion == "unknown":
        found.append(messages.exclusion_unproved(decisions, commands[-1].action.guard))
    families = [
        replace(
            f,
            idle_at_root=decisions.is_idle(f.name, "root"),
            idle_at_leaf=decisions.is_idle(f.name, "leaf"),
        )
        for f in families
    ]
    limits = bounds(families, strategy.causality, exclusion == "proved")
    return finished(replace(result, families=tuple(families), bounds=limits), found)


def _asking(comments: Sequence[Directive], family: Family) -> list[Directive]:
    places = {(action.guard.path, action.guard.line) for action in family.actions}
    return [
        c
        for c in comments
        if c.arguments == ("correct-alone",) and (c.location.path, c.location.line) in places
    ]


def _unused(comment: Directive) -> Diagnostic:
    if comment.arguments != ("correct-alone",):
        message, fix = (
            "only `correct-alone` can be assumed",
            "Write `# treeguard: assume correct-alone`.",
        )
    else:
        message = "this comment is not on the `def` line of a guard whose family is unproved"
        fix = "Remove it, or move it to that line."
    return Diagnostic("unused-comment", comment.location, message, fix)


def finished(result: ModuleResult, found: Iterable[Diagnostic]) -> ModuleResult:
    unique: dict[object, Diagnostic] = {}
    for each in found:
        unique.setdefault((each.rule, each.location, each.message), each)

    def place(each: Diagnostic) -> tuple[object, ...]:
        at = each.location
        return at.path != result.path, at.path, at.line, at.column, each.rule

    ordered = tuple(sorted(unique.values(), key=place))
    assumed = (f"line {d.location.line}: {d.message}" for d in ordered if d.rule == "assumption")
    verdict = verdict_of(each.rule for each in ordered)
    return replace(result, verdict=verdict, diagnostics=ordered, assumptions=tuple(assumed))
