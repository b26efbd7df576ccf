"""A loop of any length, from one round of it that stands for all.

What a round hands to the next is *carried*: a variable, whose shape grows to a fixed point.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from treeguard.extract.engine import closed_forms, iteration, mutation
from treeguard.extract.engine.branches import merge_states
from treeguard.extract.engine.findings import Exit, NeverEnds, State, TooComplexError, Trace
from treeguard.extract.engine.folds import Loop
from treeguard.extract.engine.loop_log import LoopLog
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Closure, Lazy
from treeguard.extract.engine.settings import Setting
from treeguard.extract.engine.values import (
    NO_BINDING,
    NO_ITEMS,
    Key,
    Seq,
    Value,
    unwrapped,
    wrapped,
)
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import join, rewritten, widen
from treeguard.logic.membership import shaped
from treeguard.logic.paths import Path, fork_of
from treeguard.logic.shapes import (
    INF,
    LIVE,
    NOTHING,
    UNBOUND,
    Atom,
    Box,
    Exact,
    Shape,
    Unknown,
    times,
)
from treeguard.logic.terms import (
    TRUE,
    Term,
    instantiate,
    next_serial,
    substitute,
    variable,
)

_PASSES_BEFORE_WIDENING = 2
_MOST_PASSES = 14


class Round(NamedTuple):
    heads: dict[Key, Value]
    """The carried variables as the round starts."""
    ends: dict[Key, Value]
    """What the round changed, as it hands over to the next."""
    start: Path
    going_on: Path
    exits: list[Exit]
    trace: Trace
    emitted: Seq


def end_round(m: Machine, mark: int) -> list[Exit]:
    """Join the paths that go on to the next round, and take away the exits that do not."""
    exits = m.exits[mark:]
    del m.exits[mark:]
    merge_states(m, [*(each.state for each in exits if each.kind == "continue"), m.state()])
    return [each for each in exits if each.kind != "continue"]


def run(
    m: Machine, seq: Seq | None, step: Callable[[Value], object], *, ends: bool = False
) -> tuple[list[Exit], State]:
    """The ways out of the loop, and the state once `seq` has run out. `while` has no `seq`."""
    entry, at, varying = m.state(), m.at, m.varying
    started, written, changes = next_serial(), len(m.written), len(m.changes)
    item = Value(variable(("item", m.depth)), seq.item if seq else NOTHING)
    m.depth += 1
    shapes: dict[Key, Shape] = {}
    parted: set[Key] = set()
    log = LoopLog(m, started)
    for attempt in range(_MOST_PASSES):
        m.restore(entry)
        m.varying = varying | item.term.free
        loaded = len(m.loaded)
        last = _one_round(m, seq, item, _heads(m, entry, shapes, parted), step)
        is_covered = log.cover(widening=attempt >= _PASSES_BEFORE_WIDENING)
        if m.importing and (added := _first_bound(m, entry, written)):
            entry = State({**entry.store, **added}, entry.path)
            continue
        strays = _strays(last)
        parted |= strays
        unset = {key for key, value in m.loaded[loaded:] if Exact(UNBOUND) in value.shape.atoms}
        grown = dict(shapes)
        for key, value in last.ends.items():
            first = _before(m, entry, key)
            lingers = value.shape.origins and _may_linger(key, value, last)
            if first.shape is not NO_BINDING.shape or key in unset or key in shapes or lingers:
                old = shapes.get(key, first.shape)
                new = join(old, outliving(value.shape, started))
                grown[key] = widen(old, new) if attempt >= _PASSES_BEFORE_WIDENING else new
        if grown == shapes and not strays and is_covered:
            break
        shapes = grown
    else:
        raise TooComplexError
    m.depth -= 1
    m.restore(entry)
    m.at = at
    inner = {item.term, *(head.term for head in last.heads.values())}
    m.varying = varying | (m.varying - inner) | (seq.term.free if seq else frozenset())
    if m.output and (so_far := m.peek(m.output)):
        m.place(m.output, mutation.refreshed(m, so_far, changes))
        last = last._replace(emitted=_in_the_end(m, last.emitted, started, changes))
    return _Closing(m, seq, item, last, started, written).close(written, ends)


def _may_linger(key: Key, end: Value, last: Round) -> bool:
    """Whether a round may end, or leave the loop, without binding the name."""
    values = (end, *(each.state.store.get(key, end) for each in last.exits))
    return any(Exact(UNBOUND) in value.shape.atoms for value in values)


def _first_bound(m: Machine, entry: State, written: int) -> dict[Key, Value]:
    """The names of modules and classes that the loop is the first to bind, as they were before."""
    new = (key for key, _ in m.written[written:] if key not in entry.store)
    return {key: value for key in new if (value := m.held_in(entry.store, key))}


def _in_the_end(m: Machine, emitted: Seq, started: int, changes: int) -> Seq:
    """What a round yields, which a later round may change in place."""
    item = outliving(emitted.item, started)
    if item.origins <= iteration.own_containers(m, item):
        return emitted
    each = wrapped(emitted._replace(item=item, parts=None))
    # What is known of it would mention the variables of a loop that has been left.
    with m.apart():
        now = mutation.refreshed(m, each, changes)
    return emitted if now is each else unwrapped(now)


def _before(m: Machine, entry: State, key: Key) -> Value:
    value = entry.store.get(key) or m.base[key]
    return Value(value.term, entry.path.narrow(value.term, value.shape))


def _heads(
    m: Machine, entry: State, shapes: dict[Key, Shape], parted: set[Key]
) -> dict[Key, Value]:
    """A variable for each carried name. Names of one container share it until they part."""
    places: dict[object, int] = {}
    heads = {}
    for key, of in shapes.items():
        first = _before(m, entry, key)
        shared = first.shape.origins and key not in parted
        place = places.setdefault((first.term, first.shape, of) if shared else key, len(places))
        heads[key] = Value(variable(("carried", m.depth, place)), of)
    return heads


def _strays(last: Round) -> set[Key]:
    """The names that began the round alike and did not end it so."""
    ends: dict[Term, Value] = {}
    return {
        key
        for key, head in last.heads.items()
        if not ends.setdefault(head.term, end := last.ends.get(key, head)).matches(end)
    }


def _one_round(
    m: Machine,
    seq: Seq | None,
    item: Value,
    heads: dict[Key, Value],
    step: Callable[[Value], object],
) -> Round:
    if seq is not None:
        m.path = _inside(m.path, seq, item.term)
    for key, head in heads.items():
        m.place(key, head)
    if m.output:
        m.place(m.output, wrapped(NO_ITEMS))
    before, mark = m.state(), len(m.exits)
    with m.apart() as trace:
        for head in heads.values():
            m.given(shaped(head.term, head.shape))
        step(m.narrowed(item))
    exits = [e for e in end_round(m, mark) if e.state.path.doubt <= before.path.doubt]
    ends: dict[Key, Value] = {}
    emitted = NO_ITEMS
    if m.path.doubt <= before.path.doubt:
        for key, value in m.store.items():
            old = before.store.get(key) or m.base.get(key)
            if key == m.output:
                emitted = unwrapped(value)
            elif old is not None and (key in heads or not value.matches(old)):
                ends[key] = m.narrowed(value)
    return Round(heads, ends, before.path, m.path, exits, trace, emitted)


def _inside(path: Path, seq: Seq, item: Term) -> Path:
    """The path in the body: what was tested of all elements holds of this one."""
    if not seq.high:
        return path.abandoned(1)
    for literal, holds in list(path.literals.items()):
        if literal.op == "some" and not holds:
            source, test = literal.args
            if source is s.in_any_order(seq.term, test):
                path = path.assume(f.not_(instantiate(test, item)))
    return path


def outliving(of: Shape, started: int) -> Shape:
    """The shape of a value that is kept beyond the round, or the call, that made it."""

    def check(atom: Atom, _: int) -> Atom:
        cls = atom.cls if isinstance(atom, Box) else None
        if isinstance(cls, Closure) and cls.frame.serial > started:
            return Unknown("a closure that outlives the round of the loop that made it")
        if isinstance(cls, Setting) and outliving(cls.shape, started) is not cls.shape:
            return Unknown("a factory that outlives the round of the loop that made it")
        return _unless_young_iterator(started, atom, 0)

    return mutation.aged(rewritten(of, check) if of.traits & LIVE else of, started)


def _unless_young_iterator(started: int, atom: Atom, _: int) -> Atom:
    """An iterator holds its sources out of reach of substitution, so it cannot leave its loop."""
    if isinstance(atom, Exact) and isinstance(atom.value, Lazy) and atom.value.serial > started:
        return Unknown("an iterator that outlives the round of the loop that made it")
    return atom


def _since(start: Path, path: Path) -> Term:
    return f.and_(*fork_of(path, start)[1])


class _Closing:
    """Turns what one round says about its variables into what the whole loop does."""

    def __init__(
        self, m: Machine, seq: Seq | None, item: Value, last: Round, started: int, written: int
    ) -> None:
        given_none = {key for key, value in m.written[written:] if Exact(None) in value.shape.atoms}
        self.m, self.seq, self.last, self.started = m, seq, last, started
        self.entry = m.state()
        self.goes_on = last.going_on.doubt <= last.start.doubt
        self.conditions = [_since(last.start, each.state.path) for each in last.exits]
        self.loop = Loop(
            seq.term if seq else None,
            item.term,
            {head.term: last.ends.get(key, head).term for key, head in last.heads.items()},
            {head.term: _before(m, self.entry, key).term for key, head in last.heads.items()},
            {head.term: head.shape for head in last.heads.values()},
            f.or_(*self.conditions),
            frozenset(head.term for key, head in last.heads.items() if key in given_none),
        )

    def close(self, written: int, ends: bool) -> tuple[list[Exit], State]:
        m, loop, seq = self.m, self.loop, self.seq
        for hazard in self.last.trace.hazards.values():
            somewhere = loop.in_some_round(f.and_(hazard.condition, hazard.known), m.varying)
            closed = hazard._replace(condition=somewhere, known=TRUE, exact=False)
            m.propagate(closed, (self.entry, written))
        left = loop.left()
        yields = self.last.emitted.high > 0
        if seq is None and not ends and self.goes_on:
            going_on = f.and_(_since(self.last.start, self.last.going_on), self.last.trace.known)
            stuck = loop.may_not_end(going_on, m.varying)
            m.hazard(stuck, NeverEnds, "this loop may not end", exact=False)
        elif seq and seq.endless and (self.last.exits or not yields):
            m.hazard(f.not_(left), NeverEnds, "this loop may not end", exact=False)
        if self.last.exits and seq and seq.low == INF:
            m.given(left)
            left = TRUE
        here = m.state()
        exits = self._exits(State(here.store, here.path.assume(left)))
        m.restore(State(here.store, here.path.assume(f.not_(left))))
        self._complete()
        return exits, m.state()

    def _exits(self, leaving: State) -> list[Exit]:
        m, loop = self.m, self.loop
        if not self.last.exits:
            return []
        m.restore(leaving)
        finals = closed_forms.on_leaving(loop)
        m.given(loop.facts_on_leaving(finals))
        m.given(substitute(self.last.trace.known, finals))
        earlier = self._emitted_before_leaving()
        found, path = [], leaving.path
        for i, (kind, state, result) in enumerate(self.last.exits):
            m.restore(State(leaving.store, path))
            if i < len(self.last.exits) - 1:
                condition = substitute(self.conditions[i], finals)
                m.path, path = path.assume(condition), path.assume(f.not_(condition))

            def settled(value: Value, on: Path = state.path) -> Value:
                of = on.narrow(value.term, value.shape)
                if of.traits & LIVE:
                    of = rewritten(of, partial(_unless_young_iterator, self.started))
                return Value(substitute(value.term, finals), of)

            for key, value in state.store.items():
                if key == m.output:
                    self._emit(earlier.then(unwrapped(settled(value))))
                elif value is not self.entry.store.get(key):
                    m.place(key, settled(value))
            for key in self._scratch():
                if Exact(UNBOUND) in (now := m.store[key].shape).atoms:
                    kept = outliving(self.last.ends[key].shape, self.started)
                    m.place(key, Value(m.coin(), join(now, kept)))
            found.append(Exit(kind, m.state(), settled(result)))
        return found

    def _scratch(self) -> list[Key]:
        """The names that every round binds before it uses them."""
        return [key for key in self.last.ends if key not in self.last.heads]

    def _complete(self) -> None:
        m, loop, seq = self.m, self.loop, self.seq
        if not self.goes_on:
            return
        ran = bool(seq and seq.low)
        for key, head in self.last.heads.items():
            of = outliving(self.last.ends[key].shape, self.started)
            of = of if ran else join(of, _before(m, self.entry, key).shape)
            m.place(key, Value(term := closed_forms.on_completion(loop, head.term), of))
            m.given(shaped(term, of))
        for key in self._scratch():
            of = outliving(self.last.ends[key].shape, self.started)
            term = m.coin()
            if not ran and seq and Exact(UNBOUND) not in of.atoms:
                term = f.ite(s.nonempty(seq.term), term, NO_BINDING.term)
            m.place(key, Value(term, of if ran else join(of, NO_BINDING.shape)))
        if seq and not seq.endless:
            m.given(loop.in_every_round(self.last.trace.known))
        each = self.last.emitted
        if each.high:
            low = times(seq.low if seq else INF, each.low)
            high = times(seq.high if seq else INF, each.high)
            endless = each.endless or seq is None or seq.endless
            item = outliving(each.item, self.started)
            term = loop.emitted(each.term, whole=True)
            if each.endless:
                # What a later round yields may never come.
                term, low = m.coin(term), min(low, each.low)
            self._emit(Seq(term, item, low, high, None, endless))

    def _emitted_before_leaving(self) -> Seq:
        each = self.last.emitted
        if not each.high:
            return NO_ITEMS
        high = times(self.seq.high if self.seq else INF, each.high)
        term = self.loop.emitted(each.term, whole=False)
        term = self.m.coin(term) if each.endless else term
        return Seq(term, outliving(each.item, self.started), 0, high, None, each.endless)

    def _emit(self, seq: Seq) -> None:
        m = self.m
        if m.output and (so_far := m.peek(m.output)):
            m.place(m.output, wrapped(unwrapped(so_far).then(seq)))
