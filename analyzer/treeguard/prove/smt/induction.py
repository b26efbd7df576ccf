"""Induction over the iterations of a loop that has no closed form.

Each law says: a candidate invariant holds of the loop's result, or else it fails at the start or
some iteration breaks it. The candidates are negated parts of the goal: for the goal `result < 0`,
the candidate is `result >= 0`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.terms import (
    EMPTY,
    FALSE,
    NONE,
    TRUE,
    ZERO,
    Term,
    instantiate,
    replaced,
    unknown,
    variable,
)

_DEEPEST = 3
_MOST_LAWS = 24
_MOST_CLAUSES = 2


def laws(goal: Term) -> list[Term]:
    found: list[Term] = []
    pending = [goal]
    for _ in range(_DEEPEST):
        new = [law for formula in pending for law in _laws(formula)][: _MOST_LAWS - len(found)]
        found += [f.or_(claim, broken) for claim, broken in new]
        pending = [broken for _, broken in new]
    return found


def _laws(goal: Term) -> Iterator[tuple[Term, Term]]:
    parts = list(_parts(goal, True, set()))
    literals = [part for part in parts if not _is_connective(part)]
    # The invariant may be a whole `best is None or best >= 0`, of which neither half is one.
    clauses = [p for p in parts[1:] if p.op == "not" and p.args[0].op == "or" and _folds(p)]
    for literal in (*literals, *clauses[:_MOST_CLAUSES]):
        for fold in _folds(literal):
            loop = _Induction(fold)
            if loop.subject is not None:
                yield loop.invariant(f.not_(literal))
                if literal.op == "some" and literal.args[0] is loop.source and loop.stop is FALSE:
                    yield loop.for_all_elements(literal)


def _is_connective(formula: Term) -> bool:
    return (formula.args[0] if formula.op == "not" else formula).op in ("and", "or")


def _parts(formula: Term, positive: bool, seen: set[tuple[Term, bool]]) -> Iterator[Term]:
    if (formula, positive) not in seen:
        seen.add((formula, positive))
        if formula.op != "not":
            yield formula if positive else f.not_(formula)
        for arg in formula.args if formula.op in ("not", "and", "or") else ():
            yield from _parts(arg, positive != (formula.op == "not"), seen)


def _folds(root: Term) -> list[Term]:
    """The outermost results of loops in a term."""
    found, pending, seen = [], [root], {root}
    while pending:
        term = pending.pop()
        if term.op == "fold":
            found += [term] if term.tag == "last" and not term.free else []
        else:
            pending += [arg for arg in term.args if arg not in seen]
            seen.update(term.args)
    return found


class _Induction:
    """A fold, taken apart. `subject` is the index of the carried variable that is its result."""

    def __init__(self, fold: Term) -> None:
        self.fold = fold
        self.iteration, source, *self.firsts = fold.args
        parameters = [variable() for _ in range(self.iteration.tag)]
        subject, self.stop, *_ = instantiate(self.iteration, *parameters).args
        self.subject = parameters.index(subject) - 1 if subject in parameters[1:] else None
        self.source = source
        self.element: Callable[[Term], Term] = s.seq
        if source.op == "comp" and _at_most_one(source.args[1].args[0]):
            self.source = source.args[0]
            self.element = lambda x: instantiate(source.args[1], x)
        self.source = s.unordered(self.source)

    def _one_iteration(self) -> tuple[Term, Term, Term, Term]:
        """An arbitrary iteration: its element, when it runs, and the result before and after it."""
        x, carried = unknown(), [unknown() for _ in self.firsts]
        given = self.element(x)
        _, stop, *steps = instantiate(self.iteration, s.at(given, ZERO), *carried).args
        inside = TRUE if self.source is NONE else s.member(self.source, x)
        before, after = carried[self.subject or 0], steps[self.subject or 0]
        return x, f.and_(inside, f.not_(stop)), before, f.ite(s.nonempty(given), after, before)

    def invariant(self, claim: Term) -> tuple[Term, Term]:
        """What holds at the start, and survives each iteration, holds at the end."""
        _, runs, before, after = self._one_iteration()
        first, old, new = (
            replaced(claim, self.fold, x) for x in (self.firsts[self.subject or 0], before, after)
        )
        return claim, f.or_(f.not_(first), f.and_(runs, old, f.not_(new)))

    def for_all_elements(self, failure: Term) -> tuple[Term, Term]:
        """What each iteration makes true of its element, and no later one undoes, holds of all.

        After `for x in xs: m = max(m, x)`, this gives `all(x <= m for x in xs)`.
        """
        x, runs, before, after = self._one_iteration()
        other = unknown()

        def fails(element: Term, value: Term) -> Term:
            return replaced(instantiate(failure.args[1], element), self.fold, value)

        undone = f.and_(
            s.member(self.source, other), f.not_(fails(other, before)), fails(other, after)
        )
        return f.not_(failure), f.and_(runs, f.or_(fails(x, after), undone))


def _at_most_one(body: Term) -> bool:
    if body.op == "ite":
        return all(map(_at_most_one, body.args[1:]))
    return body is EMPTY or (body.op == "seq" and len(body.args) == 1)
