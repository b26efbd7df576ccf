"""For the models in which Python takes turns between iterators, callbacks and containers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations

from treeguard.extract.engine import calls, consumption, interference, iteration, loops, mutation
from treeguard.extract.engine.findings import NeverEnds
from treeguard.extract.engine.interference import Activity, Watch
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Lazy
from treeguard.extract.engine.values import Seq, Value
from treeguard.logic.shapes import DICTS, VIEWS, Box
from treeguard.logic.terms import TRUE


class Turns:
    """The sources that a model has drawn from."""

    def __init__(self, m: Machine, may_raise: bool) -> None:
        self.m = m
        self.may_raise = may_raise
        self.watch = Watch(m)
        self.taken: list[Activity] = []

    def draw(self, source: Value | Seq, *, fully: bool = True) -> Seq:
        m, raised = self.m, len(self.m.raised)
        if isinstance(source, Seq):
            self.taken.append(self.watch.lap(source.item))
            return source
        seq = iteration.iterate(m, source, fully=fully)
        self.taken.append(self.watch.lap(source.shape, seq.item))
        if self.may_raise and fully and any(map(iteration.is_iterator, source.shape.atoms)):
            m.put_ahead(raised)
        return seq


@contextmanager
def alternating(m: Machine, *, may_raise: bool = True) -> Iterator[Turns]:
    """A block that draws from sources and then uses the elements, where Python does all in step.

    `may_raise` says that it runs the user's code between one element and the next.
    """
    turns, start = Turns(m, may_raise), m.moment()
    yield turns
    if any(a.meets(b) for a, b in combinations([*turns.taken, turns.watch.lap()], 2)):
        interference.refuse(m)
    m.blur_handlers(start)


def applied(m: Machine, function: Value, *args: Value | Seq) -> Value:
    """Call a callback. It lies in no variable, so a change to what it is bound to would be lost."""
    watch = Watch(m)
    m.hold(function)
    result = calls.call(m, function, args)
    if function.shape.origins and function.shape.origins & watch.lap().changed:
        interference.refuse(m)
    return result


def probed(m: Machine, source: Value) -> Seq:
    """The elements, for a consumer that stops as soon as it has its answer."""
    seq = iteration.iterate(m, source, fully=False)
    if seq.endless:
        m.hazard(TRUE, NeverEnds, "this search may have no end", exact=False)
    return seq._replace(endless=False)


def for_some(m: Machine, produce: Callable[[], Seq]) -> Seq:
    """The results of a callback for all elements, where Python asks for only some of them."""
    watch = Watch(m)
    seq = consumption.in_part(m, produce)
    if watch.lap().has_effects:
        interference.refuse(m)
    return seq


def pour(
    m: Machine,
    target: Value,
    source: Value,
    add_all: Callable[[Value, Value], Value],
    add_one: Callable[[Value, Value], object],
) -> Value:
    """Change `target` by each element of `source`, and give it back as it then is.

    `add_all` does so at once, which is right unless the source looks at the target on its way.
    """
    views = (x for x in source.shape.atoms if isinstance(x, Box) and x.kind in VIEWS)
    if any(view.origins & mutation.identities(target) for view in views):
        interference.refuse(m)
    saved, start, mark, watch = m.checkpoint(), m.moment(), len(m.changes), Watch(m)
    result = add_all(target, source)
    done = watch.lap()
    # A handler must see each value that a key had on the way.
    is_cut_short = target.shape.box(*DICTS) and m.moment().thrown != start.thrown
    needs_turns = is_cut_short or done.held & mutation.identities(target)
    if not iteration.runs_code(source.shape) or not needs_turns:
        m.blur_handlers(start)
        return result
    m.rollback(saved)
    del m.changes[mark:]
    place = m.temporary(Value(target.term, target.shape))

    def add(item: Value) -> None:
        add_one(m.load(place) or target, item)

    iterator = source.shape.static()
    if isinstance(iterator, Lazy) and iterator.code and iterator.code.name == "<genexpr>":
        m.sink = add
        iteration.iterate(m, source)
        m.sink = None
    else:
        loops.for_each(m, source, add)
    result = m.peek(place) or target
    m.forget([place])
    return result
