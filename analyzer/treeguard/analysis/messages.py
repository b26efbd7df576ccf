"""The diagnostics for what was refuted or left open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from treeguard.analysis.decisions import Decisions
from treeguard.extract.runs import Command
from treeguard.extract.state.findings import NeverEnds
from treeguard.model.diagnostics import Diagnostic, Location, Note
from treeguard.prove.search.limits import MOST_STEPS
from treeguard.prove.search.searcher import Finding

_RESTATE = "Let the guard compare each variable with the very expression that the statement stores."
# After one of these the analysis follows no value, so it must be proved and cannot be assumed.
_STRUCTURAL = (TypeError, NameError)


def refutation(
    finding: Finding, commands: Mapping[str, Command], lines: Mapping[str, tuple[str, ...]]
) -> Diagnostic | None:
    found, witness = finding
    command = commands[found.move or found.enabled[-1]]
    action = command.action
    if found.rule == "raises":
        path, line, error = found.subject
        run = command.statement if found.move else command.guard
        near = [
            h
            for h in run.conditions.hazards.values()
            if h.location.path == path and h.location.line <= line <= h.location.end_line
        ]
        hazard = next((h for h in near if h.error.__name__ == error), None)
        at = hazard.location if hazard else _whole_line(path, line, lines) or action.guard
        who = f"{'action' if found.move else 'guard'}_{action.name}"
        cause = f": {hazard.what}" if hazard and error not in hazard.what else ""
        fix = "Handle this case: an algorithm starts from any state of its domains."
        return Diagnostic("raises", at, f"`{who}` can raise {error}{cause}", fix, (), witness)
    if found.rule == "out-of-domain":
        name = found.subject[1]
        message = f"`action_{action.name}` can put `{name}` outside its domain"
        fix = f"Keep the value inside the domain, or widen the annotation of `{name}`."
        return Diagnostic(found.rule, _write_of(command, name), message, fix, (), witness)
    if found.rule == "not-correct-alone":
        again = commands[found.enabled[0]].action
        message = (
            f"`{found.subject}` is not correct-alone: `guard_{again.name}` can "
            f"hold after `action_{action.name}`"
        )
        notes = (Note(action.statement, "this statement runs"),)
        fix = (
            "Make the statement reach the final value in one move, so that "
            "no guard of its family holds."
        )
        return Diagnostic(found.rule, again.guard, message, fix, notes, witness)
    if found.rule == "not-exclusive":
        first = commands[found.enabled[0]].action
        message = (
            f"`{first.name}` and `{action.name}` can be enabled at one process, "
            "so there is no bound on rounds"
        )
        notes = (Note(first.guard, "the other guard"),)
        return Diagnostic(
            found.rule,
            action.guard,
            message,
            "Run `treeguard rewrite` to add priorities.",
            notes,
            witness,
        )
    return None


def _whole_line(path: str, line: int, lines: Mapping[str, tuple[str, ...]]) -> Location | None:
    if not 0 < line <= len(lines.get(path, ())):
        return None
    text = lines[path][line - 1].rstrip()
    return Location(path, line, len(text) - len(text.lstrip()) + 1, line, len(text) + 1)


def _write_of(command: Command, name: str) -> Location:
    return next(
        (w.location for w in command.action.writes if w.variable == name), command.action.statement
    )


def left_open(decisions: Decisions, family: str, *, assumed: bool) -> Iterator[Diagnostic]:
    left = decisions.open[family]

    def why(kind: str, command: Command, subject: object) -> str:
        return _at_limit(left.limits.get((kind, command.action.name, subject)))

    for command, hazard in left.hazards:
        limit = why("hazards", command, hazard[:2])
        if endless := decisions.is_endless(command, hazard):
            message = (
                f"{hazard.what}: in a small state, it was still running after {MOST_STEPS} steps"
            )
            yield Diagnostic(
                "unproved", hazard.location, message, "Bound the loop.", (), endless.witness
            )
        elif issubclass(hazard.error, _STRUCTURAL):
            message = f"cannot rule out {hazard.error.__name__}: {hazard.what}{limit}"
            yield Diagnostic("unproved", hazard.location, message, "Test for that case first.")
        else:
            claim = "ends" if hazard.error is NeverEnds else f"raises no {hazard.error.__name__}"
            message = (
                f"assumed that this {claim}: there is no proof of that, and "
                f"no failing state was found{limit}"
            )
            yield Diagnostic(
                "assumption", hazard.location, message, f"Check by hand, since {hazard.what}."
            )
    for command, name in left.domains:
        message = f"cannot prove that `action_{command.action.name}` keeps `{name}` in its domain"
        message += why("domains", command, name)
        fix = f"Clamp the value with `min` and `max`, or widen the annotation of `{name}`."
        yield Diagnostic("unproved", _write_of(command, name), message, fix)
    for command, other in left.still_enabled:
        at = next(c.action.guard for c in decisions.members[family] if c.action.name == other)
        if assumed:
            message = f"assumed that `{family}` is correct-alone, as the comment asks"
            yield Diagnostic("assumption", at, message, "Prove it by hand.")
        else:
            message = (
                f"cannot prove that `{family}` is correct-alone: `guard_{other}` may hold "
                f"after `action_{command.action.name}`"
            )
            message += why("still_enabled", command, other)
            fix = f"{_RESTATE} With a proof by hand, add `# treeguard: assume correct-alone`."
            yield Diagnostic("unproved", at, message, fix)


def exclusion_unproved(decisions: Decisions, at: Location) -> Diagnostic:
    message = "cannot prove that the families exclude each other, so there is no bound on rounds"
    fix = "Run `treeguard rewrite` to add priorities."
    return Diagnostic("exclusion-unproved", at, message + _at_limit(decisions.exclusion_limit), fix)


def _at_limit(limit: str | None) -> str:
    return f" (the solver met {limit})" if limit else ""
