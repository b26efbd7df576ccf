"""Running each guard and statement on a symbolic state."""

from __future__ import annotations

from typing import NamedTuple

from treeguard.extract.data import processes
from treeguard.extract.declarations import Pair, Program, Routine
from treeguard.extract.operations import attributes
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.findings import Conditions, Footprint, TooComplexError, call_notes
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.values import NO_VALUE, OWN, Value
from treeguard.extract.subclasses import admitting
from treeguard.logic.lattice import rewritten
from treeguard.logic.paths import START
from treeguard.logic.shapes import Atom, Compound, Origin, Shape
from treeguard.logic.terms import FALSE, SELF, Term, has_unknown_since
from treeguard.logic.traits import SET
from treeguard.model.actions import Action
from treeguard.model.diagnostics import Diagnostic


class Run(NamedTuple):
    """One call of a guard or a statement."""

    truth: Term
    """For a guard, when it holds."""
    conditions: Conditions
    footprint: Footprint
    end: State
    result: Shape
    """What it may return."""


class Command(NamedTuple):
    """A guarded command: what was found out about one action."""

    action: Action
    guard: Run
    statement: Run
    written: dict[str, Value]
    """Each variable that the statement may write, as it is when the move ends."""
    faults: list[Diagnostic]


def extract_all(program: Program) -> list[Command]:
    """Run every action, and again whenever `held` or the caches' arguments have grown."""
    m = program.machine
    while True:
        mixed = len(m.caches.mixed)
        commands = [extract(program, pair) for pair in program.pairs]
        held = dict(m.declared.held)
        for name, value in (entry for command in commands for entry in command.written.items()):
            if name in held:
                held[name] = admitting(held[name], value.shape)
        if held == m.declared.held and mixed == len(m.caches.mixed):
            return _with_cache_fault(m, commands)
        m.declare(m.declared._replace(held=held))
        m.forget_variables()
        m.memo.results.clear()


def _with_cache_fault(m: Machine, commands: list[Command]) -> list[Command]:
    """Any guard or statement may fill a cache or empty it, so this fault belongs to them all."""
    if not (m.caches.evicting and m.caches.twins_told_apart):
        return commands
    m.start(m.state(), m.caches.evicting)
    what = (
        "a cache of limited size, which takes 1 and True for one key, in code that tells them apart"
    )
    m.opaque(what, "Use `functools.cache`, or pass `int(...)`.")
    return [x._replace(faults=[*x.faults, *m.footprint.diagnostics()]) for x in commands]


def extract(program: Program, pair: Pair) -> Command:
    m = program.machine
    guard = run_guard(m, pair.guard, State({}, START))
    statement = _run(m, pair.statement, State({}, START.assume(guard.truth)), is_guard=False)
    # A move may work on copies of what it writes, and a copy of a set may be in another order.
    names = [name for name, _ in statement.footprint.writes if name in m.declared.held]
    if sets := [name for name in names if m.declared.held[name].traits & SET]:
        copies = {(OWN, name): _own_copy(name, processes.before_move(m, name)) for name in sets}
        start = State(copies, START.assume(guard.truth))
        statement = _run(m, pair.statement, start, is_guard=False)
    faults = [*guard.footprint.diagnostics(), *statement.footprint.diagnostics()]
    for access in guard.footprint.writes.values():
        message = f"`{pair.guard.name}` changes `{access.variable}`, but a guard only reads"
        fix = f"Work on a copy, or move the change to `{pair.statement.name}`."
        faults.append(
            Diagnostic("impure-guard", access.location, message, fix, call_notes(access.calls))
        )
    own = (access for access in statement.footprint.writes.values() if access.scope == "self")
    writes = [access for access in own if access.variable in m.declared.domains]
    m.continue_on(statement.end.path)
    written = {
        key[1]: m.narrowed(value) for key, value in statement.end.store.items() if key[0] == OWN
    }
    reads = tuple(guard.footprint.reads.values())
    locations = (pair.guard.location, pair.statement.location)
    action = Action(pair.name, *locations, reads, tuple(writes), pair.guard.is_method)
    return Command(action, guard, statement, written, faults)


def run_guard(m: Machine, guard: Routine, state: State) -> Run:
    return _run(m, guard, state, is_guard=True)


def state_after(command: Command) -> State:
    """The state that a move leaves, in which each variable holds its own copy."""
    store = {(OWN, name): _own_copy(name, value) for name, value in command.written.items()}
    return State(store, command.statement.end.path)


def _own_copy(name: str, value: Value) -> Value:
    def own(atom: Atom, depth: int) -> Atom:
        if not isinstance(atom, Compound):
            return atom
        origins = [Origin(OWN, depth, not depth, "self", name)] if atom.origins else []
        return atom._replace(origins=frozenset(origins), settled=False)

    return Value(value.term, rewritten(value.shape, own))


def _run(m: Machine, routine: Routine, state: State, *, is_guard: bool) -> Run:
    m.start(state, routine.location)
    saved, holds, result = m.checkpoint(), FALSE, NO_VALUE
    try:
        process = Value(SELF, processes.processes(m, "self"))
        if routine.is_method:
            result = m.call(attributes.attribute(m, process, routine.name))
        else:
            result = m.call(m.load(routine.key) or process, [process])
        if is_guard:
            holds = truth(m, result)
            holds = FALSE if m.path.dead > state.path.dead else holds
            if has_unknown_since(m.dependence.addresses_since, holds):
                what = f"`{routine.name}`, which may depend on the order of a set of new objects"
                m.opaque(what, "Use a list: such a set is ordered by address.", routine.location)
    except (TooComplexError, RecursionError):
        m.rollback(saved)
        fix = "Simplify it, or keep part of the computation in a variable of its own."
        holds = m.opaque(
            f"`{routine.name}`, which is too long to follow", fix, routine.location
        ).term
    return Run(holds, m.conditions, m.footprint, m.state(), result.shape)
