"""Running each guard and statement on a symbolic state."""

from __future__ import annotations

from typing import NamedTuple

from treeguard.extract.declarations import Half, Pair, Program
from treeguard.extract.engine import attributes, calls, operators, processes
from treeguard.extract.engine.findings import Footprint, State, TooComplexError, Trace, call_notes
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import NO_VALUE, OWN, Value
from treeguard.extract.subclasses import admitting
from treeguard.logic.lattice import rewritten
from treeguard.logic.paths import START
from treeguard.logic.shapes import INF, SET, Atom, Box, Origin, Shape
from treeguard.logic.terms import FALSE, SELF, Term, has_unknown_since
from treeguard.model.actions import Action
from treeguard.model.diagnostics import Diagnostic


class Run(NamedTuple):
    """One call of a guard or a statement."""

    truth: Term
    """For a guard, when it holds."""
    trace: Trace
    footprint: Footprint
    end: State
    result: Shape
    """What it may return."""


class Command(NamedTuple):
    """What was found out about one action."""

    action: Action
    guard: Run
    statement: Run
    written: dict[str, Value]
    """Each variable that the statement may write, as it is when the move ends."""
    faults: list[Diagnostic]


def extract_all(program: Program) -> list[Command]:
    """Each action, on states that hold whatever classes the statements may have left."""
    m = program.machine
    while True:
        mixed = len(m.caches.mixed)
        commands = [extract(program, pair) for pair in program.pairs]
        held = dict(m.variables.held)
        for name, value in (entry for command in commands for entry in command.written.items()):
            if name in held:
                held[name] = admitting(held[name], value.shape)
        if held == m.variables.held and mixed == len(m.caches.mixed):
            return _with_cache_fault(m, commands)
        m.variables = m.variables._replace(held=held)
        m.base = {key: value for key, value in m.base.items() if key[0] != OWN}
        m.memo.clear()


def _with_cache_fault(m: Machine, commands: list[Command]) -> list[Command]:
    """Any guard or statement may fill a cache or empty it, so this fault belongs to them all."""
    if not (m.caches.evicting and m.caches.twins_told_apart):
        return commands
    m.footprint = Footprint()
    what = (
        "a cache of limited size, which takes 1 and True for one key, in code that tells them apart"
    )
    m.opaque(what, "Use `functools.cache`, or pass `int(...)`.", m.caches.evicting)
    return [x._replace(faults=[*x.faults, *m.footprint.diagnostics()]) for x in commands]


def extract(program: Program, pair: Pair) -> Command:
    m = program.machine
    guard = run_guard(m, pair.guard, State({}, START))
    statement = _run(m, pair.statement, State({}, START.assume(guard.truth)), is_guard=False)
    # A move may work on copies of what it writes, and a copy of a set may be in another order.
    names = [name for name, _ in statement.footprint.writes if name in m.variables.held]
    if sets := [name for name in names if m.variables.held[name].traits & SET]:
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
    writes = [
        access
        for access in statement.footprint.writes.values()
        if access.scope == "self" and access.variable in m.variables.domains
    ]
    m.path = statement.end.path
    written = {
        key[1]: m.narrowed(value) for key, value in statement.end.store.items() if key[0] == OWN
    }
    reads = tuple(guard.footprint.reads.values())
    locations = (pair.guard.location, pair.statement.location)
    action = Action(pair.name, *locations, reads, tuple(writes), pair.guard.is_method)
    return Command(action, guard, statement, written, faults)


def run_guard(m: Machine, guard: Half, state: State) -> Run:
    return _run(m, guard, state, is_guard=True)


def state_after(command: Command) -> State:
    """The state that a move leaves, in which each variable holds its own copy."""
    store = {(OWN, name): _own_copy(name, value) for name, value in command.written.items()}
    return State(store, command.statement.end.path)


def _own_copy(name: str, value: Value) -> Value:
    def own(atom: Atom, depth: int) -> Atom:
        if not isinstance(atom, Box):
            return atom
        origins = [Origin(OWN, depth, not depth, "self", name)] if atom.origins else []
        return atom._replace(origins=frozenset(origins), settled=False)

    return Value(value.term, rewritten(value.shape, own))


def _run(m: Machine, half: Half, state: State, *, is_guard: bool) -> Run:
    m.trace, m.footprint, m.steps, m.at = Trace(), Footprint(), 0, half.location
    m.loaded, m.written, m.changes, m.revisited, m.exits = [], [], [], [], []
    m.erratic_since = INF
    m.restore(state)
    saved, truth, result = m.checkpoint(), FALSE, NO_VALUE
    try:
        process = Value(SELF, processes.processes(m, "self"))
        if half.is_method:
            result = calls.call(m, attributes.attribute(m, process, half.name))
        else:
            result = calls.call(m, m.load(half.key) or process, [process])
        if is_guard:
            truth = operators.truth(m, result)
            truth = FALSE if m.path.doubt > state.path.doubt else truth
            if has_unknown_since(m.erratic_since, truth):
                what = f"`{half.name}`, which may depend on the order of a set of new objects"
                m.opaque(what, "Use a list: such a set is ordered by address.", half.location)
    except (TooComplexError, RecursionError):
        m.rollback(saved)
        fix = "Simplify it, or keep part of the computation in a variable of its own."
        truth = m.opaque(f"`{half.name}`, which is too long to follow", fix, half.location).term
    return Run(truth, m.trace, m.footprint, m.state(), result.shape)
