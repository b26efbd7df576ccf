"""`heapq` and `bisect`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.engine import (
    classes,
    containers,
    evaluate,
    iteration,
    operators,
)
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.registry import KNOWN, known, native
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Seq,
    Value,
    boolean,
    constant,
    listed,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.extremes import Ranking, in_order, leading
from treeguard.extract.library.support import (
    NO,
    absent,
    derived,
    drained,
    filled,
    flattened,
    transformed,
)
from treeguard.extract.library.turns import alternating, applied, for_some
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.operations import Operation, operation
from treeguard.logic.shapes import BOOLEAN, extent, integers

_MERGE = operation("merge")


def _top(largest: bool, m: Machine, n: Value, iterable: Value, key: Value = NONE_VALUE) -> Value:
    # Python sorts what has a length, if that is short, and uses a heap on an iterator.
    is_lazy = all(map(iteration.is_iterator, iterable.shape.atoms))
    is_known = is_lazy or not iteration.runs_code(iterable.shape)
    has_length = constant(not is_lazy) if is_known else m.fresh(BOOLEAN, iterable.term)

    def ranked() -> Seq:
        with alternating(m, may_raise=not absent(m, key)) as turns:
            return in_order(m, turns.draw(iterable), key, constant(largest), [n, has_length])

    # For an `n` below one, Python neither draws nor calls the key.
    runs_code = iteration.runs_code(iterable.shape) or not absent(m, key)
    ordered = for_some(m, ranked) if runs_code and extent(n.shape)[0] < 1 else ranked()
    return containers.pack(m, "list", leading(m, ordered, n))


native("heapq.nsmallest")(partial(_top, False))
native("heapq.nlargest")(partial(_top, True))


def _heap_change(
    m: Machine, change: Operation, heap: Value, extra: list[Value], taken: int
) -> Value:
    name = change.name
    if not heap.shape.box("list"):
        return m.opaque(f"`{name}` on something that may not be a list")
    old, start = containers.stored(heap), m.moment()
    both = old.then(listed(extra))
    Ranking(m, both, NONE_VALUE, descending=False)
    if taken and name != "heappushpop":
        m.hazard(f.not_(filled(old)), IndexError, "the heap may be empty")
    low, high = max(0, both.low - taken), max(0, both.high - taken)
    rest = derived(m, change.of(False), [wrapped(both)], both.item, low, high)
    m.given(f.same(s.length(rest.term), z.add(s.length(both.term), constant(-taken).term)))
    containers.refill(m, heap, rest)
    m.blur_handlers(start)
    return m.computed(change.of(True), [wrapped(both)], both.item) if taken else NONE_VALUE


def _heap_model(
    change: Operation, extra: int, taken: int, m: Machine, heap: Value, /, *args: Value
) -> Value:
    if len(args) != extra:
        return m.opaque(f"a call of `{change.name}` with these arguments")
    return _heap_change(m, change, heap, list(args), taken)


for _name, _extra, _taken in (
    ("heapq.heapify", 0, 0),
    ("heapq.heappush", 1, 0),
    ("heapq.heappop", 0, 1),
    ("heapq.heappushpop", 1, 1),
    ("heapq.heapreplace", 1, 1),
    ("bisect.insort_left", 1, 0),
    ("bisect.insort_right", 1, 0),
):
    native(_name)(partial(_heap_model, operation(_name.partition(".")[2]), _extra, _taken))


@native("heapq.merge", spreads=True)
def merge(m: Machine, *args: Value | Seq, key: Value = NONE_VALUE, reverse: Value = NO) -> Value:
    runs = evaluate.gathered(args)

    if classes.defines(m, reverse, "__bool__") or classes.defines(m, reverse, "__len__"):
        return m.opaque("a `reverse` that may not be a bool", "Pass `bool(...)`.")
    backwards = boolean(operators.truth(m, reverse))

    def produce(held: Value) -> Seq:
        inner = drained(m, unwrapped(held))
        whole = flattened(m, [inner])
        ranking = Ranking(m, whole, key, descending=False)
        inputs = [wrapped(inner), wrapped(ranking.seq), backwards]
        return derived(m, _MERGE, inputs, whole.item, whole.low, whole.high)

    def keyed(held: Value) -> Seq:
        # The key is not called for what remains of the last run.
        return for_some(m, partial(produce, held))

    return iteration.lazy_over_rows(m, produce if absent(m, key) else keyed, wrapped(runs))


def _bisect(search: Operation, m: Machine, a: Value, x: Value, *, key: Value = NONE_VALUE) -> Value:
    if not a.shape.box("list", "tuple", "range"):
        return m.opaque(f"`{search.name}` on something that may not be a list")
    seq = iteration.iterate(m, a)
    keys = (
        seq
        if absent(m, key)
        else for_some(m, lambda: transformed(m, seq, partial(applied, m, key)))
    )
    Ranking(m, keys.then(listed([x])), NONE_VALUE, descending=False)
    place = m.computed(search, [wrapped(keys), x], integers(0, seq.high))
    m.given(f.not_(f.less(s.length(seq.term), place.term)))
    return place


native("bisect.bisect_right")(partial(_bisect, operation("bisect_right")))
known("bisect.insort", KNOWN["bisect.insort_right"])
known("bisect.bisect", KNOWN["bisect.bisect_right"])
native("bisect.bisect_left")(partial(_bisect, operation("bisect_left")))
