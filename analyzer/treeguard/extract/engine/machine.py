"""The state of symbolic execution: the store, the path, and what has been found so far."""

from __future__ import annotations

import builtins
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from treeguard.extract.engine.findings import (
    Caches,
    Exit,
    Footprint,
    Hazard,
    State,
    TooComplexError,
    Trace,
)
from treeguard.extract.engine.objects import DEFINED, Class, Closure, Frame, Member, Module
from treeguard.extract.engine.values import NO_BINDING, NO_VALUE, NONE_VALUE, OWN, Key, Value
from treeguard.logic import formulas as f
from treeguard.logic.lattice import deep_atoms, join_all, rewritten
from treeguard.logic.membership import shaped
from treeguard.logic.operations import Operation
from treeguard.logic.paths import START
from treeguard.logic.shapes import (
    ANYTHING,
    IDENTITY,
    INF,
    LIVE,
    NAN,
    NOTHING,
    UNKNOWN,
    Box,
    Origin,
    Shape,
    Static,
    Unknown,
    shape,
)
from treeguard.logic.terms import FALSE, TRUE, Term, apply, next_serial, node, unknown
from treeguard.model.actions import Call
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.network import NetworkKind

if TYPE_CHECKING:
    from treeguard.extract.engine.activations import Outcome
    from treeguard.extract.engine.modules import Loader
    from treeguard.extract.engine.processes import Variables

BY_ORDER, BY_IDENTITY = 1, 2
"""How a result may depend on more than the values that went in: see `Machine.fragility`."""
_DEEPEST_ON_IMPORT = 16
_NOWHERE: Key = (0, ".held")
_RESTATE = "Restate it with plain Python, the pure standard library and your own functions."


class Change(NamedTuple):
    """A container changed in place: which it may be, and its new shape."""

    origins: frozenset[Origin]
    box: Box
    resizes: bool = True
    """False if it only gave an index or a key another value."""
    frame: Frame | None = None
    """That of the code which made it."""


class Moment(NamedTuple):
    """A point in the run: the state, the length of `written`, and that of each catcher's list."""

    state: State
    written: int
    thrown: list[int]


class Machine:
    loader: Loader
    variables: Variables
    frame: Frame

    def __init__(self, at: Location) -> None:
        self.at = at
        self.network: NetworkKind = "forest"
        self.state_class: Class | None = None
        self.base: dict[Key, Value] = {}
        """What imports left behind, and the process's variables before the move."""
        self.imported_by = -1
        """Every frame and origin with a smaller serial is module state; -1 while importing."""
        self.store: dict[Key, Value] = {}
        self._shared = False
        self.path = START
        self.trace = Trace()
        self.footprint = Footprint()
        self.exits: list[Exit] = []
        self.calls: tuple[Call, ...] = ()
        self.output: Key | None = None
        """Where the running generator puts what it yields."""
        self.handling: tuple[type[BaseException], ...] = ()
        self.depth = 0
        self.unrolled = 1
        self.flattened: Value | None = None
        """The iterator whose elements are each iterated over as soon as it gives them."""
        self.flattening = False
        self.sink: Callable[[Value], None] | None = None
        """What the next generator to start hands each element to, as it yields it."""
        self.sinks: dict[Key, Callable[[Value], None]] = {}
        """The same for the running generators, by their `output`."""
        self.visiting: frozenset[tuple[object, Term]] = frozenset()
        """For each running loop, its sequence and element. For one over a dictionary, also the
        origins of that with the length of `changes` as the round began, and the key."""
        self.suspensions = 0
        """How often a generator that keeps state between its elements was drawn from."""
        self.repeaters = 0
        """How often an iterator that may give a new object twice, as `pairwise` does, ran."""
        self.varying: frozenset[Term] = frozenset()
        """The loop variables that the code being run has looked at."""
        self.fragility = 0
        self.erratic_since: float = INF
        """An unknown made after this serial may rest on where objects lie in memory."""
        self.caught: tuple[type[BaseException], ...] = ()
        """The errors of Python's limits that a handler around the running code would catch."""
        self.caches = Caches()
        self.oldest_effect: float = INF
        """The serial of the oldest frame or container that the running call has changed."""
        self.loaded: list[tuple[Key, Value]] = []
        self.written: list[tuple[Key, Value]] = []
        self.changes: list[Change] = []
        self.revisited: list[tuple[int, frozenset[Origin]]] = []
        """The containers of each source that was drawn from, and its mark in `changes`."""
        self.raised: list[tuple[Trace, Hazard]] = []
        self.untimely: set[tuple[Location, type[BaseException]]] = set()
        """Hazards that were put ahead of others which Python may meet first."""
        self.steps = 0
        self.active: list[tuple[Closure, tuple[Shape, ...]]] = []
        self.summaries: dict[Closure, Any] = {}
        self.memo: dict[Any, list[Outcome]] = {}
        self.runs: Counter[Closure] = Counter()
        self.entered: set[tuple[str, int]] = set()
        """The file and line of each function whose body has been followed."""
        self.blurred: set[Location] = set()
        """Where a read or a write has several possible targets, of which some may be too many."""
        self.plain_members: list[Member] = []
        """The members of the module's Enums that are numbers or strings."""
        self.modules: dict[str, Module] = {}

    @property
    def importing(self) -> bool:
        return self.imported_by < 0

    def state(self) -> State:
        self._shared = True
        return State(self.store, self.path)

    def restore(self, state: State) -> None:
        self.store, self.path = state
        self._shared = True

    def checkpoint(self) -> dict[str, Any]:
        """The registers, for `rollback`. What was found and logged since stays."""
        self._shared = True
        saved = dict(vars(self))
        del saved["steps"]
        saved.update(
            exits=list(self.exits), active=list(self.active), summaries=dict(self.summaries)
        )
        return {**saved, "found": (self.trace.copy(), self.moment().thrown)}

    def rollback(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)
        trace, thrown = vars(self).pop("found")
        # In place, since whoever collects this trace still holds it.
        vars(self.trace).update(vars(trace))
        for catcher, count in zip(self.trace.catchers, thrown, strict=True):
            del catcher.thrown[count:]

    def moment(self) -> Moment:
        thrown = [len(catcher.thrown) for catcher in self.trace.catchers]
        return Moment(self.state(), len(self.written), thrown)

    def blur_handlers(self, start: Moment) -> None:
        """Let the handlers of what was raised since `start` see any part of what was done."""
        for catcher, count in zip(self.trace.catchers, start.thrown, strict=True):
            catcher.thrown[count:] = [
                (hazard, State(self._midway(start.state, start.written), state.path))
                for hazard, state in catcher.thrown[count:]
            ]

    def peek(self, key: Key) -> Value | None:
        return self.store.get(key) or self.base.get(key)

    def held_in(self, store: dict[Key, Value], key: Key) -> Value | None:
        """What stands for a place in that store; None if its scope did not exist yet.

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
            return Value(self.coin(), shape(Unknown(f"whether the import binds `{name}`")))
        return None

    def load(self, key: Key) -> Value | None:
        stored = self.peek(key)
        if stored is None:
            return None
        if key[0] == OWN or key in self.store:
            self.loaded.append((key, stored))
        if stored.term.free:
            self.varying |= stored.term.free
        of = self.reported(self.path.narrow(stored.term, stored.shape))
        return Value(stored.term, of, (key, stored))

    def hold(self, *values: Value) -> None:
        """Count values that lie in no variable as looked at."""
        self.loaded += [(_NOWHERE, value) for value in values]

    def put(self, key: Key, value: Value) -> None:
        if key[0] != OWN and key[0] < self.imported_by:
            self.module_state_changed()
            return
        if self.importing and value.shape.depth > _DEEPEST_ON_IMPORT:
            # Objects that point at one another, as a demo's processes do, nest without end.
            raise TooComplexError
        self.written.append((key, value))
        self.oldest_effect = min(self.oldest_effect, key[0])
        self.place(key, value)

    def place(self, key: Key, value: Value) -> None:
        """Set a place without counting that as the program's doing."""
        if self._shared:
            self.store, self._shared = dict(self.store), False
        self.store[key] = value

    def temporary(self, value: Value) -> Key:
        key = (next_serial(), "")
        self.place(key, value)
        return key

    def forget(self, keys: Iterable[Key]) -> None:
        self.store, self._shared = dict(self.store), False
        for key in keys:
            self.store.pop(key, None)

    def narrowed(self, value: Value) -> Value:
        of = self.path.narrow(value.term, value.shape)
        return value if of is value.shape else Value(value.term, of, value.home)

    def origin(self) -> Origin:
        return Origin(next_serial(), self.at, True)

    def fresh(self, of: Shape, *inputs: Term) -> Value:
        """A value of which only the shape is known."""
        term = self.coin(*inputs)
        self.given(shaped(term, of))
        return Value(term, of)

    def coin(self, *inputs: Term, fragility: int = 0) -> Term:
        """A term of which nothing is known."""
        self.fragility = max(self.fragility, fragility)
        return unknown(self.varying.union(*(term.free for term in inputs)))

    def note_order(self, elements: Shape) -> None:
        """Note that what follows may depend on the order of a set of such elements."""
        self.fragility = max(self.fragility, BY_ORDER)
        if elements.traits & (IDENTITY | NAN):
            # These hash by address, and each call may make new ones.
            self.erratic_since = min(self.erratic_since, next_serial())

    def computed(self, operation: Operation, args: Sequence[Value], of: Shape) -> Value:
        """The result of an operation that is not modelled, but depends on its arguments alone."""
        if any(_identity_shows(arg.shape, operation) for arg in args):
            self.fragility = BY_IDENTITY
            return self.fresh(of, *(arg.term for arg in args))
        term = apply(operation, *(arg.term for arg in args))
        self.given(shaped(term, of))
        return Value(term, of)

    def given(self, fact: Term) -> None:
        """Note what holds if execution gets here."""
        if fact is not TRUE and not self.path.doubt:
            self.trace.known = both(self.trace.known, f.implies(self.path.formula, fact))

    def hazard(
        self, condition: Term, error: type[BaseException], what: str, *, exact: bool = True
    ) -> None:
        if condition is not FALSE:
            self.propagate(Hazard(self.at, error, what, condition, TRUE, exact))

    def fail(self, error: type[BaseException], what: str) -> Value:
        """The operation always raises here."""
        self.hazard(TRUE, error, what)
        self.stop(1)
        return NO_VALUE

    def stop(self, doubt: int) -> None:
        if self.output and self.frame.code and self.frame.code.is_generator:
            # A consumer that stops early sees what was yielded before the exception.
            self.exits.append(Exit("raise", self.state(), NONE_VALUE))
        self.path = self.path.abandoned(doubt)

    def propagate(self, hazard: Hazard, before: tuple[State, int] | None = None) -> None:
        """Pass a hazard to the handler around it, or else record it.

        For one inside a call or loop, `before` is the state and the length of `written` then.
        """
        condition = self.path.simplify(hazard.condition)
        if self.path.doubt or condition is FALSE:
            return
        self.raised.append((self.trace, hazard))
        for catcher in reversed(self.trace.catchers):
            if catcher.catches(hazard.error):
                self._check_timely(hazard)
                condition = condition if hazard.exact else f.and_(condition, self.coin())
                store = self._midway(*before) if before else self.state().store
                catcher.thrown.append((hazard, State(store, self.path.assume(condition))))
                self.path = self.path.assume(f.not_(condition))
                return
        here = self.path.formula
        known = both(self.trace.known, f.implies(here, hazard.known))
        found = hazard._replace(condition=f.and_(here, condition), known=known)
        if earlier := self.trace.hazards.get(key := (hazard.location, hazard.error)):
            found = found._replace(
                condition=f.or_(earlier.condition, found.condition),
                known=f.or_(*(both(h.condition, h.known) for h in (earlier, found))),
                exact=False,
            )
        self.trace.hazards[key] = found
        if hazard.exact:
            self.given(f.not_(condition))

    def put_ahead(self, since: int) -> None:
        """Note that a consumer may fail before the hazards from `raised[since]` on are met."""
        for trace, hazard in self.raised[since:]:
            if trace is self.trace:
                self.untimely.add((hazard.location, hazard.error))
                if any(catcher.catches(hazard.error) for catcher in trace.catchers):
                    self._check_timely(hazard)

    def _check_timely(self, caught: Hazard) -> None:
        """A handler must not rely on an order of errors that may not be Python's."""
        if (caught.location, caught.error) in self.untimely:
            what = "which comes first, this error of an iterator or one of its consumer"
            self.opaque(what, "Put the elements in a list first.", caught.location)

    def _midway(self, before: State, mark: int) -> dict[Key, Value]:
        """A store that covers every moment since `before`."""
        store = dict(before.store)
        for key, value in self.written[mark:]:
            if old := self.held_in(store, key):
                new = value.shape
                if new.traits & LIVE and _live_parts(new) - _live_parts(old.shape):
                    # Its variables lay in a frame that the exception has left.
                    new = shape(Unknown("a closure or an iterator that outlives an exception"))
                store[key] = Value(self.coin(old.term), join_all((old.shape, new)))
        return store

    @contextmanager
    def apart(self) -> Iterator[Trace]:
        """Collect hazards and facts, for the caller to pass on in its own terms."""
        outer, self.trace = self.trace, Trace()
        try:
            yield self.trace
        finally:
            self.trace = outer

    def fault(self, rule: str, message: str, fix: str, at: Location | None = None) -> None:
        diagnostic = Diagnostic(rule, at or self.at, message, fix)
        self.footprint.faults.setdefault((rule, diagnostic.location), (diagnostic, self.calls))

    def opaque(self, what: str, fix: str = _RESTATE, at: Location | None = None) -> Value:
        self.fault("opaque-code", f"cannot see through {what}", fix, at)
        return Value(self.coin(), ANYTHING)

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
        """The result of any operation on values of which one is opaque or never arrives."""
        for value in values:
            if value.shape.traits & UNKNOWN:
                return Value(self.coin(), ANYTHING)
            if value.shape is NOTHING:
                return NO_VALUE
        return None


def _live_parts(of: Shape) -> set[object]:
    statics = (
        getattr(atom, "cls", None) or getattr(atom, "value", None) for atom in deep_atoms(of)
    )
    return {static for static in statics if isinstance(static, Static) and static.traits & LIVE}


def _identity_shows(of: Shape, operation: Operation) -> bool:
    """Terms do not say which objects are one. Comparing `(nan,)` with `(nan,)` depends on that."""
    if of.traits & NAN and not operation.class_blind:
        inner = (x for atom in of.atoms if isinstance(atom, Box) for x in atom.item.atoms)
        if any(isinstance(atom, Box) and atom.item.traits & NAN for atom in inner):
            return True
    return bool(of.traits & IDENTITY)


def both(a: Term, b: Term) -> Term:
    """A conjunction that is not flattened, so that a long one grows in constant time."""
    return b if a is TRUE else a if b is TRUE or a is b else node("and", a, b)
