"""Faults that may come from the analysis' imprecision, and that no run of the code confirms.

After `q = a if test else b`, the analysis takes `q.x = 0` for a write to either process. Such a
place is *ambiguous*, and a fault there counts only if a run shows it.

Unconfirmed faults become `unproved`: the module is not certified, but it is not blamed either.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from treeguard.extract.declarations import Pair, Program
from treeguard.extract.runs import Command
from treeguard.model.actions import Access
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import Family
from treeguard.prove.search.accesses import AccessObserver
from treeguard.prove.search.sandbox import Sandbox, UnusableError

_WRITES = ("impure-guard", "foreign-write", "constant-write")
_OF_FAMILIES = ("undirected-family", "causality-cycle", "not-correct-alone")
_RUNNABLE = (*_WRITES, "nonlocal-read")
_WRITE_FIX = "Make the copy, or pick the process, right where it is changed."
_FAR_FIX = "Test `q in p.neighbors` or `q is p` right at the read."
_READ_FIX = "Take `p.children` and `p.parent` directly, or test `q.parent is p` at the read."


def reconsidered(
    program: Program,
    commands: Sequence[Command],
    families: Sequence[Family],
    found: list[Diagnostic],
) -> list[Diagnostic]:
    """`found`, with each unconfirmed fault replaced by an `unproved`."""
    m, pairs = program.machine, {pair.name: pair for pair in program.pairs}
    certain = {
        at for c in commands for run in (c.guard, c.statement) for at in run.footprint.certain
    }

    def needs_confirming(fault: Diagnostic) -> bool:
        is_ambiguous = fault.location in m.sites.ambiguous and fault.location not in certain
        return is_ambiguous and fault.rule in _RUNNABLE

    if not any(d.rule in _OF_FAMILIES or needs_confirming(d) for d in found):
        return found
    ambiguous_writes = [
        (c, w) for c in commands for w in c.action.writes if w.location in m.sites.ambiguous
    ]
    if not ambiguous_writes and not any(
        d.rule == "undirected-family" or needs_confirming(d) for d in found
    ):
        return found
    observer = _watcher(program)
    runnable = {
        command.action.name
        for command in commands
        if observer and all(fault.rule in _RUNNABLE for fault in command.faults)
    }
    confirmed: set[Diagnostic] = set()
    for command in commands:
        if observer and command.action.name in runnable:
            suspected = [fault for fault in command.faults if needs_confirming(fault)]
            confirmed.update(_shown(observer, pairs[command.action.name], suspected))
    found = [_unproved(d) if needs_confirming(d) and d not in confirmed else d for d in found]
    undirected = [family for family in families if family.direction == "undirected"]
    reports = [each for each in found if each.rule == "undirected-family"]
    for family, report in zip(undirected, reports, strict=True):
        can_run = runnable.issuperset(action.name for action in family.actions)
        if observer and can_run and (read := _unseen_read(observer, pairs, family, certain)):
            message = f"cannot tell at which neighbours `{family.name}` reads `{read.variable}`"
            found = [each for each in found if each is not report]
            found.append(Diagnostic("unproved", read.location, message, _READ_FIX))
    for command, write in ambiguous_writes:
        name = command.action.name
        candidates = [w for w in command.action.writes if w.location == write.location]
        if len(candidates) < 2 or not any(d.rule in _OF_FAMILIES for d in found):
            continue
        # The families rest on who writes what.
        if not (observer and name in runnable and observer.changes(pairs[name].statement, write)):
            message = f"cannot tell whether this changes `{write.variable}`"
            found = [each for each in found if each.rule not in _OF_FAMILIES]
            found.append(Diagnostic("unproved", write.location, message, _WRITE_FIX))
    return found


def _watcher(program: Program) -> AccessObserver | None:
    try:
        return None if program.diagnostics else AccessObserver(Sandbox(program))
    except UnusableError:
        return None


def _unproved(fault: Diagnostic) -> Diagnostic:
    if fault.rule == "nonlocal-read":
        message = "cannot tell whether the process that this reads is a neighbour"
        return replace(fault, rule="unproved", message=message, fix=_FAR_FIX)
    message = "cannot tell whether this changes a copy, or something that must not change"
    return replace(fault, rule="unproved", message=message, fix=_WRITE_FIX)


def _shown(observer: AccessObserver, pair: Pair, faults: Sequence[Diagnostic]) -> list[Diagnostic]:
    """Those of an action's faults whose kind shows in some run."""
    reads = [fault for fault in faults if fault.rule == "nonlocal-read"]
    writes = [fault for fault in faults if fault.rule in _WRITES]
    if reads and not observer.reads_far(pair.guard, pair.statement):
        reads = []
    if writes and not (
        observer.writes_illegally(pair.guard, is_guard=True)
        or observer.writes_illegally(pair.statement, is_guard=False)
    ):
        writes = []
    return reads + writes


def _unseen_read(
    observer: AccessObserver, pairs: dict[str, Pair], family: Family, certain: set[Location]
) -> Access | None:
    """An ambiguous read that no run made, if the family has a direction without such reads."""
    ambiguous = observer.sandbox.machine.sites.ambiguous
    unseen: list[Access] = []
    scopes: set[str] = set()
    for action in family.actions:
        for read in action.reads:
            if read.variable in family.writes and read.scope not in ("self", *scopes):
                guard = pairs[action.name].guard
                if read.location in ambiguous and observer.never_reads(
                    guard, read, is_certain=read.location in certain
                ):
                    unseen.append(read)
                else:
                    scopes.add(read.scope)
    return unseen[0] if unseen and len(scopes) < 2 and "others" not in scopes else None
