"""For models in which Python interleaves iterators, callbacks and containers, as `map` does."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations

from treeguard.extract.data import consumption, interference, iterables, mutation
from treeguard.extract.data.interference import Activity, Moment, Watch
from treeguard.extract.loops import control
from treeguard.extract.state.findings import NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Lazy
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Value
from treeguard.logic.kinds import DICTS, VIEWS


class Interleaving:
    """What each of a model's sources read and changed, to check that they do not interfere."""

    def __init__(self, m: Machine, may_raise: bool) -> None:
        self.m = m
        self.may_raise = may_raise
        self.watch = Watch(m)
        self.taken: list[Activity] = []

    def draw(self, source: Value | Seq, *, fully: bool = True) -> Seq:
        m, raised = self.m, self.m.log.mark()
        if isinstance(source, Seq):
            self.taken.append(self.watch.take(source.item))
            return source
        seq = iterables.iterate(m, source, fully=fully)
        self.taken.append(self.watch.take(source.shape, seq.item))
        if self.may_raise and fully and any(map(iterables.is_iterator, source.shape.atoms)):
            m.mark_reordered(raised)
        return seq


@contextmanager
def interleaved(m: Machine, *, may_raise: bool = True) -> Iterator[Interleaving]:
    """A block that draws whole sources and then uses them, where Python goes element by element.

    It gives up if the sources and the rest of the block interfere. `may_raise` says that the model
    may raise between one element and the next, as `max` may in its `key`.
    """
    steps, start = Interleaving(m, may_raise), Moment(m)
    yield steps
    if any(a.meets(b) for a, b in combinations([*steps.taken, steps.watch.take()], 2)):
        interference.refuse(m)
    start.havoc_handlers()


def call_back(m: Machine, function: Value, *args: Value | Seq) -> Value:
    """Call a callback. Give up if it changes what it is bound to, as `xs.append` does."""
    watch = Watch(m)
    m.log.hold(function)
    result = m.call(function, args)
    if function.shape.origins and function.shape.origins & watch.take().changed:
        interference.refuse(m)
    return result


def searched(m: Machine, source: Value) -> Seq:
    """The elements, for a consumer that stops once it has its answer, as `isdisjoint` does."""
    seq = iterables.iterate(m, source, fully=False)
    if seq.endless:
        m.may_raise(NeverEnds, "this search may have no end")
    return seq._replace(endless=False)


def on_demand(m: Machine, produce: Callable[[], Seq]) -> Seq:
    """The results of a callback for all elements, where Python calls it for only some of them."""
    watch = Watch(m)
    seq = consumption.partly(m, produce)
    if watch.take().has_effects:
        interference.refuse(m)
    return seq


def extend_by(
    m: Machine,
    target: Value,
    source: Value,
    add_all: Callable[[Value, Value], Value],
    add_one: Callable[[Value, Value], object],
) -> Value:
    """`target.extend(source)` and its kin. The result is `target` as it then is.

    `add_all` adds everything at once. That is wrong if the source looks at the target on its way,
    as in `xs.extend(y for y in ys if y not in xs)`, and then `add_one` is used in a loop.
    """
    views = (x for x in source.shape.compounds if x.kind in VIEWS)
    if any(view.origins & mutation.identities(target) for view in views):
        interference.refuse(m)
    saved, start, mark, watch = m.checkpoint(), Moment(m), m.log.mark(), Watch(m)
    result = add_all(target, source)
    done = watch.take()
    # If `d.update(...)` raises halfway, a handler may see a value that a later pair overwrites.
    is_cut_short = target.shape.compound(*DICTS) and start.has_thrown()
    needs_turns = is_cut_short or done.held & mutation.identities(target)
    if not iterables.runs_code(source.shape) or not needs_turns:
        start.havoc_handlers()
        return result
    m.rollback(saved)
    m.log.replace_changes(mark, ())
    place = m.temporary(Value(target.term, target.shape))

    def add(item: Value) -> None:
        add_one(m.load(place) or target, item)

    iterator = source.shape.static()
    if isinstance(iterator, Lazy) and iterator.code and iterator.code.name == "<genexpr>":
        with m.within(m.scope._replace(next_sink=add)):
            iterables.iterate(m, source)
    else:
        control.for_each(m, source, add)
    return m.release(place)
