"""`for` and `while`: which way to follow a loop, and what happens where it is left."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treeguard.extract.data import classes, consumption, interference, iterables, mutation
from treeguard.extract.data.interference import Moment, Watch
from treeguard.extract.loops import fixpoint
from treeguard.extract.loops.fixpoint import Body
from treeguard.extract.state.branches import either_way, merge_states
from treeguard.extract.state.findings import Exit, NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.seqs import NO_ITEMS, Seq, as_seq, as_value
from treeguard.extract.state.values import NONE_VALUE, Mark, Value
from treeguard.logic import compounds as cp
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS
from treeguard.logic.shapes import Origin
from treeguard.logic.terms import Term

_MOST_UNROLLED = 32
_MOST_UNROLLED_IN_ALL = 256
_MOST_UNROLLED_ON_IMPORT = 1024


def for_each(
    m: Machine, source: Value | Seq, step: Body, otherwise: Callable[[], object] | None = None
) -> None:
    if isinstance(source, Value) and classes.defines(m, source, "__iter__"):
        # Python calls it once, however often the loop consults its source.
        source = iterables.opened(m, source)
    saved, start, at, changes = m.checkpoint(), Moment(m), m.at, m.log.mark()
    watch = Watch(m)
    seq = source if isinstance(source, Seq) else iterables.iterate(m, source, fully=False)
    producer = watch.take(seq.item if isinstance(source, Seq) else source.shape)
    if producer.suspended:
        producer = producer._replace(held=producer.held | seq.item.origins)
    may_fail = start.has_thrown()
    visit = partial(_visit, m, source, seq.term, step)
    exits, completed = _unroll(m, seq, visit) if _is_short(m, seq) else fixpoint.run(m, seq, visit)

    # The elements were all worked out first, which is right unless the two sides interfere.
    body = watch.take()
    if producer.repeats and any(o.serial > watch.started for o in body.changed & seq.item.origins):
        # A later iteration may meet the container that this one changed.
        m.point_at(at)
        interference.refuse(m)
    elif producer.meets(body):
        if producer.suspended and producer.without_iterators().meets(body.without_iterators()):
            m.point_at(at)
            interference.refuse(m)
        m.rollback(saved)
        visit = partial(_visit, m, source, None, step)
        exits, completed = _consulting(m, source, visit, changes, producer.held, seq.endless)
    elif may_fail:
        start.havoc_handlers()
    _finish(m, exits, completed, otherwise)


def repeat(m: Machine, once: Callable[[], object], otherwise: Callable[[], object]) -> None:
    """A `while` loop: run `once`, which is the test and the body, until it leaves the loop."""
    _finish(m, *fixpoint.run(m, None, lambda _: once()), otherwise)


def _visit(m: Machine, source: Value | Seq, whole: Term | None, step: Body, item: Value) -> None:
    """One iteration, in which the element is known to be in its source."""
    loop = m.loop._replace(elements=m.loop.elements | {(whole, item.term)}) if whole else m.loop
    table = source.shape.compound(*DICTS, "keys", "items") if isinstance(source, Value) else None
    if table and mutation.is_one_object(table.origins):
        key = cp.part(item.term, 0) if table.kind == "items" else item.term
        loop = loop._replace(keys=loop.keys | {(table.origins, key, m.log.mark())})
    with m.within(loop):
        step(item)


def _is_short(m: Machine, seq: Seq) -> bool:
    if not seq.parts or seq.endless or not m.loop.may_unroll:
        return False
    if m.importing:
        return len(seq.parts) * m.loop.unrolled <= _MOST_UNROLLED_ON_IMPORT
    return len(seq.parts) <= min(_MOST_UNROLLED, _MOST_UNROLLED_IN_ALL // m.loop.unrolled)


def _unroll(m: Machine, seq: Seq, step: Body) -> tuple[list[Exit], State]:
    values = seq.values() or []
    with m.within(m.loop._replace(unrolled=m.loop.unrolled * len(values))):
        exits = [each for value in values for each in fixpoint.run_body(m, step, value)]
    return exits, m.state()


def _consulting(
    m: Machine, source: Value | Seq, step: Body, mark: Mark, held: frozenset[Origin], endless: bool
) -> tuple[list[Exit], State]:
    """`for x in xs: xs.append(...)`: the body changes the source, which is read anew."""
    at = m.at
    first = as_value(source) if isinstance(source, Seq) else Value(source.term, source.shape)
    place, is_plain = m.temporary(first), not (endless or iterables.runs_code(first.shape))
    walked = mutation.identities(first) if is_plain else held

    def once(_: Value) -> None:
        m.point_at(at)
        # A change goes unnoticed if the iteration that makes it leaves the loop.
        as_it_was = is_plain and (m.peek(place) or first).term is first.term
        if not as_it_was:
            consumption.check_size(m, (first,), mark)
            grown = (
                c for c in m.log.changes_since(mark) if c.resizes and c.compound.kind == "list"
            )
            if endless or any(change.origins & walked for change in grown):
                m.may_raise(NeverEnds, "this loop may not end")
        now = first if as_it_was else mutation.revisited(m, first, mark)
        seq = iterables.iterate(m, now, fully=False)

        def proceed() -> Value:
            item = m.fresh(seq.item)
            if as_it_was:
                m.assume(s.member(seq.term, item.term))
            step(item)
            return NONE_VALUE

        either_way(m, m.fresh_term(), proceed, partial(m.leave, "done"))

    return fixpoint.run(m, None, once, ends=True)


def _finish(
    m: Machine, exits: list[Exit], completed: State, otherwise: Callable[[], object] | None
) -> None:
    m.scope.exits.extend(each for each in exits if each.kind not in ("break", "done"))
    merge_states(m, [*(each.state for each in exits if each.kind == "done"), completed])
    if otherwise:
        otherwise()
    merge_states(m, [*(each.state for each in exits if each.kind == "break"), m.state()])


def collect(m: Machine, source: Value | Seq, step: Body) -> Seq:
    """What `step` emits, when it is run on each element: a comprehension for models."""
    output = m.temporary(as_value(NO_ITEMS))
    with m.within(m.scope._replace(output=output)):
        for_each(m, source, step)
    return as_seq(m.release(output))
