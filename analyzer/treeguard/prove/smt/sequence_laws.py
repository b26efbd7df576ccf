"""What is true of each term about sequences. Every law holds for all values of its variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.terms import (
    EMPTY,
    ONE,
    TRUE,
    ZERO,
    Term,
    abstract,
    const,
    instantiate,
    node,
    unknown,
    variable,
)
from treeguard.logic.ties import ANY_ORDER


def at_most(a: Term, b: Term) -> Term:
    return f.not_(f.less(b, a))


def _some_integer(depends_on: Iterable[Term] = ()) -> Term:
    """A Skolem term for "there is an integer". `1 * x` is one, whatever value `x` is."""
    return z.mul(ONE, unknown(depends_on))


def laws(term: Term) -> Iterator[Term]:
    if law := _LAWS.get(term.op):
        yield from law(term)
    if term.op in ("best", "sorted") and term.tag == ANY_ORDER:
        source, beats = term.args
        yield node("same", term, node(term.op, s.unordered(source), beats))


def _length(term: Term) -> Iterator[Term]:
    (source,) = term.args
    yield at_most(ZERO, term)
    if source.op in ("distinct", "firsts"):
        yield at_most(term, s.length(source.args[0]))
        yield f.implies(s.nonempty(source), f.less(ZERO, term))


def _composed(term: Term) -> Iterator[Term]:
    """The length of a sequence that is built from others, and the elements of `[a, b]`."""
    size = s.length(term)
    if size.op != "length" or size.args[0] is not term:
        yield node("same", node("length", term), size)
    if term.op == "seq":
        yield from (
            node("same", node("at", term, const(i)), x) for i, x in enumerate(term.args[:64])
        )


def _at(term: Term) -> Iterator[Term]:
    source, index = term.args
    if source.op == "seq":
        return
    size = s.length(source)
    inside = (
        s.nonempty(source) if index is ZERO else f.and_(at_most(ZERO, index), f.less(index, size))
    )
    yield f.implies(inside, s.member(source, term))
    if source.op == "sorted":
        elements, beats = source.args
        first = s.forall(elements, lambda x: f.not_(instantiate(beats, x, term)))
        last = s.forall(elements, lambda x: f.not_(instantiate(beats, term, x)))
        yield f.implies(f.same(index, ZERO), first)
        yield f.implies(f.same(z.add(index, ONE), size), last)
    elif source.op == "reversed":
        yield f.implies(inside, f.same(term, s.at(source.args[0], z.sub(size, z.add(index, ONE)))))
    elif source.op == "comp" and source.args[0].op == "range" and index is ZERO:
        (low, high), body = source.args[0].args, source.args[1]
        position = _some_integer(term.free)
        gives = instantiate(body, position)
        earlier = s.exists(node("range", low, position), lambda i: s.nonempty(instantiate(body, i)))
        here = (at_most(low, position), f.less(position, high), s.nonempty(gives), f.not_(earlier))
        yield f.implies(inside, f.and_(*here, f.same(term, s.at(gives, ZERO))))


def _best(term: Term) -> Iterator[Term]:
    source, beats = term.args
    yield f.implies(s.nonempty(source), s.member(source, term))
    yield s.forall(source, lambda x: f.not_(instantiate(beats, x, term)))


def summands(total: Term) -> tuple[Term, Callable[[Term], Term]]:
    """`xs` and `f`, for `sum(f(x) for x in xs)`."""
    (source,) = total.args
    if source.op == "comp":
        return source.args[0], lambda x: s.total(instantiate(source.args[1], x))
    return source, z.add


def _sum(term: Term) -> Iterator[Term]:
    source, summand = summands(term)
    size = s.length(source)

    def every(test: Callable[[Term], Term]) -> Term:
        return s.forall(source, lambda x: test(summand(x)))

    yield f.implies(
        every(partial(at_most, ZERO)),
        f.and_(at_most(ZERO, term), every(lambda x: at_most(x, term))),
    )
    yield f.implies(
        every(lambda x: at_most(x, ZERO)),
        f.and_(at_most(term, ZERO), every(partial(at_most, term))),
    )
    yield from _split(term)
    if size is not term:
        ones, few = every(partial(at_most, ONE)), every(lambda x: at_most(x, ONE))
        yield f.implies(ones, at_most(size, term))
        yield f.implies(few, f.and_(at_most(term, size), f.or_(ones, f.less(term, size))))


def _split(total: Term) -> Iterator[Term]:
    """Linearity: `sum(k * x + g(x) for x in xs) == k * sum(xs) + sum(g(x) for x in xs)`."""
    source, summand = summands(total)
    x = variable()
    test, added = TRUE, summand(x)
    if added.op == "ite" and ZERO in added.args[1:]:
        test, then, otherwise = added.args
        test, added = (test, then) if otherwise is ZERO else (f.not_(test), otherwise)

    def over(part: Term) -> Term:
        if part.op == "add":
            return z.add(*map(over, part.args))
        invariant = [arg for arg in part.args if x not in arg.free] if part.op == "mul" else []
        if invariant and x in part.free:
            return z.mul(invariant[0], over(part.args[part.args[0] is invariant[0]]))
        if x not in part.free and part is not ONE:
            return z.mul(part, over(ONE))
        return s.total(s.comp(source, abstract([x], f.ite(test, s.seq(part), EMPTY))))

    yield f.same(total, over(added))


def compared_sums(a: Term, b: Term) -> Term:
    (source, first), (_, second) = summands(a), summands(b)
    return f.implies(s.forall(source, lambda x: at_most(first(x), second(x))), at_most(a, b))


def pigeonhole(start: Term, taken: Term) -> Term:
    """Pigeonhole: some integer from `start` to `start + len(taken)` is not in `taken`."""
    free = _some_integer()
    within = f.and_(at_most(start, free), at_most(free, z.add(start, s.length(taken))))
    return f.and_(within, f.not_(s.member(taken, free)))


def avoided(test: Term) -> Term:
    """The values that a test, such as `x not in used`, rules out one by one."""
    x = variable()
    parts = [
        _ruled_out(lit.args[0], x) for lit in f.conjuncts(instantiate(test, x)) if lit.op == "not"
    ]
    return s.concat(*parts)


def _ruled_out(formula: Term, x: Term) -> Term:
    others = [arg for arg in formula.args if arg is not x]
    if formula.op in ("same", "member") and len(others) == 1 and x not in others[0].free:
        return s.seq(others[0]) if formula.op == "same" else others[0]
    if formula.op == "and":
        invariant = f.and_(*(arg for arg in formula.args if x not in arg.free))
        return f.ite(
            invariant, next((_ruled_out(a, x) for a in formula.args if x in a.free), EMPTY), EMPTY
        )
    if formula.op == "some" and x not in formula.args[0].free:
        return s.comp(
            formula.args[0], s.each(lambda y: _ruled_out(instantiate(formula.args[1], y), x))
        )
    return EMPTY


_LAWS: dict[str, Callable[[Term], Iterator[Term]]] = {
    "length": _length,
    "at": _at,
    "best": _best,
    "sum": _sum,
    **dict.fromkeys(
        ("seq", "concat", "comp", "range", "shuffled", "sorted", "reversed"), _composed
    ),
}
