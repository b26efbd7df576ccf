"""Terms for what a loop computes: a sum, a maximum or a comprehension where it is one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.membership import tag_of
from treeguard.logic.shapes import COLLECTIONS, Shape, all_booleans, all_integers
from treeguard.logic.terms import (
    EMPTY,
    FALSE,
    NONE,
    TRUE,
    ZERO,
    Term,
    abstract,
    instantiate,
    node,
    substitute,
    unknown,
    variable,
)

_MOST_CASES = 64


class Loop(NamedTuple):
    """A loop, by one round of it. Each dictionary is keyed by the carried variables."""

    source: Term | None
    item: Term
    steps: dict[Term, Term]
    firsts: dict[Term, Term]
    shapes: dict[Term, Shape]
    stop: Term
    """Whether this round leaves the loop."""

    def _steady(self, term: Term) -> bool:
        return term.free.isdisjoint(self.steps)

    def _over(self, body: Term) -> Term:
        return s.comp(self.source or EMPTY, abstract([self.item], body))

    def _fold(self, what: str, subject: Term) -> Term:
        """A value that is fixed by the loop's text and inputs, and of which no more is known."""
        needed = set(subject.free | self.stop.free)
        while more := {v for c in needed & self.steps.keys() for v in self.steps[c].free} - needed:
            needed |= more
        carried = [v for v in self.steps if v in needed]
        round_ = s.seq(subject, self.stop, *(self.steps[v] for v in carried))
        inputs = [self.source or NONE, *(self.firsts[v] for v in carried)]
        return node("fold", abstract([self.item, *carried], round_), *inputs, tag=what)

    def left(self) -> Term:
        """Whether some round leaves the loop."""
        if self.stop is FALSE or self.source is None:
            return FALSE if self.stop is FALSE else TRUE
        if self._steady(self.stop):
            return s.some(self.source, abstract([self.item], self.stop))
        return f.truthy(self._fold("left", TRUE))

    def on_leaving(self) -> dict[Term, Term]:
        """The variables as the round that leaves starts."""
        values = {v: self._fold("last", v) for v in (self.item, *self.steps)}
        if self.source is not None and self._steady(self.stop):
            values[self.item] = s.at(self._over(f.ite(self.stop, s.seq(self.item), EMPTY)), ZERO)
        return values

    def facts_on_leaving(self, finals: dict[Term, Term]) -> Term:
        inside = TRUE if self.source is None else s.member(self.source, finals[self.item])
        grown = [
            f.not_(f.less(finals[v], self.firsts[v]))
            for v, step in self.steps.items()
            if all_integers(self.shapes[v]) and _is_increment(step, v)
        ]
        return f.and_(inside, substitute(self.stop, finals), *grown)

    def emitted(self, each: Term, *, whole: bool) -> Term:
        """What the rounds yield: all of them, or those before the one that leaves."""
        if whole and self.source is not None and self._steady(each):
            return self._over(each)
        return self._fold("emitted", each)

    def in_some_round(self, formula: Term, outer: frozenset[Term]) -> Term:
        """Follows from the formula's being true in a round."""
        anything = {v: unknown(outer) for v in self.steps}
        if self.source is None:
            return substitute(formula, {**anything, self.item: unknown(outer)})
        return s.some(self.source, abstract([self.item], substitute(formula, anything)))

    def in_every_round(self, known: Term) -> Term:
        steady = f.and_(*(fact for fact in f.conjuncts(known) if self._steady(fact)))
        return f.not_(s.some(self.source or EMPTY, abstract([self.item], f.not_(steady))))

    def may_not_end(self, going_on: Term, outer: frozenset[Term]) -> Term:
        """False if some quantity that is bounded below falls in every round."""
        failures = (f.and_(going_on, f.not_(falls)) for falls in self._progress(going_on))
        return f.and_(*(self.in_some_round(failure, outer) for failure in failures))

    def _progress(self, going_on: Term) -> Iterator[Term]:
        def falls(measure: Term) -> Term:
            return f.less(substitute(measure, self.steps), measure)

        for v, of in self.shapes.items():
            if all_integers(of):
                yield f.and_(falls(v), f.not_(f.less(v, ZERO)))
                if self._confines(going_on, v):
                    yield f.less(v, self.steps[v])
            elif of.box(*COLLECTIONS):
                yield falls(s.length(s.items(v)))
        for literal in f.conjuncts(going_on):
            test = literal.args[0] if literal.op == "not" else literal
            if test.op == "less" and test.tag == "int" and self.item not in test.free:
                a, b = test.args if test is literal else test.args[::-1]
                yield falls(z.sub(b, a))

    def _confines(self, formula: Term, v: Term) -> bool:
        """Whether only finitely many values of `v`, the same in each round, make it true."""
        if formula.op in ("and", "or"):
            return (any if formula.op == "and" else all)(self._confines(x, v) for x in formula.args)
        if formula.op == "some" and self._fixed(formula.args[0]):
            return self._confines(instantiate(formula.args[1], variable()), v)
        others = [arg for arg in formula.args if arg is not v]
        return formula.op in ("same", "member") and len(others) == 1 and self._fixed(others[0])

    def _fixed(self, term: Term) -> bool:
        return self._steady(term) and self.item not in term.free

    def on_completion(self, v: Term) -> Term:
        """A carried variable, once the source has run out."""
        if self.source is not None:
            cases = list(_cases(self.steps[v], v))
            if not cases:
                return self.firsts[v]
            if len(cases) <= _MOST_CASES:
                patterns = (self._flag, self._sum, self._grown, self._purged)
                for pattern in (*patterns, self._latest, self._best):
                    if (term := pattern(v, cases)) is not None:
                        return term
        return self._fold("last", v)

    def _gather(self, cases: Iterable[tuple[list[Term], Term | None]]) -> Term | None:
        """The comprehension of each case's sequence, if no round depends on another."""
        body = EMPTY
        for tests, elements in reversed(list(cases)):
            if elements is None:
                return None
            body = f.ite(f.and_(*tests), elements, body)
        return self._over(body) if self._steady(body) else None

    def _flag(self, v: Term, _: list[tuple[list[Term], Term]]) -> Term | None:
        if not all_booleans(self.shapes[v]):
            return None
        first = f.as_formula(self.firsts[v])
        on, off = (f.as_formula(substitute(self.steps[v], {v: x})) for x in (TRUE, FALSE))
        if on is TRUE and self._steady(off):
            return f.or_(first, s.some(self.source or EMPTY, abstract([self.item], off)))
        if off is FALSE and self._steady(on):
            spoilt = s.some(self.source or EMPTY, abstract([self.item], f.not_(on)))
            return f.and_(first, f.not_(spoilt))
        return None

    def _sum(self, v: Term, cases: list[tuple[list[Term], Term]]) -> Term | None:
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

        if not all_integers(self.shapes[v]) or _size(self.steps[v], v) > _MOST_CASES:
            return None
        addends = self._gather((tests, (x := added(step)) and s.seq(x)) for tests, step in cases)
        if addends is None:
            return None
        return (
            s.total(addends) if self.firsts[v] is ZERO else z.add(self.firsts[v], s.total(addends))
        )

    def _grown(self, v: Term, cases: list[tuple[list[Term], Term]]) -> Term | None:
        box = self.shapes[v].box("list", "tuple", "deque", "set", "frozenset", "dict")
        if box is None or (box.kind == "tuple" and box.parts is not None):
            return None
        tag = tag_of(box.kind)
        contents = s.entries if tag == "dict" else s.contents

        def appended(whole: Term) -> Term | None:
            if whole is contents(v):
                return EMPTY
            if whole.op == "ite":
                then, otherwise = appended(whole.args[1]), appended(whole.args[2])
                return then and otherwise and f.ite(whole.args[0], then, otherwise)
            head = appended(whole.args[0]) if whole.op == "concat" else None
            return head and s.concat(head, *whole.args[1:])

        if _size(self.steps[v], v) > _MOST_CASES:
            return None
        more = self._gather((tests, appended(contents(step))) for tests, step in cases)
        return more and s.box(tag, s.concat(contents(self.firsts[v]), more))

    def _purged(self, v: Term, cases: list[tuple[list[Term], Term]]) -> Term | None:
        """A set or a dictionary from which each round may drop one key."""
        box, x, first = self.shapes[v].box("set", "dict"), variable(), self.firsts[v]
        if box is None:
            return None
        entry = s.seq(s.pair(x, s.lookup(v, x)) if box.kind == "dict" else x)
        drops = []
        for tests, step in cases:
            left = step.args[0] if step.op == "box" and step.tag == box.kind else step
            if left.op != "comp" or left.args[0] is not s.items(v):
                return None
            body = instantiate(left.args[1], x)
            if body.op != "ite" or body.args[1:] != (EMPTY, entry):
                return None
            hit = body.args[0]
            if hit.op != "same" or x not in hit.args:
                return None
            key = hit.args[hit.args[0] is x]
            # While that key is there, these two are as they were before the loop.
            about_key = (s.member(s.items(v), key), s.lookup(v, key))
            if {v, x} & key.free or not all(_only_in(test, v, about_key) for test in tests):
                return None
            drops.append(substitute(f.and_(hit, *tests), {v: first}))
        if not all(map(self._steady, drops)):
            return None
        gone = s.some(self.source or EMPTY, abstract([self.item], f.or_(*drops)))
        stays = f.ite(gone, EMPTY, substitute(entry, {v: first}))
        return s.box(box.kind, s.comp(s.items(first), abstract([x], stays)))

    def _latest(self, v: Term, cases: list[tuple[list[Term], Term]]) -> Term | None:
        values = self._gather((tests, s.seq(step)) for tests, step in cases)
        if values is None:
            return None
        only = cases[0][1]
        uniform = self._fixed(only) and all(step is only for _, step in cases)
        return f.ite(s.nonempty(values), only if uniform else s.last(values), self.firsts[v])

    def _best(self, v: Term, cases: list[tuple[list[Term], Term]]) -> Term | None:
        """`if x > best: best = x`, perhaps with `best is None or`, and the same for the least."""
        first, kinds, offers = self.firsts[v], set(), []
        for tests, step in cases:
            about = [test for test in tests if v in test.free]
            if len(about) != 1:
                return None
            test = about[0]
            optional = test.op == "or" and len(test.args) == 2 and f.is_none(v) in test.args
            test = next(x for x in test.args if x is not f.is_none(v)) if optional else test
            strict = test.op != "not"
            test = test if strict else test.args[0]
            if (
                test.op != "less"
                or set(test.args) != {v, step}
                or (test.tag != "int" and not strict)
            ):
                return None
            kinds.add(((test.args[0] is v) == strict, test.tag, optional))
            offers.append(([x for x in tests if v not in x.free], s.seq(step)))
        values = self._gather(offers) if len(offers) == 1 else None
        if values is None:
            return None
        greatest, order, optional = kinds.pop()
        if optional and first is not NONE:
            return None
        better = s.better(lambda a, b: f.less(b, a, order) if greatest else f.less(a, b, order))
        if optional:
            return f.ite(s.nonempty(values), s.best(values, better), NONE)
        return s.best(s.concat(s.seq(first), values), better)


def _cases(step: Term, v: Term, tests: tuple[Term, ...] = ()) -> Iterator[tuple[list[Term], Term]]:
    """Each new value that a round may give `v`, with the tests that lead to it."""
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


def _is_increment(step: Term, v: Term) -> bool:
    if step.op != "add" or len(step.args) != 2 or v not in step.args:
        return False
    other = step.args[step.args[0] is v]
    return other.op == "const" and bool(other.tag >= 0)
