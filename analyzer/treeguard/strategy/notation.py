"""Bounds as short Python expressions, and their orders of growth."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import comb, gcd, log10

from treeguard.strategy.polynomial import Monomial, Polynomial

_EXACT_DIGITS = 9
_LEADING_DIGITS = 3
_MAX_MULTIPLIED_OUT = 4


def shortened(bound: Polynomial, width: int) -> Polynomial:
    """Round up until the expression fits, or is a single term."""
    while len(bound.terms) > 1 and len(expression(bound)) > width:
        bound = bound.rounded_up(len(bound.terms) * 2 // 3)
    return bound


def expression(bound: Polynomial) -> str:
    """A Python expression in n, H and D. It is exact, but for huge coefficients rounded up."""
    if not bound.terms:
        return "0"
    by_power_of_n: dict[int, dict[Monomial, int]] = {}
    for monomial in sorted(bound.terms, reverse=True):
        by_power_of_n.setdefault(monomial.n, {})[monomial] = bound.terms[monomial]
    grouped = " + ".join(_factored(terms) for terms in by_power_of_n.values())
    return min(_factored(bound.terms), grouped, key=len)


def growth(monomials: Iterable[Monomial]) -> str:
    terms = (
        " ".join(power(x, e, "^") for x, e in (("D", m.degree), ("n", m.n), ("H", m.levels)) if e)
        for m in monomials
    )
    return f"O({' + '.join(terms) or 1})"


def power(base: str, exponent: int, operator: str = "**") -> str:
    return "1" if exponent == 0 else base if exponent == 1 else f"{base}{operator}{exponent}"


def product(*factors: str) -> str:
    return "*".join(factor for factor in factors if factor != "1") or "1"


def _factored(terms: Mapping[Monomial, int]) -> str:
    """Take out the common factor, and write the rest in H + 1 or in H, whichever is shorter."""
    common = Monomial(*map(min, zip(*terms, strict=True)))
    divisor = gcd(*terms.values())
    rest = {
        Monomial(n - common.n, h - common.levels, d - common.degree): k // divisor
        for (n, h, d), k in terms.items()
    }
    outside = _term(divisor, common, "(H + 1)")
    if len(rest) == 1:
        return outside
    inside = _sum(rest, "(H + 1)")
    if max(monomial.levels for monomial in rest) <= _MAX_MULTIPLIED_OUT:
        inside = min(_sum(_multiplied_out(rest), "H"), inside, key=len)
    return inside if outside == "1" else f"{outside}*({inside})"


def _multiplied_out(terms: Mapping[Monomial, int]) -> Mapping[Monomial, int]:
    return Polynomial.sum(
        Polynomial({Monomial(n, i, d): k * comb(h, i) for i in range(h + 1)})
        for (n, h, d), k in terms.items()
    ).terms


def _sum(terms: Mapping[Monomial, int], levels: str) -> str:
    return " + ".join(_term(terms[m], m, levels) for m in sorted(terms, reverse=True))


def _term(coefficient: int, m: Monomial, levels: str) -> str:
    return product(
        _number(coefficient), power("D", m.degree), power("n", m.n), power(levels, m.levels)
    )


def _number(value: int) -> str:
    if value < 10**_EXACT_DIGITS:
        return str(value)
    # Not len(str(value)): Python refuses to print an integer of thousands of digits.
    exponent = int(log10(value)) + 1 - _LEADING_DIGITS
    return f"{-(-value // 10**exponent)}*10**{exponent}"
