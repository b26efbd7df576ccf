"""`heapq` and `bisect`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import classes, containers, iterables
from treeguard.extract.data.interference import Moment
from treeguard.extract.models.builtins.extremes import Ranking, in_order, leading
from treeguard.extract.models.interleaving import call_back, interleaved, on_demand
from treeguard.extract.models.operands import FALSE_VALUE, is_none
from treeguard.extract.models.sequences import computed_seq, flattened, rows_of, transformed
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import KNOWN, known, native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, gathered, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, boolean, constant
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.operations import Operation, operation
from treeguard.logic.scalars import BOOLEAN, extent
from treeguard.logic.shapes import integers

_MERGE = operation("merge")


def _top(largest: bool, m: Machine, n: Value, iterable: Value, key: Value = NONE_VALUE) -> Value:
    # `nsmallest` sorts a short input that has a `len`, and otherwise uses a heap.
    is_lazy = all(map(iterables.is_iterator, iterable.shape.atoms))
    is_known = is_lazy or not iterables.runs_code(iterable.shape)
    has_length = constant(not is_lazy) if is_known else m.fresh(BOOLEAN, iterable.term)

    def ranked() -> Seq:
        with interleaved(m, may_raise=not is_none(m, key)) as steps:
            return in_order(m, steps.draw(iterable), key, constant(largest), [n, has_length])

    # For `n < 1`, Python neither iterates nor calls the key.
    runs_code = iterables.runs_code(iterable.shape) or not is_none(m, key)
    ordered = on_demand(m, ranked) if runs_code and extent(n.shape)[0] < 1 else ranked()
    return containers.pack(m, "list", leading(m, ordered, n))


native("heapq.nsmallest")(partial(_top, False))
native("heapq.nlargest")(partial(_top, True))


def _heap_change(
    m: Machine, change: Operation, heap: Value, extra: list[Value], taken: int
) -> Value:
    name = change.name
    if not heap.shape.compound("list"):
        return m.opaque(f"`{name}` on something that may not be a list")
    old, start = containers.stored(heap), Moment(m)
    both = old.then(seq_of(extra))
    Ranking(m, both, NONE_VALUE, descending=False)
    if taken and name != "heappushpop":
        m.hazard(f.not_(old.nonempty()), IndexError, "the heap may be empty")
    low, high = max(0, both.low - taken), max(0, both.high - taken)
    rest = computed_seq(m, change.of(False), [as_value(both)], both.item, low, high)
    m.assume(f.same(s.length(rest.term), z.add(s.length(both.term), constant(-taken).term)))
    containers.refill(m, heap, rest)
    start.havoc_handlers()
    return m.computed(change.of(True), [as_value(both)], both.item) if taken else NONE_VALUE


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
def merge(
    m: Machine, *args: Value | Seq, key: Value = NONE_VALUE, reverse: Value = FALSE_VALUE
) -> Value:
    runs = gathered(args)

    if classes.defines(m, reverse, "__bool__", "__len__"):
        return m.opaque("a `reverse` that may not be a bool", "Pass `bool(...)`.")
    backwards = boolean(truth(m, reverse))

    def produce(held: Value) -> Seq:
        inner = rows_of(m, as_seq(held))
        whole = flattened(m, [inner])
        ranking = Ranking(m, whole, key, descending=False)
        inputs = [as_value(inner), as_value(ranking.seq), backwards]
        return computed_seq(m, _MERGE, inputs, whole.item, whole.low, whole.high)

    def keyed(held: Value) -> Seq:
        # Once a single input is left, `merge` no longer calls the key.
        return on_demand(m, partial(produce, held))

    return iterables.lazy_over_rows(m, produce if is_none(m, key) else keyed, as_value(runs))


def _bisect(search: Operation, m: Machine, a: Value, x: Value, *, key: Value = NONE_VALUE) -> Value:
    if not a.shape.compound("list", "tuple", "range"):
        return m.opaque(f"`{search.name}` on something that may not be a list")
    seq = iterables.iterate(m, a)
    all_keys = partial(transformed, m, seq, partial(call_back, m, key))
    keys = seq if is_none(m, key) else on_demand(m, all_keys)
    Ranking(m, keys.then(seq_of([x])), NONE_VALUE, descending=False)
    place = m.computed(search, [as_value(keys), x], integers(0, seq.high))
    m.assume(f.not_(f.less(s.length(seq.term), place.term)))
    return place


native("bisect.bisect_right")(partial(_bisect, operation("bisect_right")))
known("bisect.insort", KNOWN["bisect.insort_right"])
known("bisect.bisect", KNOWN["bisect.bisect_right"])
native("bisect.bisect_left")(partial(_bisect, operation("bisect_left")))
