"""The machine, as models use it: to read and write, and to state facts, hazards and faults."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.findings import Exit, Hazard, TooComplexError
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import DEFINED
from treeguard.extract.state.program import Imports
from treeguard.extract.state.scoped import ScopedState
from treeguard.extract.state.seqs import Args, Keywords
from treeguard.extract.state.values import NO_BINDING, NO_VALUE, NONE_VALUE, OWN, Key, Mark, Value
from treeguard.logic import formulas as f
from treeguard.logic.lattice import deep_atoms, deep_statics, join_all, rewritten
from treeguard.logic.membership import shaped
from treeguard.logic.operations import Operation
from treeguard.logic.shapes import ANYTHING, NOTHING, Compound, Origin, Shape, Unknown, shape
from treeguard.logic.terms import FALSE, TRUE, Term, apply, next_serial, unknown
from treeguard.logic.traits import IDENTITY, LIVE, NAN, UNKNOWN
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic, Location

_DEEPEST_ON_IMPORT = 16
_RESTATE = "Restate it with plain Python, the pure standard library and your own functions."


class EntryPoints(NamedTuple):
    """The only ways in which a layer of the engine reaches one above it."""

    call: Callable[[Machine, Value, Args, Keywords], Value]
    execute: Callable[[Machine, Sequence[ir.Stmt]], Value]
    run_import: Callable[[Machine, ir.Import], None]
    havoc: Callable[[Machine, Sequence[ir.Stmt], Diagnostic], None]


class Machine(ScopedState):
    def __init__(self, imports: Imports, entry_points: EntryPoints) -> None:
        super().__init__(imports)
        self.entry_points = entry_points

    def call(self, callee: Value, args: Args = (), keywords: Keywords | None = None) -> Value:
        return self.entry_points.call(self, callee, args, keywords or {})

    def execute(self, statements: Sequence[ir.Stmt]) -> Value:
        return self.entry_points.execute(self, statements)

    # What the program does

    def load(self, key: Key) -> Value | None:
        stored = self.peek(key)
        if stored is None:
            return None
        if key[0] == OWN or key in self._store:
            self.log.loaded.append((key, stored))
        if stored.term.free:
            self.dependence.vary_with(stored.term)
        of = self.reported(self.path.narrow(stored.term, stored.shape))
        return Value(stored.term, of, (key, stored))

    def put(self, key: Key, value: Value) -> None:
        if key[0] != OWN and key[0] < self.imported_by:
            self.module_state_changed()
            return
        if self.importing and value.shape.depth > _DEEPEST_ON_IMPORT:
            # Objects that point at one another, as a demo's processes do, nest without end.
            raise TooComplexError
        self.log.written.append((key, value))
        self.dependence.note_effect(key[0])
        self.place(key, value)

    def held_in(self, store: Mapping[Key, Value], key: Key) -> Value | None:
        """What the place holds in `store`, bound or not; None if its scope did not exist yet.

        A function's names are there from its start, but a module's or a class's only once bound.
        """
        if (value := store.get(key) or self.base.get(key)) or not self.importing:
            return value
        serial, name = key
        if serial == self.frame.module.frame.serial and not hasattr(builtins, name):
            return NO_BINDING
        lasts = (serial, "__name__") in store or (serial, DEFINED) in store
        if lasts or (self.frame.cls and serial == self.frame.serial):
            # Where it is not bound, a built-in or an inherited attribute may be found.
            return Value(self.fresh_term(), shape(Unknown(f"whether the import binds `{name}`")))
        return None

    def leave(self, kind: str, value: Value = NONE_VALUE) -> Value:
        self.scope.exits.append(Exit(kind, self.state(), value))
        self.abandon()
        return NONE_VALUE

    # New values and facts

    def origin(self) -> Origin:
        """A new origin, for a container that is made at the current location."""
        return Origin(next_serial(), self.at, True)

    def fresh_term(self, *inputs: Term, fragility: int = 0) -> Term:
        """A term of which nothing is known. In a loop, it may differ in each iteration."""
        self.dependence.note_fragility(fragility)
        return unknown(self.dependence.varying.union(*(term.free for term in inputs)))

    def fresh(self, of: Shape, *inputs: Term, fragility: int = 0) -> Value:
        """A value of which only the shape is known."""
        term = self.fresh_term(*inputs, fragility=fragility)
        self.assume(shaped(term, of))
        return Value(term, of)

    def computed(self, operation: Operation, args: Sequence[Value], of: Shape) -> Value:
        """The result of an operation that is not modelled, but depends on its arguments alone."""
        if any(_identity_shows(arg.shape, operation) for arg in args):
            return self.fresh(of, *(arg.term for arg in args), fragility=BY_IDENTITY)
        term = apply(operation, *(arg.term for arg in args))
        self.assume(shaped(term, of))
        return Value(term, of)

    def assume(self, fact: Term) -> None:
        """Note what holds if execution gets here. The solver takes it on trust."""
        if fact is not TRUE and not self.path.dead:
            self.conditions.assume(f.implies(self.path.formula, fact))

    # Ways to raise

    def hazard(
        self, condition: Term, error: type[BaseException], what: str, *, exact: bool = True
    ) -> None:
        """The operation raises where the condition holds; unless `exact`, at most there."""
        if condition is not FALSE:
            self.propagate(Hazard(self.at, error, what, condition, TRUE, exact))

    def may_raise(self, error: type[BaseException], what: str) -> None:
        """The operation may raise in any state. Only an impossible path can rule that out."""
        self.hazard(TRUE, error, what, exact=False)

    def fail(self, error: type[BaseException], what: str) -> Value:
        """The operation always raises here."""
        self.hazard(TRUE, error, what)
        self.stop()
        return NO_VALUE

    def stop(self) -> None:
        """An exception has ended this path."""
        if self.scope.output and self.frame.code and self.frame.code.is_generator:
            # A consumer that stops early sees what was yielded before the exception.
            self.scope.exits.append(Exit("raise", self.state(), NONE_VALUE))
        self.abandon(1)

    def propagate(self, hazard: Hazard, since: tuple[State, Mark] | None = None) -> None:
        """Pass a hazard to the handler around it, or else record it.

        `since` is the start of the call or loop it came from: a handler may see any later store.
        """
        condition = self.path.simplify(hazard.condition)
        if self.path.dead or condition is FALSE:
            return
        self.log.raised.append((self.conditions, hazard))
        if catcher := self.conditions.catcher_of(hazard.error):
            self._check_order(hazard)
            condition = condition if hazard.exact else f.and_(condition, self.fresh_term())
            store = self.any_store_since(*since) if since else self.state().store
            catcher.thrown.append((hazard, State(store, self.path.assume(condition))))
            self.path = self.path.assume(f.not_(condition))
            return
        self.conditions.record(hazard._replace(condition=condition), self.path.formula)
        if hazard.exact:
            self.assume(f.not_(condition))

    def mark_reordered(self, since: Mark) -> None:
        """Note that hazards `since` may follow the consumer's own: `set(f(x) for x in xs)`."""
        for conditions, hazard in self.log.raised_since(since):
            if conditions is self.conditions:
                self.sites.reordered.add((hazard.location, hazard.error))
                if conditions.catcher_of(hazard.error):
                    self._check_order(hazard)

    def _check_order(self, caught: Hazard) -> None:
        """A handler must not rely on an order of errors that may not be Python's."""
        if (caught.location, caught.error) in self.sites.reordered:
            what = "which comes first, this error of an iterator or one of its consumer"
            self.opaque(what, "Put the elements in a list first.", caught.location)

    def any_store_since(self, before: State, mark: Mark) -> dict[Key, Value]:
        """A store in which each place may hold any value that it has held since `before`."""
        store = dict(before.store)
        for key, value in self.log.written_since(mark):
            if old := self.held_in(store, key):
                new = value.shape
                young = new.traits & LIVE and {*deep_statics(new)} - {*deep_statics(old.shape)}
                if young and any(each.traits & LIVE for each in young):
                    # Its variables lay in a frame that the exception has left.
                    new = shape(Unknown("a closure or an iterator that outlives an exception"))
                store[key] = Value(self.fresh_term(old.term), join_all((old.shape, new)))
        return store

    # What is wrong, or not understood

    def fault(self, rule: str, message: str, fix: str, at: Location | None = None) -> None:
        self.footprint.add_fault(Diagnostic(rule, at or self.at, message, fix), self.scope.calls)

    def opaque(self, what: str, fix: str = _RESTATE, at: Location | None = None) -> Value:
        """Give up: this is always sound, and the verdict cannot be `certified`."""
        self.fault("opaque-code", f"cannot see through {what}", fix, at)
        return Value(self.fresh_term(), ANYTHING)

    def module_state_changed(self) -> None:
        fix = "Keep what changes in a variable of the process, or in a local name."
        self.opaque("a change to module state or to a default argument", fix)

    def reported(self, of: Shape) -> Shape:
        """Report what is opaque in a value, now that it is used."""
        if not of.traits & UNKNOWN:
            return of
        for atom in deep_atoms(of):
            if isinstance(atom, Unknown) and atom.reason:
                self.opaque(atom.reason, at=atom.location)
        return rewritten(of, lambda atom, _: Unknown() if isinstance(atom, Unknown) else atom)

    def undefined(self, values: Iterable[Value]) -> Value | None:
        """An operation's result if an operand is opaque or never arrives; otherwise None."""
        for value in values:
            if value.shape.traits & UNKNOWN:
                return Value(self.fresh_term(), ANYTHING)
            if value.shape is NOTHING:
                return NO_VALUE
        return None


def _identity_shows(of: Shape, operation: Operation) -> bool:
    """Whether object identity, which terms omit, may matter, as in `(nan,) == (nan,)`."""
    if of.traits & NAN and not operation.class_blind:
        inner = (x for atom in of.compounds for x in atom.item.atoms)
        if any(isinstance(atom, Compound) and atom.item.traits & NAN for atom in inner):
            return True
    return bool(of.traits & IDENTITY)
