"""Dropping the order of a sequence where only a tie could show it.

A set, `max` and `sorted` give the `same` result in any order, but of True and 1 they keep the
first. So a term may forget an order only where no two elements can be twins.
"""

from __future__ import annotations

from treeguard.logic import sequences as s
from treeguard.logic.elements import has_no_repeats
from treeguard.logic.formulas import ite
from treeguard.logic.terms import Term, cached, instantiate
from treeguard.logic.twins import is_plain

ANY_ORDER = "any order"
"""The tag of a `best` or a `sorted` whose source's order only picks among twins, as 1 or True."""


@cached
def up_to_ties(source: Term) -> Term:
    """`unordered`, but `[True, 1]` stays apart from `[1, True]`."""
    if _all_plain(source):
        return s.unordered(source)
    if source.op in ("shuffled", "sorted", "reversed") and has_no_repeats(source):
        return up_to_ties(source.args[0])
    if source.op == "concat":
        return s.concat(*map(up_to_ties, source.args))
    if source.op == "ite":
        return ite(source.args[0], *map(up_to_ties, source.args[1:]))
    if source.op == "comp":
        inner, body = source.args
        inner = up_to_ties(inner) if has_no_repeats(source) and not body.fragile else inner
        return s.comp(inner, s.each(lambda x: up_to_ties(instantiate(body, x))))
    return source


@cached
def _all_plain(source: Term) -> bool:
    if source.op == "seq":
        return all(map(is_plain, source.args))
    if source.op == "comp":
        return _all_plain(source.args[1].args[0])
    if source.op in ("concat", "ite"):
        return all(map(_all_plain, source.args[source.op == "ite" :]))
    passing = source.op in ("shuffled", "sorted", "reversed", "distinct", "slice")
    return source.op == "range" or (passing and _all_plain(source.args[0]))


def ranked(source: Term) -> tuple[Term, str | None]:
    """The source and the tag for a `best` or a `sorted` without a key, where only twins tie."""
    source = up_to_ties(source)
    return source, None if s.unordered(source) is source else ANY_ORDER
