"""`min`, `max` and `sorted`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil, floor

from treeguard.extract.data import constants, containers, iterables, mutation, ordering, twins
from treeguard.extract.models.interleaving import call_back, interleaved
from treeguard.extract.models.operands import FALSE_VALUE, integer, is_none
from treeguard.extract.models.sequences import computed_seq, keyed
from treeguard.extract.operations import comparison, subscripts
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import either_way
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, gathered
from treeguard.extract.state.values import NO_VALUE, NONE_VALUE, Value, constant, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic import ties
from treeguard.logic.operations import Operation, operation
from treeguard.logic.scalars import all_integers, all_numbers, extent
from treeguard.logic.shapes import INF, NOTHING, Atom, Int, Real, Shape, integers, shape
from treeguard.logic.terms import FALSE, TRUE, Term, node
from treeguard.logic.traits import LOOSE, NAN

_BEST = operation("best")
_SORTED = operation("sorted")


class Ranking:
    """A sequence, and how its elements compare, with or without a key."""

    def __init__(self, m: Machine, seq: Seq, key: Value, *, descending: bool) -> None:
        self.has_key = not is_none(m, key)
        self.seq = keyed(m, seq, key) if self.has_key else seq
        self.keys, self.item = seq.item, seq.item
        if self.has_key:
            self.keys, self.item = (
                x.shape for x in containers.pair_parts(Value(TRUE, self.seq.item))
            )
        self.descending = descending
        self.partial = ordering.is_partial(self.keys)
        if ordering.is_custom(self.keys, m.declared.state_class):
            m.opaque("the order of a class with its own comparisons", "Pass a `key=` instead.")
        elif seq.high > 1 and self.keys.atoms:
            m.hazard(
                self._some_pair(self._clash), TypeError, "these may have no order", exact=False
            )

    def _key(self, entry: Term) -> Term:
        return cp.part(entry, 0) if self.has_key else entry

    def _clash(self, a: Term, b: Term) -> Term:
        return ordering.clash(self._key(a), self._key(b), self.keys)

    def _tie(self, a: Term, b: Term) -> Term:
        differ = f.not_(f.same(self.element(a), self.element(b)))
        return f.and_(ordering.ties(self._key(a), self._key(b), self.keys), differ)

    def _some_pair(self, test: Callable[[Term, Term], Term]) -> Term:
        term = self.seq.term
        return s.exists(term, lambda a: s.exists(term, lambda b: test(a, b)))

    def element(self, entry: Term) -> Term:
        return cp.part(entry, 1) if self.has_key else entry

    def beats(self) -> Term:
        def test(a: Term, b: Term) -> Term:
            a, b = (b, a) if self.descending else (a, b)
            return ordering.precedes(self._key(a), self._key(b), self.keys)

        return s.better(test)

    def source(self) -> tuple[Term, str | None]:
        """The entries, without their order if no tie can show it; and the tag for `best`."""
        plain = not self.has_key and not self.keys.traits & LOOSE
        if not plain and self._some_pair(self._tie) is not FALSE:
            return self.seq.term, None
        if twins.may_have_twins(self.item):
            return ties.ranked(self.seq.term)
        return s.unordered(self.seq.term), None

    def unranked(self, m: Machine, how: Operation, *more: Value) -> Seq:
        """The elements in an unknown order, for keys with no total order, such as sets."""
        held = as_value(self.seq)
        # A heap compares tuples, and `(x,) == (y,)` for NaNs depends on whether `x is y`.
        if self.keys.traits & NAN and (more or not all_numbers(self.keys)):
            held = Value(m.fresh_term(self.seq.term, fragility=BY_IDENTITY), held.shape)
        elif self.keys.traits & NAN and self.has_key:
            # The keys are compared directly, not in tuples, so a NaN's identity does not matter.
            held = Value(held.term, as_value(self.seq._replace(item=self.item, parts=None)).shape)
        how = how.of((self.has_key, self.descending))
        return computed_seq(m, how, (held, *more), self.item, self.seq.low, self.seq.high)


def _extreme(
    largest: bool,
    m: Machine,
    *args: Value | Seq,
    key: Value = NONE_VALUE,
    default: Value | None = None,
) -> Value:
    if default and any(isinstance(arg, Seq) for arg in args):
        return m.opaque("a `default` with any number of arguments")
    if not args or (len(args) > 1 and default):
        return m.fail(TypeError, "the arguments do not fit the function")
    source = args[0] if len(args) == 1 and isinstance(args[0], Value) else _several(m, args)
    mark = m.log.mark()
    with interleaved(m, may_raise=not is_none(m, key)) as steps:
        seq = steps.draw(source)
        return _chosen(m, seq, key, default and mutation.refreshed(m, default, mark), largest)


def _several(m: Machine, args: tuple[Value | Seq, ...]) -> Seq:
    seq = gathered(args)
    if seq.low < 2:
        if not all_numbers(seq.item):
            m.opaque(
                "unpacked arguments, of which a single one would be iterated over", "Drop the `*`."
            )
        few = f.less(s.length(seq.term), constant(2).term)
        m.hazard(few, TypeError, "there may be fewer than two arguments")
    return seq


def _chosen(m: Machine, seq: Seq, key: Value, default: Value | None, largest: bool) -> Value:
    values = seq.values()
    if values and len(values) <= 8:
        return _pairwise(m, values, key, largest)
    if default is not None:
        return either_way(m, seq.nonempty(), lambda: _best(m, seq, key, largest), lambda: default)
    m.hazard(f.not_(seq.nonempty()), ValueError, "the sequence may be empty")
    return _best(m, seq, key, largest) if seq.high else m.fail(ValueError, "the sequence is empty")


def _best(m: Machine, seq: Seq, key: Value, largest: bool) -> Value:
    if is_none(m, key) and (whole := constants.folded(m, max if largest else min, [as_value(seq)])):
        return whole
    ranking = Ranking(m, seq, key, descending=largest)
    if ranking.item is NOTHING:
        return NO_VALUE
    if ranking.partial:
        return Value(s.at(ranking.unranked(m, _BEST).term, constant(0).term), ranking.item)
    source, tag = ranking.source()
    return Value(ranking.element(s.best(source, ranking.beats(), tag)), ranking.item)


def _pairwise(m: Machine, values: list[Value], key: Value, largest: bool) -> Value:
    """Python's own loop, for a few values."""
    entries = [record("tuple", [x if is_none(m, key) else call_back(m, key, x), x]) for x in values]
    winner = entries[0]
    for entry in entries[1:]:
        keys = (containers.pair_parts(entry)[0], containers.pair_parts(winner)[0])
        beats = truth(m, comparison.compare(m, ">" if largest else "<", *keys))
        winner = either_way(m, beats, partial(_same, entry), partial(_same, winner))
    result = containers.pair_parts(winner)[1]
    has_nan = any(x.shape.traits & NAN for x in values)
    if is_none(m, key) and all_numbers(result.shape) and not has_nan:
        bounds = [extent(value.shape)[not largest] for value in values]
        low, high = (max(bounds), INF) if largest else (-INF, min(bounds))
        return Value(
            result.term, shape(*(y for x in result.shape.atoms for y in _cut(x, low, high)))
        )
    return result


def _same(value: Value) -> Value:
    return value


def _cut(atom: Atom, low: float, high: float) -> list[Atom]:
    if isinstance(atom, Real):
        exact = all(isinstance(x, float) or abs(x) < 1 << 53 for x in (low, high))
        cut = Real(max(atom.low, float(low)), min(atom.high, float(high)), False) if exact else atom
        return [cut] if cut.low <= cut.high else []
    if isinstance(atom, Int):
        least = max(atom.low, low if abs(low) == INF else ceil(low))
        most = min(atom.high, high if abs(high) == INF else floor(high))
        return list(integers(least, most).atoms) if least < INF and most > -INF else []
    return [atom]


for _name in ("min", "max"):
    native(_name, spreads=True)(partial(_extreme, _name == "max"))


def in_order(m: Machine, seq: Seq, key: Value, reverse: Value, top: Sequence[Value] = ()) -> Seq:
    """`sorted(seq, key=key, reverse=reverse)`.

    For `nsmallest`, `top` holds its `n` and whether the source has a length: among values with no
    total order, such as sets, its result depends on both.
    """
    if not all_integers(reverse.shape):
        m.opaque("a `reverse` that may not be a bool", "Pass `bool(...)`.")

    def one_way(descending: bool) -> Value:
        if is_none(m, key) and seq.parts is not None:
            whole = constants.folded(m, partial(sorted, reverse=descending), [as_value(seq)])
            if whole:
                return as_value(as_seq(whole))
        ranking = Ranking(m, seq, key, descending=descending)
        if ranking.partial:
            return as_value(ranking.unranked(m, _SORTED, *top))
        source, tag = ranking.source()
        term = s.mapped(node("sorted", source, ranking.beats(), tag=tag), ranking.element)
        parts: tuple[Shape, ...] | None = seq.parts and (ranking.item,) * len(seq.parts)
        return as_value(Seq(term, ranking.item, seq.low, seq.high, parts))

    wanted = truth(m, reverse)
    if wanted.op == "const":
        return as_seq(one_way(bool(wanted.tag)))
    return as_seq(either_way(m, wanted, partial(one_way, True), partial(one_way, False)))


@native("sorted")
def sorted_(
    m: Machine, values: Value, /, *, key: Value = NONE_VALUE, reverse: Value = FALSE_VALUE
) -> Value:
    mark = m.log.mark()
    seq = iterables.iterate(m, values)
    with interleaved(m) as steps:
        ordered = in_order(m, steps.draw(seq), mutation.refreshed(m, key, mark), reverse)
    return containers.pack(m, "list", ordered)


def leading(m: Machine, seq: Seq, count: Value) -> Seq:
    """The first `count` elements; none if it is negative."""
    if not all_integers(count.shape):
        m.opaque("a number of elements that may not be an integer")
    stop = _pairwise(m, [integer(m, count), constant(0)], NONE_VALUE, True)
    return subscripts.between(m, seq, stop=stop)
