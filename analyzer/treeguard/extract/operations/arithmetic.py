"""Operators on numbers, with the bounds of their results."""

from __future__ import annotations

import operator
from collections.abc import Callable

from treeguard.extract.data import constants, limits
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import Value, boolean, constant, literal, number
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic.lattice import LARGEST_FLOAT, join
from treeguard.logic.operations import operation
from treeguard.logic.scalars import all_booleans, all_integers, as_int, extent, times
from treeguard.logic.shapes import INF, NOTHING, Real, Shape, integers, shape
from treeguard.logic.terms import ZERO, Term, const, is_integer
from treeguard.logic.traits import NAN
from treeguard.logic.twins import is_plain, twin

BITWISE = ("<<", ">>", "&", "|", "^")
_LARGEST_EXACT = 2**53
ANY_FLOAT = shape(Real(-INF, INF, True))
SPECIAL = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "truediv",
    "//": "floordiv",
    "%": "mod",
    "**": "pow",
    "<<": "lshift",
    ">>": "rshift",
    "&": "and",
    "|": "or",
    "^": "xor",
    "@": "matmul",
}
"""For each binary operator, the stem of its special method: "add" for `__add__`."""
PYTHON: dict[str, Callable[..., object]] = {
    op: getattr(operator, f"__{name}__") for op, name in SPECIAL.items() if op != "@"
}
_OPERATIONS = {op: operation(op, class_blind=True) for op in PYTHON}


def calculate(m: Machine, op: str, a: Value, b: Value) -> Value:
    if op not in PYTHON:
        return m.fail(TypeError, f"numbers have no `{op}`")
    if OverflowError in m.scope.caught_limits and _may_overflow(op, a, b):
        limits.may_reach(m, OverflowError, op, (a, b))
    return _calculate(m, op, a, b)


def _may_overflow(op: str, a: Value, b: Value) -> bool:
    """Only a power, a shift, and an integer that has to become a float raise OverflowError."""
    if all_integers(a.shape) and all_integers(b.shape):
        if op in ("**", "<<"):
            return limits.may_be_huge(a) or limits.may_be_huge(b, 1 << 16)
        return op == "/" and limits.may_be_huge(a)
    return op == "**" or limits.may_be_huge(a) or limits.may_be_huge(b)


def _calculate(m: Machine, op: str, a: Value, b: Value) -> Value:
    quick = op not in ("**", "<<") or constants.is_small(b)
    if quick and (result := constants.folded(m, PYTHON[op], (a, b))):
        return result
    whole = all_integers(a.shape) and all_integers(b.shape)
    if op in ("/", "//", "%") and may_be_zero(b.shape):
        zero = f.same(b.term, ZERO) if all_integers(b.shape) else f.equal(b.term, ZERO)
        m.hazard(zero, ZeroDivisionError, "the divisor may be zero")
    if op == "**":
        return _power(m, a, b)
    if whole and op != "/":
        return m.narrowed(_on_integers(m, op, a, b))
    if op in BITWISE:
        floats = f.or_(*(f.kind(x.term, "float") for x in (a, b) if not all_integers(x.shape)))
        m.hazard(floats, TypeError, f"`{op}` may be given a float")
        if op in ("<<", ">>") and extent(b.shape)[0] < 0:
            m.hazard(f.less(b.term, ZERO, "number"), ValueError, "the shift may be negative")
        return m.computed(_OPERATIONS[op], (a, b), integers())
    return m.narrowed(m.computed(_OPERATIONS[op], (a, b), mixed_result(op, a.shape, b.shape)))


def may_be_zero(of: Shape) -> bool:
    return any(low <= 0 <= high for low, high in (extent(shape(atom)) for atom in of.atoms))


def integer_part(of: Shape) -> Shape:
    return shape(*(run for atom in of.atoms if (run := as_int(atom))))


def _on_integers(m: Machine, op: str, a: Value, b: Value) -> Value:
    if op in ("&", "|", "^") and all_booleans(a.shape) and all_booleans(b.shape):
        x, y = f.as_formula(a.term), f.as_formula(b.term)
        return boolean({"&": f.and_(x, y), "|": f.or_(x, y), "^": f.either(x, f.not_(y), y)}[op])
    if op == "^" and all(0 <= end <= 1 for x in (a, b) for end in extent(x.shape)):
        odd = z.mod(z.add(a.term, b.term), constant(2).term)
        # `True ^ False` is True, and not 1.
        plain = is_plain(a.term) or is_plain(b.term)
        return number(odd if plain else twin(odd, a.term, b.term, way=op), 0, 1)
    if op in ("<<", ">>"):
        if extent(b.shape)[0] < 0:
            m.hazard(f.less(b.term, ZERO), ValueError, "the shift may be negative")
        if is_integer(b.term) and 0 <= b.term.tag <= 256:
            return _on_integers(m, "*" if op == "<<" else "//", a, constant(1 << b.term.tag))
    low, high = _bounds(op, extent(a.shape), extent(b.shape))
    exact: dict[str, Callable[[Term, Term], Term]] = {
        "+": z.add,
        "-": z.sub,
        "*": z.mul,
        "//": z.floordiv,
        "%": z.mod,
    }
    if op in exact:
        return number(exact[op](a.term, b.term), low, high)
    return m.computed(_OPERATIONS[op], (a, b), integers(low, high))


def _bounds(op: str, a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    (a0, a1), (b0, b1) = a, b
    if op == "+":
        return a0 + b0, a1 + b1
    if op == "-":
        return a0 - b1, a1 - b0
    if op == "*":
        corners = [times(x, y) for x in a for y in b]
        return min(corners), max(corners)
    if op == "%":
        high = min(b1 - 1, a1) if a0 >= 0 and b0 >= 0 else b1 - 1
        return min(0, b0 + 1), max(0, high)
    if op == "//" and b0 >= 0:
        divisors = (max(b0, 1), max(b1, 1))
        corners = [_quotient(x, y) for x in a for y in divisors]
        return min(corners), max(corners)
    if op == "&" and (a0 >= 0 or b0 >= 0):
        return 0, min(a1 if a0 >= 0 else INF, b1 if b0 >= 0 else INF)
    if op in ("|", "^") and a0 >= 0 and b0 >= 0:
        most = max(a1, b1)
        return 0, INF if most == INF else (1 << int(most).bit_length()) - 1
    if op == ">>":
        return min(a0, 0), max(a1, 0)
    if op == "<<" and a0 >= 0:
        return a0, int(a1) << int(b1) if a1 < INF and 0 <= b1 <= 256 else INF
    return -INF, INF


def _quotient(a: float, b: float) -> float:
    if abs(a) == INF:
        return a
    return -(a < 0) if b == INF else a // b


def float_extent(of: Shape) -> tuple[float, float]:
    """The bounds as floats. An integer is finite, however large."""
    lows, highs = [INF], [-INF]
    for atom in of.atoms:
        if isinstance(atom, Real):
            lows.append(atom.low)
            highs.append(atom.high)
        elif run := as_int(atom):
            lows.append(float(max(run.low, -LARGEST_FLOAT)))
            highs.append(float(min(run.high, LARGEST_FLOAT)))
    return min(lows), max(highs)


def mixed_result(op: str, a: Shape, b: Shape) -> Shape:
    """The shape of `a op b` where a float may be involved. Overflow is outside the model."""
    whole_a, whole_b = integer_part(a), integer_part(b)
    whole = NOTHING
    if op != "/" and whole_a.atoms and whole_b.atoms:
        whole = integers(*_bounds(op, extent(whole_a), extent(whole_b)))
    floats = [shape(*(atom for atom in x.atoms if isinstance(atom, Real))) for x in (a, b)]
    for x, y in ((a, b),) if op == "/" else ((floats[0], b), (a, floats[1])):
        if x.atoms and y.atoms:
            whole = join(whole, shape(_float_result(op, x, y)))
    return whole


def _float_result(op: str, a: Shape, b: Shape) -> Real:
    (a0, a1), (b0, b1) = float_extent(a), float_extent(b)
    if a0 > a1 or b0 > b1:
        return Real(INF, -INF, True)
    nan = bool((a.traits | b.traits) & NAN)
    endless_a, endless_b = INF in (-a0, a1), INF in (-b0, b1)
    if op == "-":
        op, b0, b1 = "+", -b1, -b0
    if op == "+":
        nan = nan or (a1 == INF and b0 == -INF) or (a0 == -INF and b1 == INF)
        corners = [a0 + b0, a1 + b1]
    elif op == "*":
        nan = nan or (endless_a and may_be_zero(b)) or (endless_b and may_be_zero(a))
        corners = [float(times(x, y)) for x in (a0, a1) for y in (b0, b1)]
    elif op == "%":
        return Real(min(0.0, b0), max(0.0, b1), nan or endless_a)
    else:
        nan = nan or (endless_a and (endless_b or op == "//"))
        b0 = 1.0 if b0 == 0 < b1 and all_integers(b) else b0
        if op == "/" and (b0 > 0 or b1 < 0):
            # Two integers can be divided even if they are larger than any float.
            outer = zip((a0, a1, b0, b1), (-LARGEST_FLOAT, LARGEST_FLOAT) * 2, strict=True)
            ends = [x * INF if x == edge else x for x, edge in outer]
            corners = [x / y for x in ends[:2] for y in ends[2:]]
            if any(_LARGEST_EXACT <= abs(end) < LARGEST_FLOAT for end in (a0, a1, b0, b1)):
                # `a / b` does not round integers to floats first, but these bounds were rounded.
                corners = [c * (1 + slack) for c in corners for slack in (-(2**-50), 2**-50)]
        else:
            corners = [0.0 if a0 >= 0 and b0 >= 0 else -INF, INF]
    if any(corner != corner for corner in corners):
        corners = [0.0 if a0 >= 0 and b0 >= 0 else -INF, INF]
    limit = INF if endless_a or (endless_b and op in ("+", "*")) else LARGEST_FLOAT
    return Real(min(max(min(corners), -limit), limit), max(min(max(corners), limit), -limit), nan)


def _power(m: Machine, a: Value, b: Value) -> Value:
    (a0, a1), (b0, b1) = extent(a.shape), extent(b.shape)
    exponent = literal(b)
    if all_integers(a.shape) and all_integers(b.shape) and b0 >= 0:
        if isinstance(exponent, int) and 0 < exponent <= 4:
            result = constant(1)
            for _ in range(exponent):
                result = _on_integers(m, "*", result, a)
            low, high = extent(result.shape)
            return number(result.term, low if exponent % 2 else max(low, 0), high)
        high = a1**b1 if a0 >= 0 and 1 <= a1 <= 1 << 64 and b1 <= 256 else INF
        return m.computed(
            _OPERATIONS["**"], (a, b), integers(min(a0, 1) if a0 >= 0 else -INF, high)
        )
    if a0 < 0 and not all_integers(b.shape):
        return m.opaque("a power that may be a complex number")
    if b0 < 0 and may_be_zero(a.shape):
        negative = f.and_(f.equal(a.term, ZERO), f.less(b.term, const(0), "number"))
        if b0 == -INF and not all_integers(b.shape):
            negative = f.and_(negative, f.not_(f.equal(b.term, const(-INF))))
        m.hazard(negative, ZeroDivisionError, "zero may be raised to a negative power")
    signed = a0 < 0 and not (isinstance(exponent, int) and exponent % 2 == 0)
    endless = any(INF in map(abs, float_extent(x.shape)) for x in (a, b))
    limit = INF if endless else LARGEST_FLOAT
    nan = bool((a.shape.traits | b.shape.traits) & NAN)
    of = shape(Real(-limit if signed else 0.0, limit, nan))
    if integer_part(a.shape).atoms and integer_part(b.shape).atoms and b1 >= 0:
        of = join(of, integers(-INF if signed else 0))
    return m.computed(_OPERATIONS["**"], (a, b), of)
