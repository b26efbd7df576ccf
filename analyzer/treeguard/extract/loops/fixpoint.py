"""A loop of any length, from one iteration that stands for all.

A name that one iteration sets and the next reads, as in `total += q.x`, is *carried*. The body is
run with a variable for it, whose shape grows from pass to pass up to a fixed point.
"""

from __future__ import annotations

from collections.abc import Callable

from treeguard.extract.data import generators, mutation
from treeguard.extract.loops.closing import Closing, Iteration, on_entry, outliving
from treeguard.extract.loops.loop_log import LoopLog
from treeguard.extract.state.branches import merge_states
from treeguard.extract.state.findings import Exit, TooComplexError
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.seqs import NO_ITEMS, Seq, as_seq, as_value
from treeguard.extract.state.values import NO_BINDING, Key, Mark, Value
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import join, widen
from treeguard.logic.membership import shaped
from treeguard.logic.paths import Path
from treeguard.logic.shapes import NOTHING, UNBOUND, Exact, Shape
from treeguard.logic.terms import Term, instantiate, variable

_PASSES_BEFORE_WIDENING = 2
_MOST_PASSES = 14
Body = Callable[[Value], object]


def run_body(m: Machine, step: Body, item: Value) -> list[Exit]:
    """Run the body once and join the paths that go on. The result is the exits that do not."""
    with m.collecting_exits() as exits:
        step(m.narrowed(item))
    merge_states(m, [*(each.state for each in exits if each.kind == "continue"), m.state()])
    return [each for each in exits if each.kind != "continue"]


def run(m: Machine, seq: Seq | None, step: Body, *, ends: bool = False) -> tuple[list[Exit], State]:
    """The ways out of the loop, and the state once `seq` has run out. `while` has no `seq`."""
    at, varying, log = m.at, m.dependence.varying, LoopLog(m)
    item = Value(variable(("item", m.loop.depth)), seq.item if seq else NOTHING)
    with m.within(m.loop._replace(depth=m.loop.depth + 1)):
        last = _until_stable(m, seq, item, step, log)
    m.point_at(at)
    inner = {item.term, *(head.term for head in last.heads.values())}
    m.dependence.vary_only_with(varying | (m.dependence.varying - inner))
    m.dependence.vary_with(*([seq.term] if seq else []))
    if m.scope.output and (so_far := m.peek(m.scope.output)):
        m.place(m.scope.output, mutation.refreshed(m, so_far, log.entry))
        last = last._replace(emitted=_in_the_end(m, last.emitted, log.started, log.entry))
    return Closing(m, seq, item, last, log.started, log.entry).close(log.entry, ends)


def _until_stable(m: Machine, seq: Seq | None, item: Value, step: Body, log: LoopLog) -> Iteration:
    """Run the body on ever wider shapes, until it ends within those that it began with."""
    entry, varying = m.state(), m.dependence.varying | item.term.free
    shapes: dict[Key, Shape] = {}
    diverged: set[Key] = set()
    for attempt in range(_MOST_PASSES):
        m.restore(entry)
        m.dependence.vary_only_with(varying)
        mark, widening = m.log.mark(), attempt >= _PASSES_BEFORE_WIDENING
        last = _one_iteration(m, seq, item, _heads(m, entry, shapes, diverged), step)
        is_covered = log.cover(widening=widening)
        if m.importing and (added := _first_bound(m, entry, log.entry)):
            entry = State({**entry.store, **added}, entry.path)
            continue
        diverged |= (newly_diverged := _diverged(last))
        unset = {key for key, x in m.log.loaded_since(mark) if Exact(UNBOUND) in x.shape.atoms}
        grown = dict(shapes)
        for key, value in last.ends.items():
            first = on_entry(m, entry, key)
            lingers = value.shape.origins and _may_linger(key, value, last)
            if first.shape is not NO_BINDING.shape or key in unset or key in shapes or lingers:
                old = shapes.get(key, first.shape)
                new = join(old, outliving(value.shape, log.started))
                grown[key] = widen(old, new) if widening else new
        if grown == shapes and not newly_diverged and is_covered:
            m.restore(entry)
            return last
        shapes = grown
    raise TooComplexError


def _may_linger(key: Key, end: Value, last: Iteration) -> bool:
    """Whether an iteration may end, or leave the loop, without binding the name."""
    values = (end, *(each.state.store.get(key, end) for each in last.exits))
    return any(Exact(UNBOUND) in value.shape.atoms for value in values)


def _first_bound(m: Machine, entry: State, written: Mark) -> dict[Key, Value]:
    """The globals and class attributes that the loop binds first, with their values before it."""
    new = (key for key, _ in m.log.written_since(written) if key not in entry.store)
    return {key: value for key in new if (value := m.held_in(entry.store, key))}


def _in_the_end(m: Machine, emitted: Seq, started: int, changes: Mark) -> Seq:
    """What an iteration yields, which a later iteration may change in place."""
    item = outliving(emitted.item, started)
    if item.origins <= generators.own_containers(m, item):
        return emitted
    each = as_value(emitted._replace(item=item, parts=None))
    # Drop the facts of `refreshed`: they would mention the variables of the finished loop.
    with m.collecting():
        now = mutation.refreshed(m, each, changes)
    return emitted if now is each else as_seq(now)


def _heads(
    m: Machine, entry: State, shapes: dict[Key, Shape], diverged: set[Key]
) -> dict[Key, Value]:
    """A variable for each carried name. Aliases of one container share it until they diverge."""
    places: dict[object, int] = {}
    heads = {}
    for key, of in shapes.items():
        first = on_entry(m, entry, key)
        shared = first.shape.origins and key not in diverged
        place = places.setdefault((first.term, first.shape, of) if shared else key, len(places))
        heads[key] = Value(variable(("carried", m.loop.depth, place)), of)
    return heads


def _diverged(last: Iteration) -> set[Key]:
    """The names that shared a variable as the iteration began, and differ at its end."""
    ends: dict[Term, Value] = {}
    return {
        key
        for key, head in last.heads.items()
        if not ends.setdefault(head.term, end := last.ends.get(key, head)).matches(end)
    }


def _one_iteration(
    m: Machine, seq: Seq | None, item: Value, heads: dict[Key, Value], step: Body
) -> Iteration:
    if seq is not None:
        m.continue_on(_inside(m.path, seq, item.term))
    for key, head in heads.items():
        m.place(key, head)
    if m.scope.output:
        m.place(m.scope.output, as_value(NO_ITEMS))
    before = m.state()
    with m.collecting() as conditions:
        for head in heads.values():
            m.assume(shaped(head.term, head.shape))
        exits = run_body(m, step, item)
    exits = [e for e in exits if e.state.path.dead <= before.path.dead]
    ends: dict[Key, Value] = {}
    emitted = NO_ITEMS
    if m.path.dead <= before.path.dead:
        for key, value in m.store.items():
            old = before.store.get(key) or m.base.get(key)
            if key == m.scope.output:
                emitted = as_seq(value)
            elif old is not None and (key in heads or not value.matches(old)):
                ends[key] = m.narrowed(value)
    return Iteration(heads, ends, before.path, m.path, exits, conditions, emitted)


def _inside(path: Path, seq: Seq, item: Term) -> Path:
    """The path in the body: after `if all(q.ok for q in qs)`, this `q` is known to be ok."""
    if not seq.high:
        return path.abandoned(1)
    for literal, holds in list(path.literals.items()):
        if literal.op == "some" and not holds:
            source, test = literal.args
            if source is s.in_any_order(seq.term, test):
                path = path.assume(f.not_(instantiate(test, item)))
    return path
