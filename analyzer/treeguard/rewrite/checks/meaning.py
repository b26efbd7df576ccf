"""Follow a probed source with the engine, and note what each of its parts comes to."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from treeguard.extract.data.processes import roles_of
from treeguard.extract.declarations import Program, Routine, declare
from treeguard.extract.runs import Run, extract_all, run_guard
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import Closure, Native
from treeguard.extract.state.values import OWN, Value, constant, literal
from treeguard.logic.paths import START
from treeguard.logic.scalars import all_booleans
from treeguard.logic.terms import TermScope
from treeguard.model.diagnostics import Location
from treeguard.rewrite.checks.fingerprints import Fingerprints
from treeguard.rewrite.checks.probes import specification_of
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import Source

# The probe reports as a fault does, since a remembered call repeats its faults to each caller.
_OWN, _OTHER = "probe of the process itself", "probe of another process"


class Part(NamedTuple):
    name: str
    fingerprint: int
    location: Location


class GuardUse(NamedTuple):
    """A guard, a statement or `legitimate` runs the clauses of `guard`."""

    caller: str
    guard: str
    is_own: bool
    """For the process that moves, and with clauses that name the module's guards."""
    location: Location


@dataclass
class Meaning:
    code: list[Part] = field(default_factory=list)
    """The guards, the statements and `legitimate`."""
    data: list[Part] = field(default_factory=list)
    """All that the import leaves in any module, class or closure, but the guards with clauses."""
    unseen: list[Location] = field(default_factory=list)
    """The top-level statements that fail, or that were not seen through."""
    calls: list[GuardUse] = field(default_factory=list)
    valued: set[str] = field(default_factory=set)
    """The guards that may return something other than a bool."""


@dataclass(frozen=True)
class Follower:
    """Follows the sources before and after one edit, so that their meanings can be compared."""

    importer: Importer
    probe: str
    guards: Collection[str]
    """Those that have clauses after the edit."""
    old_names: Mapping[str, str]
    fingerprints: Fingerprints = field(default_factory=Fingerprints)

    def follow(self, source: Source, *, edited: bool) -> Meaning:
        with TermScope():
            return self._meaning(declare(source, check(source), self.importer), edited)

    def _meaning(self, program: Program, edited: bool) -> Meaning:
        m, meaning = program.machine, Meaning()
        keys = {pair.guard.key for pair in program.pairs if pair.guard.name in self.guards}
        compounds = [m.base[key].shape.compound("function") for key in keys if edited]
        with_clauses = {compound.cls for compound in compounds if compound}

        def function(closure: Closure) -> Hashable:
            name = closure.code.name
            return self.old_names.get(name, name), closure in with_clauses

        def part(name: str, found: object, at: Location) -> Part:
            return Part(name, self.fingerprints.of(found, function), at)

        data = {k: v for k, v in m.base.items() if k[0] != OWN and k not in keys}
        meaning.unseen = [statements[0].at for statements, _ in m.imports.failures]
        for routine, run, written in self._runs(program):
            meaning.code.append(part(routine.name, (_outcome(run), written), routine.location))
            meaning.calls += _calls(routine, run)
            if not all_booleans(run.result):
                meaning.valued.add(routine.name)
        start = Location(program.module.source.path, 1, 1, 1, 2)
        for key, value in data.items():
            meaning.data.append(part(key[1], value, m.imports.bound_at.get(key, start)))
        return meaning

    def _runs(self, program: Program) -> list[tuple[Routine, Run, object]]:
        m, scope = program.machine, program.module.frame.serial

        def probe(m: Machine, process: Value, guard: Value, name: Value, *called: Value) -> Value:
            bound = m.peek((scope, str(literal(name))))
            own = roles_of(process) == ["self"] and all(bound and x.matches(bound) for x in called)
            m.fault(_OWN if own else _OTHER, str(literal(guard)), "")
            return constant(False)

        m.place_in_base((scope, self.probe), constant(Native(self.probe, probe)))
        runs: list[tuple[Routine, Run, object]] = []
        for pair, command in zip(program.pairs, extract_all(program), strict=True):
            written = set(command.written.items())
            runs += [
                (pair.guard, command.guard, None),
                (pair.statement, command.statement, written),
            ]
        if at := m.imports.bound_at.get((scope, "legitimate")):
            routine = Routine("legitimate", (scope, specification_of(self.probe)), at, False)
            runs.append((routine, run_guard(m, routine, State({}, START)), None))
        return runs


def _outcome(run: Run) -> object:
    hazards = {(hazard.error, hazard.condition) for hazard in run.conditions.hazards.values()}
    faults = {rule for rule, _ in run.footprint.faults} - {_OWN, _OTHER}
    return run.truth, hazards, faults, set(run.footprint.reads), set(run.footprint.writes)


def _calls(routine: Routine, run: Run) -> Iterable[GuardUse]:
    for fault, chain in run.footprint.faults.values():
        if fault.rule in (_OWN, _OTHER):
            # The first call in the chain of `legitimate` is the probed copy's own.
            written = chain[routine.name == "legitimate" :]
            at = written[-1].location if written else routine.location
            yield GuardUse(routine.name, fault.message, fault.rule == _OWN, at)
