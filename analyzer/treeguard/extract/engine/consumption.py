"""Iterators: their elements are worked out when they are consumed, and only once."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import NamedTuple

from treeguard.extract.engine import interference, mutation
from treeguard.extract.engine.findings import Catcher
from treeguard.extract.engine.interference import USED, Activity, Watch
from treeguard.extract.engine.machine import Change, Machine
from treeguard.extract.engine.objects import Lazy
from treeguard.extract.engine.values import OWN, Seq, Value, constant, unwrapped
from treeguard.logic.lattice import join
from treeguard.logic.shapes import DEQUES, DICTS, SETS, VIEWS, Box, Exact, Origin
from treeguard.logic.terms import FALSE, TRUE, next_serial

_WATCHFUL = (*SETS, *DICTS, *VIEWS, *DEQUES)
"""The containers whose iterators notice a change of size."""


def consume(m: Machine, iterator: Lazy, fully: bool) -> Seq:
    used = m.load((iterator.serial, USED))
    if used is None:
        return unwrapped(m.opaque("an iterator that outlives the round of the loop that made it"))
    m.put((iterator.serial, USED), constant(True))
    untouched, at = used.term is FALSE, m.at
    sources = [mutation.revisited(m, source, iterator.mark) for source in iterator.sources]
    m.varying = m.varying.union(*(source.term.free for source in sources))
    upset = check_size(m, iterator.sources, iterator.mark)
    earlier = None if untouched else _done_since(m, iterator)
    watch, changes, logged = Watch(m), m.changes[iterator.mark :], len(m.changes)
    m.hold(*sources)
    m.suspensions += interference.keeps_state(iterator.code)
    flattening, unrolled = m.flattening, m.unrolled
    if earlier and earlier.has_effects and not interference.keeps_state(iterator.code):
        # It may go on from any element, whatever the ones before it would do now: unroll no loop.
        m.unrolled = sys.maxsize
    m.flattening = bool(m.flattened and Exact(iterator) in m.flattened.shape.atoms)
    if untouched and fully:
        seq = _produce(m, iterator, sources)
    else:
        seq = in_part(m, lambda: _produce(m, iterator, sources))
    m.at, m.flattening, m.unrolled = at, flattening, unrolled
    own = any(origin.serial > watch.started for origin in seq.item.origins)
    m.repeaters += own and not (iterator.code or iterator.passes_through)
    again = watch.lap() if earlier or iterator.is_nested or len(m.changes) > logged else None
    is_eager = iterator.code and interference.is_comprehension(iterator.code)
    if again and not is_eager and again.changed & seq.item.origins:
        # Its consumer would see a container as it was given, not as it ends up.
        interference.refuse(m)
    if again and iterator.is_nested:
        upset |= _check_changes(m, again.held, [c for c in changes if c.box.kind in _WATCHFUL])
    if earlier and again:
        # It was run from its start, which shows neither what it had worked out nor what it gave.
        forgets = again.suspended and (own or earlier.disturbs(again))
        if not (iterator.code or iterator.passes_through):
            forgets |= not earlier.written.isdisjoint(again.read)
        if forgets or (own and again.repeats and earlier.changed):
            interference.refuse(m)
    return seq if untouched and not upset else seq.subset(m.coin(seq.term))


class Grouping(NamedTuple):
    """What `groupby` used to work out its groups, and the lengths of the logs then."""

    used: Activity
    mark: int
    written: int


def check_group(m: Machine, grouping: Grouping) -> None:
    """A group draws from the source only when it is walked, so that must not have changed."""
    if _done_since(m, grouping).disturbs(grouping.used):
        interference.refuse(m)


def _done_since(m: Machine, start: Lazy | Grouping) -> Activity:
    written = frozenset(key for key, _ in m.written[start.written :] if key[1] != USED)
    changed = frozenset().union(*(change.origins for change in m.changes[start.mark :]))
    return Activity(frozenset(), frozenset(), written, changed)


def check_size(m: Machine, sources: tuple[Value, ...], mark: int) -> bool:
    """Whether one that is watchful may have changed size since `mark`."""
    watched = frozenset().union(
        *(
            atom.origins
            for source in sources
            for atom in source.shape.atoms
            if isinstance(atom, Box) and atom.kind in _WATCHFUL
        )
    )
    return bool(watched) and _check_changes(m, watched, m.changes[mark:])


def _check_changes(m: Machine, watched: frozenset[Origin], changes: list[Change]) -> bool:
    upset = any(change.resizes and change.origins & watched for change in changes)
    if upset:
        what = "the container may change size while it is iterated over"
        m.hazard(TRUE, RuntimeError, what, exact=False)
    return upset


def _produce(m: Machine, iterator: Lazy, sources: list[Value]) -> Seq:
    if iterator.code:
        return iterator.produce(*sources)
    ends = Catcher(lambda error: issubclass(error, StopIteration), [])
    m.trace.catchers.append(ends)
    with interference.holding(m, sources):
        seq = iterator.produce(*sources)
    m.trace.catchers.pop()
    for hazard, _ in ends.thrown:
        what = "a `StopIteration` that would quietly end the iterator around it"
        m.opaque(what, "Give `next` a default.", hazard.location)
    return seq


def in_part(m: Machine, produce: Callable[[], Seq]) -> Seq:
    """Run a producer that really runs only part of the way, so that nothing it does is sure."""
    before, mark, started = m.state(), len(m.written), next_serial()
    exits = len(m.exits)
    with m.apart() as trace:
        seq = produce()
    # An error does not end the generator that is drawing from it before its earlier elements.
    del m.exits[exits:]
    m.path = before.path
    for key, value in m.written[mark:]:
        old = before.store.get(key) or (m.base.get(key) if key[0] == OWN else None)
        if old and key[0] < started and key[1] != USED:
            now = m.peek(key) or old
            m.put(key, m.fresh(join(join(old.shape, value.shape), now.shape), old.term))
    for hazard in trace.hazards.values():
        m.propagate(hazard._replace(exact=False), (before, mark))
    return seq
