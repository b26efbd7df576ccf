"""What a term shows of a sequence's elements, and of how a function uses its parameter.

A rule of `sequences` that swaps an element for an equal one, or drops a repeat, asks here first.
"""

from __future__ import annotations

from treeguard.logic.formulas import FORMULAS
from treeguard.logic.terms import CHILDREN, EMPTY, NEIGHBORS, Term, cached, node
from treeguard.logic.twins import INTEGERS


def parameter(function: Term) -> Term:
    return node("bound", tag=(function.height, 0))


def is_drawn(function: Term) -> bool:
    """Whether a fresh term in the lambda's body depends on the lambda's parameter."""
    return function.fragile and parameter(function) in function.args[0].drawn


@cached
def has_no_repeats(source: Term) -> bool:
    """Whether the term alone shows that no two elements of the sequence are the `same`."""
    if source in (CHILDREN, NEIGHBORS) or source.op in ("range", "distinct", "firsts", "shuffled"):
        return True
    if source.op in ("sorted", "reversed", "slice"):
        return has_no_repeats(source.args[0])
    if source.op == "ite":
        return all(map(has_no_repeats, source.args[1:]))
    if source.op == "comp":
        inner, body = source.args
        given, *others = _arms(body.args[0]) - {EMPTY} or {EMPTY}
        single = not others and given.op == "seq" and len(given.args) == 1
        return single and _names(given, parameter(body)) and has_no_repeats(inner)
    return source.op == "seq" and len(source.args) < 2


def fixes_classes(source: Term) -> bool:
    """Whether the sequence never gives both 1 and True, even over an outer loop's iterations."""
    return source.op == "range" or (not source.free and has_no_repeats(source))


@cached
def _arms(term: Term) -> frozenset[Term]:
    return _arms(term.args[1]) | _arms(term.args[2]) if term.op == "ite" else frozenset((term,))


@cached
def _names(term: Term, x: Term) -> bool:
    """Whether the value shows what `x` was, as `(q.cost, q.id)` does for `q`."""
    through = term.op == "seq" or (term.op, term.tag) in (("compound", "tuple"), ("field", "id"))
    return term is x or (through and any(_names(arg, x) for arg in term.args))


@cached
def only_compares(term: Term, x: Term) -> bool:
    """Whether `x` and its parts are only compared, which gives the same for 1 and 1.0."""
    if x not in term.free or term is x:
        return term is not x
    compares = term.op in ("equal", "less", "truthy") or (
        term.op == "same" and any(a.op == "const" and _has_no_equal(a.tag) for a in term.args)
    )
    return all((compares and _is_part(arg, x)) or only_compares(arg, x) for arg in term.args)


def _has_no_equal(value: object) -> bool:
    return value is None or isinstance(value, str)


def _is_part(term: Term, x: Term) -> bool:
    return term is x or (term.op == "part" and _is_part(term.args[0], x))


@cached
def shows(term: Term, x: Term) -> bool:
    """Whether the class of `x`, or of something in it, may show in the value."""
    if x not in term.free or term.op in FORMULAS or term.op in INTEGERS or term.op == "field":
        return False
    inner = term.args[:1] if term.op in ("at", "lookup") else term.args
    return term is x or any(shows(arg, x) for arg in inner)
