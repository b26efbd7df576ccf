"""Sequences of any length."""

from __future__ import annotations

from collections.abc import Callable

from treeguard.logic.elements import (
    fixes_classes,
    has_no_repeats,
    is_drawn,
    only_compares,
    parameter,
    shows,
)
from treeguard.logic.formulas import and_, conjuncts, either, ite, kind, less, not_, or_, same
from treeguard.logic.integers import add, larger, sub
from treeguard.logic.terms import (
    CHILDREN,
    EMPTY,
    FALSE,
    NEIGHBORS,
    ONE,
    PARENT,
    SELF,
    TRUE,
    ZERO,
    Term,
    abstract,
    also_drawn_by,
    cached,
    const,
    instantiate,
    is_integer,
    node,
    replaced,
    simplifies,
    substitute,
    variable,
)
from treeguard.logic.twins import bare

_PERMUTATIONS = ("shuffled", "sorted", "reversed")


def each(body: Callable[[Term], Term]) -> Term:
    """The lambda that a Python function on terms describes."""
    x = variable()
    return abstract((x,), body(x))


def seq(*elements: Term) -> Term:
    return node("seq", *elements)


def concat(*sequences: Term) -> Term:
    parts: list[Term] = []
    for sequence in sequences:
        flat = sequence.op == "concat" and len(sequence.args) < 32
        for part in sequence.args if flat else (sequence,):
            if parts and part.op == parts[-1].op == "seq" and len(part.args) < 256:
                parts[-1] = seq(*parts[-1].args, *part.args)
            elif part is not EMPTY:
                parts.append(part)
    return node("concat", *parts) if len(parts) > 1 else next(iter(parts), EMPTY)


@cached
def comp(source: Term, body: Term) -> Term:
    """`[y for x in source for y in body(x)]`: every comprehension, filters too, has this form."""
    inner = body.args[0]
    if inner is EMPTY:
        return EMPTY
    if inner.op == "seq" and inner.args == (node("bound", tag=(body.height, 0)),):
        return source
    if is_drawn(body) and not has_no_repeats(source):
        return comp(*by_position(source, body))
    if source.op == "seq":
        return concat(*(instantiate(body, element) for element in source.args))
    if source.op == "concat":
        return concat(*(comp(part, body) for part in source.args))
    if source.op == "ite":
        return ite(source.args[0], comp(source.args[1], body), comp(source.args[2], body))
    if source.op == "comp":
        return comp(source.args[0], each(lambda x: comp(instantiate(source.args[1], x), body)))
    if direct := _without_index(source, body):
        return comp(*direct)
    if body.fragile and not fixes_classes(source):
        return comp(*by_position(source, body))
    return node("comp", source, body)


def by_position(source: Term, function: Term) -> tuple[Term, Term]:
    """`f(x) for x in xs` as `f(xs[i]) for i in range(len(xs))`.

    A variable ranges over values, so it is the same for 1 and True, and for each 0 of `[0, 0]`. An
    index keeps them apart for `str(x)`, and for an unknown such as the result of `next(it)`.
    """
    index, x, *others = (variable() for _ in range(function.tag + 1))
    body = also_drawn_by(instantiate(function, x, *others), x, index)
    body = substitute(body, {x: at(source, index)})
    return node("range", ZERO, length(source)), abstract([index, *others], body)


def _without_index(source: Term, body: Term) -> tuple[Term, Term] | None:
    """`xs[i] for i in range(len(xs))` as `x for x in xs`, if that is all that `i` is for."""
    if source.op != "range" or source.args[0] is not ZERO or source.args[1].op != "length":
        return None
    whole, index, x = source.args[1].args[0], variable(), variable()
    inner = replaced(instantiate(body, index), at(whole, index), x)
    return None if index in inner.free or x in inner.watched else (whole, abstract([x], inner))


def mapped(source: Term, function: Callable[[Term], Term]) -> Term:
    return comp(source, each(lambda x: seq(function(x))))


def filtered(source: Term, test: Callable[[Term], Term]) -> Term:
    return comp(source, each(lambda x: ite(test(x), seq(x), EMPTY)))


def _is_map(sequence: Term) -> bool:
    if sequence.op != "comp":
        return False
    body = sequence.args[1].args[0]
    return body.op == "seq" and len(body.args) == 1


def distinct(source: Term) -> Term:
    """The first of each group of elements that are the `same`."""
    if has_no_repeats(source):
        return source
    if source.op == "seq" and all(_is_constant(x) for x in source.args):
        return seq(*dict.fromkeys(source.args))
    return node("distinct", source)


def firsts(source: Term) -> Term:
    """The first of each group of equal elements, such as 1 and 1.0. No element may be NaN."""
    if source.op == "firsts" or (source.op == "seq" and len(source.args) < 2):
        return source
    return node("firsts", source)


def _is_constant(term: Term) -> bool:
    return term.op == "const" and not isinstance(term.tag, bool | float)


@cached
def unordered(source: Term) -> Term:
    """The sequence for a use that ignores order: `xs` for `sorted(xs)` and `reversed(xs)`."""
    if source.op in _PERMUTATIONS:
        return unordered(source.args[0])
    if source.op == "concat":
        return concat(*map(unordered, source.args))
    if source.op == "distinct":
        return distinct(unordered(source.args[0]))
    if source.op == "ite":
        return ite(source.args[0], unordered(source.args[1]), unordered(source.args[2]))
    if source.op == "comp":
        inner, body = source.args
        return comp(in_any_order(inner, body), each(lambda x: unordered(instantiate(body, x))))
    return source


def in_any_order(source: Term, function: Term) -> Term:
    """`unordered`, unless `function` tells twins apart: of 1 and True, a set keeps the first."""
    if not function.fragile:
        return unordered(source)
    while source.op in _PERMUTATIONS and has_no_repeats(source):
        source = distinct(source.args[0])
    return source


@cached
def some(source: Term, test: Term) -> Term:
    """`any(test(x) for x in source)`, where `test` is a lambda term."""
    if test.args[0] is FALSE:
        return FALSE
    if is_drawn(test) and not has_no_repeats(source):
        return some(*by_position(source, test))
    if source.op == "seq":
        return or_(*(instantiate(test, element) for element in source.args))
    if source.op == "concat":
        return or_(*(some(part, test) for part in source.args))
    if source.op == "ite":
        return either(source.args[0], some(source.args[1], test), some(source.args[2], test))
    if source.op == "comp":
        return some(source.args[0], each(lambda x: some(instantiate(source.args[1], x), test)))
    if source.op in _PERMUTATIONS:
        keeps_apart = test.fragile and has_no_repeats(source)
        return some(in_any_order(source, test) if keeps_apart else source.args[0], test)
    if source.op in ("distinct", "firsts") and not test.fragile:
        before = some(source.args[0], test)
        # `firsts([1, 1.0])` drops 1.0, which may be the only one to pass the test.
        alike = source.op == "distinct" or only_compares(test.args[0], parameter(test))
        return before if alike else and_(before, node("some", source, test))
    if test.args[0] is TRUE:
        return (
            less(source.args[0], source.args[1])
            if source.op == "range"
            else node("some", source, test)
        )
    if direct := _without_index(source, test):
        return some(*direct)
    if test.fragile and not fixes_classes(source):
        return some(*by_position(source, test))
    x = variable()
    body = instantiate(test, x)
    for literal in conjuncts(body) if not test.fragile or source in (CHILDREN, NEIGHBORS) else ():
        if literal.op == "same" and x in literal.args:
            other = literal.args[literal.args[0] is x]
            if x not in other.free:
                return and_(_member(source, other), substitute(body, {x: other}))
    return node("some", source, test)


def exists(source: Term, test: Callable[[Term], Term]) -> Term:
    return some(source, each(test))


def forall(source: Term, test: Callable[[Term], Term]) -> Term:
    return not_(exists(source, lambda x: not_(test(x))))


def nonempty(source: Term) -> Term:
    return some(source, _ALWAYS)


def member(source: Term, element: Term) -> Term:
    return exists(source, lambda x: same(x, element))


def _member(source: Term, element: Term) -> Term:
    if source.op == "range":
        low, high = source.args
        return and_(kind(element, "int"), not_(less(element, low)), less(element, high))
    holder = source.args[0] if source.op == "items" else source
    if element is SELF and holder.op == "field":
        if holder.tag == "children":
            return same(holder.args[0], PARENT)
        if holder.tag == "neighbors":
            return node("member", NEIGHBORS, holder.args[0])
    return node("member", source, element)


@cached
def length(source: Term) -> Term:
    if source.op == "seq":
        return const(len(source.args))
    if source.op == "concat":
        return add(*map(length, source.args))
    if source.op == "ite":
        return ite(source.args[0], length(source.args[1]), length(source.args[2]))
    if source.op in _PERMUTATIONS or _is_map(source):
        return length(source.args[0])
    if source.op in ("range", "slice"):
        return larger(ZERO, sub(source.args[-1], source.args[-2]))
    source = unordered(source)
    if source.op == "comp":
        return total(mapped(source, lambda _: ONE))
    return node("length", source)


@cached
def total(source: Term) -> Term:
    """The sum of integers."""
    source = unordered(source)
    if source.op == "seq":
        return add(*source.args)
    if source.op == "concat":
        return add(*map(total, source.args))
    if source.op == "ite":
        return ite(source.args[0], total(source.args[1]), total(source.args[2]))
    if _is_map(source) and source.args[1].args[0].args[0] is ONE:
        return length(source.args[0])
    return node("sum", source)


@cached
def at(source: Term, index: Term) -> Term:
    """The element at an index that is known to lie in `range(length)`."""
    index = bare(index)
    if source.op == "seq" and source.args:
        if is_integer(index):
            return source.args[max(0, min(index.tag, len(source.args) - 1))]
        element = source.args[-1]
        for i in reversed(range(len(source.args) - 1)):
            element = ite(same(index, const(i)), source.args[i], element)
        return element
    if source.op == "ite":
        return ite(source.args[0], at(source.args[1], index), at(source.args[2], index))
    if source.op == "concat":
        head, tail = source.args[0], concat(*source.args[1:])
        inside = nonempty(head) if index is ZERO else less(index, length(head))
        later = index if index is ZERO else sub(index, length(head))
        return ite(inside, at(head, index), at(tail, later))
    if source.op == "range":
        return add(source.args[0], index)
    if source.op == "sorted" and index is ZERO:
        return best(source.args[0], source.args[1], source.tag)
    if source.op == "slice":
        return at(source.args[0], add(source.args[1], index))
    if _is_map(source):
        return at(instantiate(source.args[1], at(source.args[0], index)), ZERO)
    return _only_value(source) or _at_filtered(source, index) or node("at", source, index)


def _at_filtered(source: Term, index: Term) -> Term | None:
    """`[g(x) for x in xs if c(x)][i]` as `g([x for x in xs if c(x)][i])`, the form loops give."""
    x = variable()
    body = instantiate(source.args[1], x) if source.op == "comp" else EMPTY
    if body.op != "ite" or EMPTY not in body.args[1:]:
        return None
    given = body.args[2 if body.args[1] is EMPTY else 1]
    if given.op != "seq" or len(given.args) != 1 or given.args[0] is x:
        return None
    test = not_(body.args[0]) if body.args[1] is EMPTY else body.args[0]
    chosen = comp(source.args[0], abstract([x], ite(test, seq(x), EMPTY)))
    return substitute(given.args[0], {x: at(chosen, index)})


def _only_value(source: Term) -> Term | None:
    """For `[g(x) for x in xs if x == k]`, which holds nothing but `g(k)`."""
    if source.op != "comp":
        return None
    x = variable()
    body = instantiate(source.args[1], x)
    if body.op != "ite" or body.args[2] is not EMPTY or body.args[1].op != "seq":
        return None
    if shows(body.args[1], x) or source.args[1].fragile:
        return None
    for literal in conjuncts(body.args[0]) if len(body.args[1].args) == 1 else ():
        if literal.op == "same" and x in literal.args:
            other = literal.args[literal.args[0] is x]
            if x not in other.free:
                return substitute(body.args[1].args[0], {x: other})
    return None


@cached
def last(source: Term) -> Term:
    """The last element of a sequence that is known to have one."""
    if source.op == "ite":
        condition, then, otherwise = source.args
        if EMPTY in (then, otherwise):
            return last(otherwise if then is EMPTY else then)
        return ite(condition, last(then), last(otherwise))
    if source.op == "concat":
        tail = source.args[-1]
        return ite(nonempty(tail), last(tail), last(concat(*source.args[:-1])))
    return at(source, add(length(source), const(-1)))


def better(test: Callable[[Term, Term], Term]) -> Term:
    """The lambda by which `best` and `sorted` compare two elements."""
    a, b = variable(), variable()
    return abstract((a, b), test(a, b))


def best(source: Term, beats: Term, tag: str | None = None) -> Term:
    """`min` or `max`: the first element that none beats. The source must not be empty."""
    if source.op == "seq" and 0 < len(source.args) <= 8:
        winner = source.args[0]
        for element in source.args[1:]:
            winner = ite(instantiate(beats, element, winner), element, winner)
        return winner
    return node("best", source, beats, tag=tag)


_ALWAYS = each(lambda _: TRUE)

simplifies("concat", lambda _, args: concat(*args))
simplifies("comp", lambda _, args: comp(*args))
simplifies("distinct", lambda _, args: distinct(*args))
simplifies("firsts", lambda _, args: firsts(*args))
simplifies("some", lambda _, args: some(*args))
simplifies("member", lambda _, args: member(*args))
simplifies("length", lambda _, args: length(*args))
simplifies("sum", lambda _, args: total(*args))
simplifies("at", lambda _, args: at(*args))
