"""Arithmetic on terms that are known to be integers."""

from __future__ import annotations

from treeguard.logic.formulas import ite, less
from treeguard.logic.terms import ZERO, Term, const, is_integer, node, simplifies
from treeguard.logic.twins import bare

_WIDEST_SUM = 32


def add(*terms: Term) -> Term:
    """The sum. One term alone is kept as a sum: `True + 0` is not `True`."""
    total, rest = 0, []
    for term in map(bare, terms):
        # Flattening without a limit would make `x + x` nested 40 times 2 ** 40 terms long.
        flat = term.op == "add" and len(term.args) < _WIDEST_SUM
        for part in term.args if flat else (term,):
            if is_integer(part):
                total += part.tag
            else:
                rest.append(part)
    if not rest:
        return const(total)
    if total:
        rest.append(const(total))
    if len(rest) == 1 and rest[0].op in ("mul", "floordiv", "mod", "length", "sum"):
        return rest[0]
    return node("add", *rest)


def mul(a: Term, b: Term) -> Term:
    if is_integer(a) and is_integer(b) and a.tag.bit_length() + b.tag.bit_length() < 10_000:
        return const(a.tag * b.tag)
    return node("mul", bare(a), bare(b))


def negative(a: Term) -> Term:
    return mul(const(-1), a)


def sub(a: Term, b: Term) -> Term:
    return ZERO if a is b else add(a, negative(b))


def floordiv(a: Term, b: Term) -> Term:
    if is_integer(a) and is_integer(b) and b.tag:
        return const(a.tag // b.tag)
    return node("floordiv", bare(a), bare(b))


def mod(a: Term, b: Term) -> Term:
    if is_integer(a) and is_integer(b) and b.tag:
        return const(a.tag % b.tag)
    return node("mod", bare(a), bare(b))


def larger(a: Term, b: Term) -> Term:
    return ite(less(a, b), b, a)


def smaller(a: Term, b: Term) -> Term:
    return ite(less(b, a), b, a)


simplifies("add", lambda _, args: add(*args))
simplifies("mul", lambda _, args: mul(*args))
simplifies("floordiv", lambda _, args: floordiv(*args))
simplifies("mod", lambda _, args: mod(*args))
