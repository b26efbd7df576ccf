"""From one iteration that stands for all, to what the whole loop does."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from treeguard.extract.data import mutation
from treeguard.extract.data.settings import Setting
from treeguard.extract.loops import closed_forms
from treeguard.extract.loops.folds import Loop
from treeguard.extract.state.findings import Conditions, Exit, NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import Closure, Lazy
from treeguard.extract.state.seqs import NO_ITEMS, Seq, as_seq, as_value
from treeguard.extract.state.values import NO_BINDING, Key, Mark, Value
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import join, rewritten
from treeguard.logic.membership import shaped
from treeguard.logic.paths import Path, fork_of
from treeguard.logic.scalars import times
from treeguard.logic.shapes import INF, UNBOUND, Atom, Compound, Exact, Shape, Unknown
from treeguard.logic.terms import TRUE, Term, substitute
from treeguard.logic.traits import LIVE


class Iteration(NamedTuple):
    heads: dict[Key, Value]
    """The carried variables as the iteration starts."""
    ends: dict[Key, Value]
    """What the iteration changed, as it hands over to the next."""
    start: Path
    going_on: Path
    exits: list[Exit]
    conditions: Conditions
    emitted: Seq


def on_entry(m: Machine, entry: State, key: Key) -> Value:
    value = entry.store.get(key) or m.base[key]
    return Value(value.term, entry.path.narrow(value.term, value.shape))


def outliving(of: Shape, started: int) -> Shape:
    """The shape of a value that is kept beyond the iteration, or the call, that made it."""

    def check(atom: Atom, _: int) -> Atom:
        cls = atom.cls if isinstance(atom, Compound) else None
        if isinstance(cls, Closure) and cls.frame.serial > started:
            return Unknown("a closure that outlives the iteration of the loop that made it")
        if isinstance(cls, Setting) and outliving(cls.shape, started) is not cls.shape:
            return Unknown("a factory that outlives the iteration of the loop that made it")
        return _unless_young_iterator(started, atom, 0)

    return mutation.summarised(rewritten(of, check) if of.traits & LIVE else of, started)


def _unless_young_iterator(started: int, atom: Atom, _: int) -> Atom:
    """Make an iterator made in the loop opaque: substitution cannot reach its sources."""
    if isinstance(atom, Exact) and isinstance(atom.value, Lazy) and atom.value.serial > started:
        return Unknown("an iterator that outlives the iteration of the loop that made it")
    return atom


def _since(start: Path, path: Path) -> Term:
    return f.and_(*fork_of(path, start)[1])


class Closing:
    """Turns what one iteration says about its variables into what the whole loop does."""

    def __init__(
        self, m: Machine, seq: Seq | None, item: Value, last: Iteration, started: int, written: Mark
    ) -> None:
        given_none = {k for k, x in m.log.written_since(written) if Exact(None) in x.shape.atoms}
        self.m, self.seq, self.last, self.started = m, seq, last, started
        self.entry = m.state()
        self.goes_on = last.going_on.dead <= last.start.dead
        self.exit_tests = [_since(last.start, each.state.path) for each in last.exits]
        self.loop = Loop(
            seq.term if seq else None,
            item.term,
            {head.term: last.ends.get(key, head).term for key, head in last.heads.items()},
            {head.term: on_entry(m, self.entry, key).term for key, head in last.heads.items()},
            {head.term: head.shape for head in last.heads.values()},
            f.or_(*self.exit_tests),
            frozenset(head.term for key, head in last.heads.items() if key in given_none),
        )

    def close(self, written: Mark, ends: bool) -> tuple[list[Exit], State]:
        m, loop, seq, last = self.m, self.loop, self.seq, self.last
        for hazard in self.last.conditions.hazards.values():
            somewhere = loop.in_some_iteration(
                f.and_(hazard.condition, hazard.known), m.dependence.varying
            )
            closed = hazard._replace(condition=somewhere, known=TRUE, exact=False)
            m.propagate(closed, (self.entry, written))
        left = loop.left()
        yields = self.last.emitted.high > 0
        if seq is None and not ends and self.goes_on:
            going_on = f.and_(_since(last.start, last.going_on), last.conditions.known)
            stuck = loop.may_not_end(going_on, m.dependence.varying)
            m.hazard(stuck, NeverEnds, "this loop may not end", exact=False)
        elif seq and seq.endless and (self.last.exits or not yields):
            m.hazard(f.not_(left), NeverEnds, "this loop may not end", exact=False)
        if self.last.exits and seq and seq.low == INF:
            m.assume(left)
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
        m.assume(loop.facts_on_leaving(finals))
        m.assume(substitute(self.last.conditions.known, finals))
        earlier = self._emitted_before_leaving()
        found, path = [], leaving.path
        for i, (kind, state, result) in enumerate(self.last.exits):
            m.restore(State(leaving.store, path))
            if i < len(self.last.exits) - 1:
                condition = substitute(self.exit_tests[i], finals)
                m.continue_on(path.assume(condition))
                path = path.assume(f.not_(condition))

            def settled(value: Value, on: Path = state.path) -> Value:
                of = on.narrow(value.term, value.shape)
                if of.traits & LIVE:
                    of = rewritten(of, partial(_unless_young_iterator, self.started))
                return Value(substitute(value.term, finals), of)

            for key, value in state.store.items():
                if key == m.scope.output:
                    self._emit(earlier.then(as_seq(settled(value))))
                elif value is not self.entry.store.get(key):
                    m.place(key, settled(value))
            for key in self._scratch():
                if Exact(UNBOUND) in (now := m.store[key].shape).atoms:
                    kept = outliving(self.last.ends[key].shape, self.started)
                    m.place(key, Value(m.fresh_term(), join(now, kept)))
            found.append(Exit(kind, m.state(), settled(result)))
        return found

    def _scratch(self) -> list[Key]:
        """The names that every iteration binds before it uses them."""
        return [key for key in self.last.ends if key not in self.last.heads]

    def _complete(self) -> None:
        m, loop, seq = self.m, self.loop, self.seq
        if not self.goes_on:
            return
        ran = bool(seq and seq.low)
        for key, head in self.last.heads.items():
            of = outliving(self.last.ends[key].shape, self.started)
            of = of if ran else join(of, on_entry(m, self.entry, key).shape)
            m.place(key, Value(term := closed_forms.on_completion(loop, head.term), of))
            m.assume(shaped(term, of))
        for key in self._scratch():
            of = outliving(self.last.ends[key].shape, self.started)
            term = m.fresh_term()
            if not ran and seq and Exact(UNBOUND) not in of.atoms:
                term = f.ite(s.nonempty(seq.term), term, NO_BINDING.term)
            m.place(key, Value(term, of if ran else join(of, NO_BINDING.shape)))
        if seq and not seq.endless:
            m.assume(loop.in_every_iteration(self.last.conditions.known))
        each = self.last.emitted
        if each.high:
            low = times(seq.low if seq else INF, each.low)
            high = times(seq.high if seq else INF, each.high)
            endless = each.endless or seq is None or seq.endless
            item = outliving(each.item, self.started)
            term = loop.emitted(each.term, whole=True)
            if each.endless:
                # What a later iteration yields may never come.
                term, low = m.fresh_term(term), min(low, each.low)
            self._emit(Seq(term, item, low, high, None, endless))

    def _emitted_before_leaving(self) -> Seq:
        each = self.last.emitted
        if not each.high:
            return NO_ITEMS
        high = times(self.seq.high if self.seq else INF, each.high)
        term = self.loop.emitted(each.term, whole=False)
        term = self.m.fresh_term(term) if each.endless else term
        return Seq(term, outliving(each.item, self.started), 0, high, None, each.endless)

    def _emit(self, seq: Seq) -> None:
        m = self.m
        if m.scope.output and (so_far := m.peek(m.scope.output)):
            m.place(m.scope.output, as_value(as_seq(so_far).then(seq)))
