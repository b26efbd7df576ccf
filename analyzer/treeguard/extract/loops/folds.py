"""A loop as one iteration of it, and what that says about all its iterations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.elements import has_no_repeats
from treeguard.logic.kinds import COLLECTIONS
from treeguard.logic.scalars import all_integers
from treeguard.logic.shapes import Shape
from treeguard.logic.terms import (
    EMPTY,
    FALSE,
    NONE,
    TRUE,
    ZERO,
    Term,
    abstract,
    instantiate,
    is_integer,
    node,
    substitute,
    unknown,
    variable,
)


class Loop(NamedTuple):
    """`for item in source: v = steps[v]`, from `v = firsts[v]`, for each carried variable `v`."""

    source: Term | None
    item: Term
    steps: dict[Term, Term]
    firsts: dict[Term, Term]
    shapes: dict[Term, Shape]
    stop: Term
    """Whether this iteration leaves the loop."""
    given_none: frozenset[Term]
    """The carried variables to which an iteration may assign None."""

    def is_uncarried(self, term: Term) -> bool:
        """Whether the term mentions no carried variable, and so no earlier iteration."""
        return term.free.isdisjoint(self.steps)

    def over(self, body: Term) -> Term:
        return s.comp(self.source or EMPTY, abstract([self.item], body))

    def fold(self, what: str, subject: Term) -> Term:
        """The term for a result that has no closed form. Equal loops give equal terms."""
        needed = set(subject.free | self.stop.free)
        while more := {v for c in needed & self.steps.keys() for v in self.steps[c].free} - needed:
            needed |= more
        carried = [v for v in self.steps if v in needed]
        one = s.seq(subject, self.stop, *(self.steps[v] for v in carried))
        source, body = self.source or NONE, abstract([self.item, *carried], one)
        if self.source and self.item in one.drawn and not has_no_repeats(source):
            source, body = s.by_position(source, body)
        return node("fold", body, source, *(self.firsts[v] for v in carried), tag=what)

    def left(self) -> Term:
        """Whether some iteration leaves the loop."""
        if self.stop is FALSE or self.source is None:
            return FALSE if self.stop is FALSE else TRUE
        if self.is_uncarried(self.stop):
            return s.some(self.source, abstract([self.item], self.stop))
        return f.truthy(self.fold("left", TRUE))

    def facts_on_leaving(self, finals: dict[Term, Term]) -> Term:
        inside = TRUE if self.source is None else s.member(self.source, finals[self.item])
        grown = [
            f.not_(f.less(finals[v], self.firsts[v]))
            for v, step in self.steps.items()
            if all_integers(self.shapes[v]) and _is_increment(step, v)
        ]
        return f.and_(inside, substitute(self.stop, finals), *grown)

    def emitted(self, each: Term, *, whole: bool) -> Term:
        """What the iterations yield: all of them, or those before the one that leaves."""
        if whole and self.source is not None and self.is_uncarried(each):
            return self.over(each)
        return self.fold("emitted", each)

    def in_some_iteration(self, formula: Term, outer: frozenset[Term]) -> Term:
        """A formula for use after the loop, which holds if `formula` does in some iteration."""
        anything = {v: unknown(outer) for v in self.steps}
        if self.source is None:
            return substitute(formula, {**anything, self.item: unknown(outer)})
        return s.some(self.source, abstract([self.item], substitute(formula, anything)))

    def in_every_iteration(self, known: Term) -> Term:
        uncarried = f.and_(*(fact for fact in f.conjuncts(known) if self.is_uncarried(fact)))
        return f.not_(s.some(self.source or EMPTY, abstract([self.item], f.not_(uncarried))))

    def may_not_end(self, going_on: Term, outer: frozenset[Term]) -> Term:
        """False if some quantity that is bounded below falls in every iteration."""
        failures = (f.and_(going_on, f.not_(falls)) for falls in self._progress(going_on))
        return f.and_(*(self.in_some_iteration(failure, outer) for failure in failures))

    def _progress(self, going_on: Term) -> Iterator[Term]:
        def falls(measure: Term) -> Term:
            return f.less(substitute(measure, self.steps), measure)

        for v, of in self.shapes.items():
            if all_integers(of):
                yield f.and_(falls(v), f.not_(f.less(v, ZERO)))
                if self._confines(going_on, v):
                    yield f.less(v, self.steps[v])
            elif of.compound(*COLLECTIONS):
                yield falls(s.length(cp.items(v)))
        for literal in f.conjuncts(going_on):
            test = literal.args[0] if literal.op == "not" else literal
            if test.op == "less" and test.tag == "int" and self.item not in test.free:
                a, b = test.args if test is literal else test.args[::-1]
                yield falls(z.sub(b, a))

    def _confines(self, formula: Term, v: Term) -> bool:
        """Whether the formula allows only finitely many values of `v`, as `v in used` does."""
        if formula.op in ("and", "or"):
            return (any if formula.op == "and" else all)(self._confines(x, v) for x in formula.args)
        if formula.op == "some" and self.is_invariant(formula.args[0]):
            return self._confines(instantiate(formula.args[1], variable()), v)
        others = [arg for arg in formula.args if arg is not v]
        return (
            formula.op in ("same", "member") and len(others) == 1 and self.is_invariant(others[0])
        )

    def is_invariant(self, term: Term) -> bool:
        """Whether it is the same in every iteration."""
        return self.is_uncarried(term) and self.item not in term.free


def _is_increment(step: Term, v: Term) -> bool:
    if step.op != "add" or len(step.args) != 2 or v not in step.args:
        return False
    other = step.args[step.args[0] is v]
    return is_integer(other) and bool(other.tag >= 0)
