"""Twins: values that are the `same` and yet of two classes, as 1, True and an IntEnum's member."""

from __future__ import annotations

from collections.abc import Hashable

from treeguard.logic.terms import Term, cached, node

INTEGERS = frozenset({"add", "mul", "floordiv", "mod", "length", "sum"})
_PASSING = ("ite", "compound", "seq")


def is_plain(term: Term) -> bool:
    """Whether the value is of the class `int` itself, as any result of arithmetic is."""
    if term.op == "ite":
        return _both_plain(*term.args[1:])
    return term.op in INTEGERS or (term.op == "const" and type(term.tag) is int)


@cached
def _both_plain(a: Term, b: Term) -> bool:
    return is_plain(a) and is_plain(b)


def twin(value: Term, *causes: Term, way: Hashable) -> Term:
    """`value` or one of its twins. Equal `causes` and an equal `way` give the same choice.

    `{1} & {True}` holds 1 or True, and the two sets, as the causes, decide which.
    """
    return node("twin", value, *causes, tag=way)


def bare(term: Term) -> Term:
    """A simpler term for the `same` value, for a use that cannot tell twins apart."""
    if term.op == "twin" or (term.op == "add" and len(term.args) == 1):
        return bare(term.args[0])
    return _bare_inside(term) if term.op in _PASSING else term


@cached
def _bare_inside(term: Term) -> Term:
    kept = term.args[:1] if term.op == "ite" else ()
    inside = tuple(map(bare, term.args[len(kept) :]))
    if kept and inside[0] is inside[1]:
        return inside[0]
    return node(term.op, *kept, *inside, tag=term.tag)
