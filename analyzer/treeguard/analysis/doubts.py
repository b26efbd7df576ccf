"""Faults that may come from the analysis losing track, and that no run bears out.

They become `unproved`: the module is not certified, but it is not blamed either.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from treeguard.extract.declarations import Pair, Program
from treeguard.extract.runs import Command
from treeguard.model.actions import Access
from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import Family
from treeguard.prove.search.accesses import Watcher
from treeguard.prove.search.sandbox import Sandbox, UnusableError

_WRITES = ("impure-guard", "foreign-write", "constant-write")
_RUNNABLE = (*_WRITES, "nonlocal-read")
_WRITE_FIX = "Make the copy, or pick the process, right where it is changed."
_READ_FIX = "Take `p.children` and `p.parent` directly, or test `q.parent is p` at the read."


def reconsidered(
    program: Program,
    commands: Sequence[Command],
    families: Sequence[Family],
    found: list[Diagnostic],
) -> list[Diagnostic]:
    blurred = program.machine.blurred
    in_doubt = any(
        d.rule == "undirected-family" or (d.rule in _WRITES and d.location in blurred)
        for d in found
    )
    faults = [fault for command in commands for fault in command.faults]
    if not in_doubt or program.diagnostics or any(d.rule not in _RUNNABLE for d in faults):
        return found
    try:
        watcher = Watcher(Sandbox(program))
    except UnusableError:
        return found
    pairs = {pair.name: pair for pair in program.pairs}
    for command in commands:
        for fault in _unseen_writes(watcher, pairs[command.action.name], command):
            message = "cannot tell whether this changes a copy, or something that must not change"
            doubt = replace(fault, rule="unproved", message=message, fix=_WRITE_FIX)
            found = [doubt if each == fault else each for each in found]
    undirected = [family for family in families if family.direction == "undirected"]
    reports = [each for each in found if each.rule == "undirected-family"]
    for family, report in zip(undirected, reports, strict=True):
        if read := _unseen_read(watcher, pairs, family):
            message = f"cannot tell at which neighbours `{family.name}` reads `{read.variable}`"
            found = [each for each in found if each is not report]
            found.append(Diagnostic("unproved", read.location, message, _READ_FIX))
    return found


def _unseen_writes(watcher: Watcher, pair: Pair, command: Command) -> list[Diagnostic]:
    blurred = watcher.sandbox.machine.blurred
    writes = [d for d in command.faults if d.rule in _WRITES and d.location in blurred]
    shown = writes and (
        watcher.trespasses(pair.guard, is_guard=True)
        or watcher.trespasses(pair.statement, is_guard=False)
    )
    return [] if shown else writes


def _unseen_read(watcher: Watcher, pairs: dict[str, Pair], family: Family) -> Access | None:
    """A read that never showed, if the family has a direction without such reads."""
    blurred = watcher.sandbox.machine.blurred
    unseen: list[Access] = []
    scopes: set[str] = set()
    for action in family.actions:
        for read in action.reads:
            if read.variable in family.writes and read.scope not in ("self", *scopes):
                guard = pairs[action.name].guard
                if read.location in blurred and watcher.passes_over(guard, read):
                    unseen.append(read)
                else:
                    scopes.add(read.scope)
    return unseen[0] if unseen and len(scopes) < 2 and "others" not in scopes else None
