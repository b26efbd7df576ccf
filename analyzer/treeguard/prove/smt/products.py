"""Keeping a query's arithmetic within what z3's count of steps can bound.

Ten squarings make a polynomial of degree 1,024, on which one step may take minutes. Such a product
is written as an uninterpreted function of its factors. That only takes facts away, so a proof
stands.
"""

from __future__ import annotations

from math import prod
from typing import NamedTuple

from treeguard.logic import formulas as f
from treeguard.logic.terms import Term, is_integer
from treeguard.prove.smt.encoder import Encoder, call

MOST_DEGREE = 4
MOST_PRODUCTS = 8
MOST_BITS = 2048
MOST_SUMMANDS = 256

_OPERATORS = {"*": "mul", "//": "floordiv", "%": "mod"}
# An outline stands for `a * b` or the like when that is left out. `r` is an uninterpreted result.
# Each has the right sign or range whatever `r` is, and equals `r` if that is the true result.
_OUTLINES = {
    "mul": "(ite (or (= a 0) (= b 0)) 0"
    " (ite (= (> a 0) (> b 0)) (ite (> r 0) r 1) (ite (< r 0) r (- 1))))",
    "floordiv": "r",
    "mod": "(ite (or (= b 0) (and (< 0 r) (< r b)) (and (< b r) (< r 0))) r 0)",
}


class Growth(NamedTuple):
    """An estimate of a term's size as a polynomial."""

    degree: int
    bits: int
    """Of its coefficients."""
    summands: int = 1
    """When it is multiplied out."""


def _operation(term: Term) -> str | None:
    """Which of "mul", "floordiv" and "mod" the solver takes it for, if any."""
    if term.op == "apply":
        return _OPERATORS.get(term.tag.name) if len(term.args) == 2 else None
    return term.op if term.op in _OUTLINES else None


class BoundedEncoder(Encoder):
    def __init__(self, most_degree: int) -> None:
        super().__init__()
        self.most_degree = most_degree
        self.products = 0
        """How many products of unknowns were written out."""
        self.limit: str | None = None
        """The first limit that left an operation out."""
        self._growths: dict[Term, Growth] = {}
        self._left_out: dict[Term, bool] = {}

    def integer(self, term: Term) -> str:
        if term.op in _OUTLINES and self.leaves_out(term):
            return self._shared(term, "Int", self._outline)
        return super().integer(term)

    def leaves_out(self, term: Term) -> bool:
        if _operation(term) is None:
            return False
        if term not in self._left_out:
            limit = self._admit(term)
            self._left_out[term] = limit is not None
            self.limit = self.limit or limit
        return self._left_out[term]

    def _admit(self, term: Term) -> str | None:
        """Count the operation as written out, or give the limit that forbids that."""
        a, b = map(self._growth, term.args)
        is_linear = not b.degree or (not a.degree and _operation(term) == "mul")
        if not is_linear and max(a.degree, 1) + b.degree > self.most_degree:
            return f"the limit of degree {self.most_degree} for a product of unknowns"
        if a.bits + b.bits > MOST_BITS:
            return f"the limit of {MOST_BITS:,} bits for the constants in a product"
        if is_linear:
            return None
        if a.summands * b.summands > MOST_SUMMANDS:
            return f"the limit of {MOST_SUMMANDS} summands for a product when multiplied out"
        if self.products >= MOST_PRODUCTS:
            return f"the limit of {MOST_PRODUCTS} products of unknowns in one query"
        self.products += 1
        return None

    def _outline(self, term: Term) -> str:
        a, b = map(self.integer, term.args)
        result = call(self.function(("outline", term.op), 2, "Int"), "(int a)", "(int b)")
        return f"(let ((a {a}) (b {b})) (let ((r {result})) {_OUTLINES[term.op]}))"

    def _growth(self, term: Term) -> Growth:
        if term not in self._growths:
            self._growths[term] = self._measure(term)
        return self._growths[term]

    def _measure(self, term: Term) -> Growth:
        if term.op == "const":
            return Growth(0, term.tag.bit_length() if is_integer(term) else 0)
        if term.op == "field" or term.op in f.FORMULAS or not term.args:
            return Growth(1, 0)
        parts = list(map(self._growth, term.args))
        degrees, bits, summands = zip(*parts, strict=True)
        match _operation(term):
            case "mul":
                return Growth(sum(degrees), sum(bits), min(prod(summands), MOST_SUMMANDS + 1))
            case "mod" if not degrees[1]:
                return Growth(min(degrees[0], 1), bits[1])
        if term.op == "add":
            return Growth(max(degrees), max(bits), sum(summands))
        # Laws tie most other terms to their arguments: a maximum is one of its elements.
        return Growth(max(1, *degrees), max(bits))
