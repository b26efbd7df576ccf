"""Terms for what a loop computes: a sum, a maximum or a comprehension where it is one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from treeguard.extract.loops.folds import Loop
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic import ties
from treeguard.logic.membership import tag_of
from treeguard.logic.scalars import all_booleans, all_integers
from treeguard.logic.terms import (
    EMPTY,
    FALSE,
    NONE,
    ONE,
    TRUE,
    ZERO,
    Term,
    abstract,
    instantiate,
    is_integer,
    node,
    substitute,
    variable,
)
from treeguard.logic.traits import LOOSE
from treeguard.logic.twins import is_plain, twin

Cases = list[tuple[list[Term], Term]]
_MOST_CASES = 64


def on_leaving(loop: Loop) -> dict[Term, Term]:
    """What the variables hold at the start of the iteration that breaks or returns."""
    values = {v: loop.fold("last", v) for v in (loop.item, *loop.steps)}
    if loop.source is None and (counted := _counted(loop)):
        values |= {v: on_completion(counted, v) for v in counted.steps}
        ends = (counted.source or EMPTY).args
        last = z.larger(*ends)
        values[counted.item] = last if is_plain(last) else twin(last, *ends, way="while")
    if loop.source is not None and loop.is_uncarried(loop.stop):
        values[loop.item] = s.at(loop.over(f.ite(loop.stop, s.seq(loop.item), EMPTY)), ZERO)
    return values


def _counted(loop: Loop) -> Loop | None:
    """`while i < n: ...; i += 1` as a loop over a range."""
    test = f.not_(loop.stop)
    if test.op != "less" or test.tag != "int":
        return None
    i, end = test.args
    if i not in loop.steps or loop.steps[i] is not z.add(i, ONE) or not loop.is_invariant(end):
        return None
    steps = {v: step for v, step in loop.steps.items() if v is not i}
    if any(loop.item in step.free for step in steps.values()):
        return None
    if not is_plain(first := loop.firsts[i]):
        # It may start as True, where a range starts with 1.
        steps = {v: substitute(x, {i: twin(i, first, way="while")}) for v, x in steps.items()}
    source = node("range", first, end)
    return loop._replace(source=source, item=i, steps=steps, stop=FALSE)


def on_completion(loop: Loop, v: Term) -> Term:
    """A carried variable, once the source has run out."""
    if loop.source is not None:
        cases = list(_cases(loop.steps[v], v))
        if not cases:
            return loop.firsts[v]
        if len(cases) <= _MOST_CASES:
            for pattern in _PATTERNS:
                if (term := pattern(loop, v, cases)) is not None:
                    return term
    return loop.fold("last", v)


def _gather(loop: Loop, cases: Iterable[tuple[list[Term], Term | None]]) -> Term | None:
    """The comprehension of each case's sequence, if no iteration depends on another."""
    body = EMPTY
    for tests, elements in reversed(list(cases)):
        if elements is None:
            return None
        body = f.ite(f.and_(*tests), elements, body)
    return loop.over(body) if loop.is_uncarried(body) else None


def _flag(loop: Loop, v: Term, _: Cases) -> Term | None:
    """`if c(x): found = True` as `any`, and `if c(x): ok = False` as `all`."""
    if not all_booleans(loop.shapes[v]):
        return None
    first = f.as_formula(loop.firsts[v])
    on, off = (f.as_formula(substitute(loop.steps[v], {v: x})) for x in (TRUE, FALSE))
    if on is TRUE and loop.is_uncarried(off):
        return f.or_(first, s.some(loop.source or EMPTY, abstract([loop.item], off)))
    if off is FALSE and loop.is_uncarried(on):
        broken = s.some(loop.source or EMPTY, abstract([loop.item], f.not_(on)))
        return f.and_(first, f.not_(broken))
    return None


def _sum(loop: Loop, v: Term, cases: Cases) -> Term | None:
    """`v += g(x)`, perhaps under a test."""

    def added(step: Term) -> Term | None:
        if step is v:
            return ZERO
        if step.op == "ite":
            then, otherwise = added(step.args[1]), added(step.args[2])
            return then and otherwise and f.ite(step.args[0], then, otherwise)
        holders = [arg for arg in step.args if v in arg.free] if step.op == "add" else []
        inner = added(holders[0]) if len(holders) == 1 else None
        if inner is None:
            return None
        rest = [arg for arg in step.args if v not in arg.free]
        return rest[0] if inner is ZERO and len(rest) == 1 else z.add(inner, *rest)

    if not all_integers(loop.shapes[v]) or _size(loop.steps[v], v) > _MOST_CASES:
        return None
    addends = _gather(loop, ((tests, (x := added(step)) and s.seq(x)) for tests, step in cases))
    if addends is None:
        return None
    first, whole = loop.firsts[v], s.total(addends)
    whole = whole if first is ZERO else z.add(first, whole)
    # If nothing is added, a `v` that started as True is still True, and not 1.
    return whole if is_plain(first) else twin(whole, first, loop.fold("last", v), way="sum")


def _wrapped(loop: Loop, v: Term, _: Cases) -> Term | None:
    """`v = (v + g(x)) % n`."""
    step = loop.steps[v]
    if step.op != "mod" or not is_integer(modulus := step.args[1]) or modulus.tag <= 0:
        return None
    plain = loop._replace(steps={**loop.steps, v: step.args[0]})
    total = _sum(plain, v, [([], step.args[0])])
    ran = s.nonempty(loop.source or EMPTY)
    return total and f.ite(ran, z.mod(total, modulus), loop.firsts[v])


def _saturated(loop: Loop, v: Term, _: Cases) -> Term | None:
    """`min(cap, v + x)` in every iteration: the capped sum, unless some `x` is negative."""
    step = loop.steps[v]
    if step.op != "ite" or not all_integers(loop.shapes[v]):
        return None
    cap, grown = sorted(step.args[1:], key=lambda arm: v in arm.free)
    least = (f.ite(f.less(a, b), a, b) for a, b in ((cap, grown), (grown, cap)))
    if step not in least or not loop.is_invariant(cap) or grown.op != "add" or v not in grown.args:
        return None
    addend = z.add(*(arg for arg in grown.args if arg is not v))
    total = _sum(loop._replace(steps={**loop.steps, v: grown}), v, [([], grown)])
    if total is None or not loop.is_uncarried(addend):
        return None
    source = loop.source or EMPTY
    falls = s.some(source, abstract([loop.item], f.less(addend, ZERO)))
    capped = f.ite(s.nonempty(source), z.smaller(cap, total), loop.firsts[v])
    exact = loop.fold("last", v)
    return f.ite(falls, exact, capped if is_plain(cap) else twin(capped, exact, way="cap"))


def _by_parts(loop: Loop, v: Term, _: Cases) -> Term | None:
    """A tuple or a record, as one carried variable for each field."""
    compound = loop.shapes[v].compound("tuple", "object")
    if compound is None or not compound.parts or compound.origins:
        return None
    tag, parts = tag_of(compound.kind, compound.cls), [variable() for _ in compound.parts]
    whole = {v: cp.compound(tag, s.seq(*parts))}
    steps = {u: substitute(step, whole) for u, step in loop.steps.items()}
    step, firsts, shapes = steps.pop(v), dict(loop.firsts), dict(loop.shapes)
    for i, part in enumerate(parts):
        steps[part], firsts[part] = cp.part(step, i), cp.part(loop.firsts[v], i)
        shapes[part] = compound.parts[i]
    apart = loop._replace(steps=steps, firsts=firsts, shapes=shapes, stop=FALSE)
    results = [on_completion(apart, part) for part in parts]
    return None if any(x.op == "fold" for x in results) else cp.compound(tag, s.seq(*results))


def _grown(loop: Loop, v: Term, cases: Cases) -> Term | None:
    """`v.append(g(x))`, `v.add(g(x))` or `v[k(x)] = g(x)`, as a comprehension."""
    compound = loop.shapes[v].compound("list", "tuple", "deque", "set", "frozenset", "dict")
    if compound is None or (compound.kind == "tuple" and compound.parts is not None):
        return None
    tag = tag_of(compound.kind)
    contents = cp.entries if tag == "dict" else cp.contents
    is_loose = tag == "set" and compound.item.traits & LOOSE

    def appended(whole: Term) -> Term | None:
        if whole is contents(v):
            return EMPTY
        if whole.op == "firsts" and is_loose:
            return appended(whole.args[0])
        if whole.op == "ite":
            then, otherwise = appended(whole.args[1]), appended(whole.args[2])
            return then and otherwise and f.ite(whole.args[0], then, otherwise)
        head = appended(whole.args[0]) if whole.op == "concat" else None
        return head and s.concat(head, *whole.args[1:])

    if _size(loop.steps[v], v) > _MOST_CASES:
        return None
    more = _gather(loop, ((tests, appended(contents(step))) for tests, step in cases))
    whole = more and s.concat(contents(loop.firsts[v]), more)
    return whole and cp.compound(tag, s.firsts(whole) if is_loose else whole)


def _purged(loop: Loop, v: Term, cases: Cases) -> Term | None:
    """`v.discard(k(x))` or `v.pop(k(x), None)`."""
    compound, x, first = loop.shapes[v].compound("set", "dict"), variable(), loop.firsts[v]
    if compound is None:
        return None
    entry = s.seq(cp.pair(x, cp.lookup(v, x)) if compound.kind == "dict" else x)
    drops = []
    for tests, step in cases:
        left = step.args[0] if step.op == "compound" and step.tag == compound.kind else step
        if left.op != "comp" or left.args[0] is not cp.items(v):
            return None
        body = instantiate(left.args[1], x)
        if body.op != "ite" or body.args[1:] != (EMPTY, entry):
            return None
        hit = body.args[0]
        if hit.op != "same" or x not in hit.args:
            return None
        key = hit.args[hit.args[0] is x]
        # Until `key` is dropped, `key in v` and `v[key]` are as they were before the loop.
        about_key = (s.member(cp.items(v), key), cp.lookup(v, key))
        if {v, x} & key.free or not all(_only_in(test, v, about_key) for test in tests):
            return None
        drops.append(substitute(f.and_(hit, *tests), {v: first}))
    if not all(map(loop.is_uncarried, drops)):
        return None
    gone = s.some(loop.source or EMPTY, abstract([loop.item], f.or_(*drops)))
    stays = f.ite(gone, EMPTY, substitute(entry, {v: first}))
    return cp.compound(compound.kind, s.comp(cp.items(first), abstract([x], stays)))


def _latest(loop: Loop, v: Term, cases: Cases) -> Term | None:
    """`if c(x): v = g(x)`, as `g` of the last `x` that passes."""
    values = _gather(loop, ((tests, s.seq(step)) for tests, step in cases))
    if values is None:
        return None
    only = cases[0][1]
    uniform = loop.is_invariant(only) and all(step is only for _, step in cases)
    return f.ite(s.nonempty(values), only if uniform else s.last(values), loop.firsts[v])


def _best(loop: Loop, v: Term, cases: Cases) -> Term | None:
    """`if x > best: best = x`, perhaps with `best is None or`, and the same for the least."""
    first, kinds, offers = loop.firsts[v], set(), []
    for tests, step in cases:
        about = [test for test in tests if v in test.free]
        if len(about) != 1:
            return None
        test = about[0]
        optional = test.op == "or" and len(test.args) == 2 and f.is_none(v) in test.args
        test = next(x for x in test.args if x is not f.is_none(v)) if optional else test
        strict = test.op != "not"
        test = test if strict else test.args[0]
        if test.op != "less" or set(test.args) != {v, step} or (test.tag != "int" and not strict):
            return None
        kinds.add(((test.args[0] is v) == strict, test.tag, optional, strict))
        offers.append(([x for x in tests if v not in x.free], s.seq(step)))
    values = _gather(loop, offers) if len(offers) == 1 else None
    if values is None:
        return None
    greatest, order, optional, strict = kinds.pop()
    # After `best = None` in the loop, `best is None` no longer means that nothing was found.
    if optional and (first is not NONE or v in loop.given_none):
        return None
    better = s.better(lambda a, b: f.less(b, a, order) if greatest else f.less(a, b, order))
    source, tag = values if optional else s.concat(s.seq(first), values), None
    if not strict:
        # `if x >= best` keeps the last of 1 and True.
        source, tag = ties.ranked(node("reversed", source))
    found = s.best(source, better, tag)
    return f.ite(s.nonempty(values), found, NONE) if optional else found


def _cases(step: Term, v: Term, tests: tuple[Term, ...] = ()) -> Iterator[tuple[list[Term], Term]]:
    """Each new value that an iteration may give `v`, with the tests that lead to it."""
    if step.op == "ite" and len(tests) < 8:
        condition, then, otherwise = step.args
        yield from _cases(then, v, (*tests, condition))
        yield from _cases(otherwise, v, (*tests, f.not_(condition)))
    elif step is not v:
        yield f.conjuncts(f.and_(*tests)), step


def _size(term: Term, v: Term, limit: int = _MOST_CASES * 4) -> int:
    """How often `v` occurs if nothing is shared, counted up to a limit."""
    pending, count, visits = [term], 0, 0
    while pending and visits < limit * 8:
        visits += 1
        each = pending.pop()
        count += each is v
        pending += [arg for arg in each.args if v in arg.free]
    return limit if pending else count


def _only_in(term: Term, v: Term, places: tuple[Term, ...]) -> bool:
    """Whether `v` occurs nowhere outside these terms."""
    pending, seen = [term], set(places)
    while pending:
        if (each := pending.pop()) not in seen and v in each.free:
            seen.add(each)
            pending += each.args
    return v not in seen


_PATTERNS = (_flag, _sum, _grown, _purged, _latest, _best, _wrapped, _saturated, _by_parts)
