"""Iterators: their elements are worked out when they are consumed, and only once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treeguard.extract.data import interference, mutation
from treeguard.extract.data.interference import USED, Activity, Watch
from treeguard.extract.state.log import Change
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Lazy
from treeguard.extract.state.seqs import Seq, as_seq
from treeguard.extract.state.values import Mark, Value, constant
from treeguard.logic.kinds import DEQUES, DICTS, SETS, VIEWS
from treeguard.logic.lattice import join
from treeguard.logic.shapes import Exact, Origin, Static
from treeguard.logic.terms import FALSE, next_serial

_SIZE_CHECKED = (*SETS, *DICTS, *VIEWS, *DEQUES)
"""The containers whose iterators notice a change of size."""


def consume(m: Machine, iterator: Lazy, fully: bool) -> Seq:
    """The iterator's elements. If already started, it is rerun and may give any of them."""
    used = m.load((iterator.serial, USED))
    if used is None:
        return as_seq(m.opaque("an iterator that outlives the iteration of the loop that made it"))
    m.put((iterator.serial, USED), constant(True))
    untouched, at = used.term is FALSE, m.at
    sources = [mutation.revisited(m, source, iterator.mark) for source in iterator.sources]
    m.dependence.vary_with(*(source.term for source in sources))
    resized = check_size(m, iterator.sources, iterator.mark)
    earlier = None if untouched else _done_since(m, iterator.mark)
    watch, changes = Watch(m), m.log.changes_since(iterator.mark)
    m.log.hold(*sources)
    m.log.note_iterator(suspends=(suspends := interference.keeps_state(iterator.code)))
    # A started iterator may resume at any element, so the earlier ones must not be unrolled.
    may_unroll = m.loop.may_unroll and not (earlier and earlier.has_effects and not suspends)
    is_flattened = bool(m.scope.flattened and Exact(iterator) in m.scope.flattened.shape.atoms)
    scope = m.scope._replace(is_flattened=is_flattened)
    with m.within(scope), m.within(m.loop._replace(may_unroll=may_unroll)):
        produce = partial(_produce, m, iterator, sources)
        seq = produce() if untouched and fully else partly(m, produce)
    m.point_at(at)
    gives_new = any(origin.serial > watch.started for origin in seq.item.origins)
    m.log.note_iterator(repeats=gives_new and not (iterator.code or iterator.passes_through))
    if earlier or iterator.is_nested or m.log.changes_since(watch.mark):
        done = watch.take()
        is_eager = iterator.code and interference.is_comprehension(iterator.code)
        if not is_eager and done.changed & seq.item.origins:
            # Python's consumer sees a container as it was when yielded, not as it ends up.
            interference.refuse(m)
        if iterator.is_nested:
            noticed = [change for change in changes if change.compound.kind in _SIZE_CHECKED]
            resized |= _check_changes(m, done.held, noticed)
        if earlier and _cannot_restart(iterator, earlier, done, gives_new):
            interference.refuse(m)
    return seq if untouched and not resized else seq.subset(m.fresh_term(seq.term))


def _cannot_restart(iterator: Lazy, earlier: Activity, again: Activity, gives_new: bool) -> bool:
    """Whether a rerun from the start would miss values that the iterator kept, or gave out."""
    if again.suspended and (gives_new or earlier.disturbs(again)):
        return True
    remembers = not (iterator.code or iterator.passes_through)
    if remembers and not earlier.written.isdisjoint(again.read):
        return True
    return gives_new and again.repeats and bool(earlier.changed)


class Grouping(Static):
    """What `groupby` read to work out its groups, and the mark at which it did."""

    def __init__(self, used: Activity, mark: Mark) -> None:
        super().__init__("grouping")
        self.used, self.mark = used, mark


def check_group(m: Machine, grouping: Grouping) -> None:
    """A group draws from the source only when it is walked, so that must not have changed."""
    if _done_since(m, grouping.mark).disturbs(grouping.used):
        interference.refuse(m)


def _done_since(m: Machine, mark: Mark) -> Activity:
    written = frozenset(key for key, _ in m.log.written_since(mark) if key[1] != USED)
    changed = frozenset().union(*(change.origins for change in m.log.changes_since(mark)))
    return Activity(frozenset(), frozenset(), written, changed)


def check_size(m: Machine, sources: tuple[Value, ...], mark: Mark) -> bool:
    """Whether a set or a dictionary has changed size since `mark`, which its iterator notices."""
    compounds = (atom for x in sources for atom in x.shape.compounds)
    watched = frozenset().union(*(x.origins for x in compounds if x.kind in _SIZE_CHECKED))
    return bool(watched) and _check_changes(m, watched, m.log.changes_since(mark))


def _check_changes(m: Machine, watched: frozenset[Origin], changes: list[Change]) -> bool:
    resized = any(change.resizes and change.origins & watched for change in changes)
    if resized:
        what = "the container may change size while it is iterated over"
        m.may_raise(RuntimeError, what)
    return resized


def _produce(m: Machine, iterator: Lazy, sources: list[Value]) -> Seq:
    if iterator.code:
        return iterator.produce(*sources)
    catching = m.conditions.catching(lambda error: issubclass(error, StopIteration))
    with catching as ends, interference.holding(m, sources):
        seq = iterator.produce(*sources)
    for hazard, _ in ends.thrown:
        what = "a `StopIteration` that would quietly end the iterator around it"
        m.opaque(what, "Give `next` a default.", hazard.location)
    return seq


def partly(m: Machine, produce: Callable[[], Seq]) -> Seq:
    """Run `produce` for a consumer that may stop early, as `any`: no effect or error is sure."""
    before, mark, started = m.state(), m.log.mark(), next_serial()
    # An error must not end the outer generator, which first gets the elements before the error.
    with m.collecting() as conditions, m.collecting_exits():
        seq = produce()
    m.continue_on(before.path)
    for key, value in m.log.written_since(mark):
        old = m.held_before(before, key)
        if old and key[0] < started and key[1] != USED:
            now = m.peek(key) or old
            m.put(key, m.fresh(join(join(old.shape, value.shape), now.shape), old.term))
    for hazard in conditions.hazards.values():
        m.propagate(hazard._replace(exact=False), (before, mark))
    return seq
