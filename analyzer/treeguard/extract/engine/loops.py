"""`for` and `while`: which way to follow a loop, and what happens where it is left."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treeguard.extract.engine import (
    classes,
    consumption,
    execute,
    interference,
    iteration,
    mutation,
    rounds,
)
from treeguard.extract.engine.branches import either_way, merge_states
from treeguard.extract.engine.findings import Exit, NeverEnds, State
from treeguard.extract.engine.interference import Watch
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import NONE_VALUE, Seq, Value, wrapped
from treeguard.logic import boxes as bx
from treeguard.logic import sequences as s
from treeguard.logic.shapes import DICTS, Origin
from treeguard.logic.terms import TRUE, Term

Step = Callable[[Value], object]
_MOST_UNROLLED = 32
_MOST_UNROLLED_IN_ALL = 256
_MOST_UNROLLED_ON_IMPORT = 1024


def for_each(
    m: Machine, source: Value | Seq, step: Step, otherwise: Callable[[], object] | None = None
) -> None:
    if isinstance(source, Value) and classes.defines(m, source, "__iter__"):
        # Python calls it once, however often the loop consults its source.
        source = iteration.opened(m, source)
    saved, start, at, changes = m.checkpoint(), m.moment(), m.at, len(m.changes)
    watch = Watch(m)
    seq = source if isinstance(source, Seq) else iteration.iterate(m, source, fully=False)
    producer = watch.lap(seq.item if isinstance(source, Seq) else source.shape)
    if producer.suspended:
        producer = producer._replace(held=producer.held | seq.item.origins)
    may_fail = m.moment().thrown != start.thrown
    visit = partial(_visit, m, source, seq.term, step)
    exits, completed = _unroll(m, seq, visit) if _is_short(m, seq) else rounds.run(m, seq, visit)

    # The elements were all worked out first, which is right unless the two sides interfere.
    body = watch.lap()
    if producer.repeats and any(o.serial > watch.started for o in body.changed & seq.item.origins):
        # A later round may meet the container that this one changed.
        m.at = at
        interference.refuse(m)
    elif producer.meets(body):
        if producer.suspended and producer.without_iterators().meets(body.without_iterators()):
            m.at = at
            interference.refuse(m)
        m.rollback(saved)
        visit = partial(_visit, m, source, None, step)
        exits, completed = _interleaved(m, source, visit, changes, producer.held, seq.endless)
    elif may_fail:
        m.blur_handlers(start)
    _finish(m, exits, completed, otherwise)


def repeat(m: Machine, once: Callable[[], object], otherwise: Callable[[], object]) -> None:
    """Run `once` until it leaves."""
    _finish(m, *rounds.run(m, None, lambda _: once()), otherwise)


def _visit(m: Machine, source: Value | Seq, whole: Term | None, step: Step, item: Value) -> None:
    """One round, in which the element is known to be in its source."""
    outer = m.visiting
    m.visiting |= {(whole, item.term)}
    box = source.shape.box(*DICTS, "keys", "items") if isinstance(source, Value) else None
    if box and len(box.origins) == 1 and next(iter(box.origins)).unique:
        key = bx.part(item.term, 0) if box.kind == "items" else item.term
        m.visiting |= {((box.origins, len(m.changes)), key)}
    step(item)
    m.visiting = outer


def _is_short(m: Machine, seq: Seq) -> bool:
    if not seq.parts or seq.endless:
        return False
    if m.importing:
        return len(seq.parts) * m.unrolled <= _MOST_UNROLLED_ON_IMPORT
    return len(seq.parts) <= min(_MOST_UNROLLED, _MOST_UNROLLED_IN_ALL // m.unrolled)


def _unroll(m: Machine, seq: Seq, step: Step) -> tuple[list[Exit], State]:
    values = seq.values() or []
    outer, m.unrolled = m.unrolled, m.unrolled * len(values)
    exits: list[Exit] = []
    for value in values:
        mark = len(m.exits)
        step(m.narrowed(value))
        exits += rounds.end_round(m, mark)
    m.unrolled = outer
    return exits, m.state()


def _interleaved(
    m: Machine, source: Value | Seq, step: Step, mark: int, held: frozenset[Origin], endless: bool
) -> tuple[list[Exit], State]:
    """A loop whose body affects its source, which is therefore consulted in every round."""
    at = m.at
    first = wrapped(source) if isinstance(source, Seq) else Value(source.term, source.shape)
    place, is_plain = m.temporary(first), not (endless or iteration.runs_code(first.shape))
    walked = mutation.identities(first) if is_plain else held

    def once(_: Value) -> None:
        m.at = at
        # A change goes unnoticed if the round that makes it leaves the loop.
        as_it_was = is_plain and (m.peek(place) or first).term is first.term
        if not as_it_was:
            consumption.check_size(m, (first,), mark)
            grown = (c for c in m.changes[mark:] if c.resizes and c.box.kind == "list")
            if endless or any(change.origins & walked for change in grown):
                m.hazard(TRUE, NeverEnds, "this loop may not end", exact=False)
        now = first if as_it_was else mutation.revisited(m, first, mark)
        seq = iteration.iterate(m, now, fully=False)

        def proceed() -> Value:
            item = m.fresh(seq.item)
            if as_it_was:
                m.given(s.member(seq.term, item.term))
            step(item)
            return NONE_VALUE

        either_way(m, m.coin(), proceed, lambda: execute.leave(m, "done"))

    return rounds.run(m, None, once, ends=True)


def _finish(
    m: Machine, exits: list[Exit], completed: State, otherwise: Callable[[], object] | None
) -> None:
    m.exits += [each for each in exits if each.kind not in ("break", "done")]
    merge_states(m, [*(each.state for each in exits if each.kind == "done"), completed])
    if otherwise:
        otherwise()
    merge_states(m, [*(each.state for each in exits if each.kind == "break"), m.state()])
