"""`math`."""

from __future__ import annotations

import math
from functools import partial

from treeguard.extract.data import constants, iterables
from treeguard.extract.models.builtins.aggregates import float_total
from treeguard.extract.models.builtins.scalars import abs_, float_, rounded, unsuited
from treeguard.extract.models.operands import integer
from treeguard.extract.models.sequences import reduced
from treeguard.extract.operations import arithmetic, equality, operators
from treeguard.extract.state.branches import cases
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import known, native
from treeguard.extract.state.seqs import Seq, as_value, gathered
from treeguard.extract.state.values import Value, boolean, choose, constant
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import LARGEST_FLOAT
from treeguard.logic.operations import operation
from treeguard.logic.scalars import BOOLEAN, NATURAL, all_integers, all_numbers, extent
from treeguard.logic.shapes import INF, Exact, Real, integers, shape
from treeguard.logic.terms import FALSE, ONE, ZERO, Term, const
from treeguard.logic.traits import NAN

_TINY = 5e-324
# Increasing functions, with the least argument that each takes.
_RISING = {"sqrt": 0.0, "log": _TINY, "log2": _TINY, "log10": _TINY}
_RISING |= {"exp": -INF, "atan": -INF, "tanh": -INF}

_OPERATIONS = {
    name: operation(name, class_blind=True)
    for name in (
        *(*_RISING, "isclose", "sin", "cos", "hypot", "atan2", "copysign", "pow", "fmod"),
        *("gcd", "lcm", "isqrt", "comb", "perm", "factorial", "prod", "fsum"),
    )
}

for _name in ("inf", "nan", "pi", "e", "tau"):
    known(f"math.{_name}", getattr(math, _name))


def _rounding(name: str, m: Machine, value: Value, /) -> Value:
    folded = constants.folded(m, getattr(math, name), (value,))
    return folded or cases(m, value, partial(rounded, m, name))


def _image(name: str, x: float, towards: float) -> float:
    try:
        y: float = getattr(math, name)(x)
    except OverflowError:
        return LARGEST_FLOAT
    # The C library need not round alike everywhere, except at exact points.
    return y if y == round(y, 0) else math.nextafter(y, towards)


def _rising(name: str, m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        if not all_numbers(x.shape):
            return unsuited(m, name, x)
        (low, high), least = arithmetic.float_extent(x.shape), _RISING[name]
        if low < least:
            outside = f.less(x.term, ZERO, "number")
            outside = f.or_(outside, f.equal(x.term, ZERO) if least else FALSE)
            m.hazard(outside, ValueError, f"`{name}` may be undefined")
            low = 1.0 if least and all_integers(x.shape) else least
        top = _image(name, max(low, high), INF)
        top = max(top, LARGEST_FLOAT) if high == LARGEST_FLOAT and "tan" not in name else top
        of = shape(Real(_image(name, low, -INF), top, bool(x.shape.traits & NAN)))
        return m.computed(_OPERATIONS[name], (x,), of)

    return constants.folded(m, getattr(math, name), (value,)) or cases(m, value, one)


for _name in ("floor", "ceil", "trunc"):
    native(f"math.{_name}")(partial(_rounding, _name))
for _name in _RISING:
    native(f"math.{_name}")(partial(_rising, _name))


@native("math.log")
def log(m: Machine, value: Value, base: Value | None = None, /) -> Value:
    if base is None:
        return _rising("log", m, value)
    folded = constants.folded(m, math.log, (value, base))
    return folded or operators.binary(m, "/", _rising("log", m, value), _rising("log", m, base))


def _classify(name: str, m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        if not all_numbers(x.shape):
            return unsuited(m, name, x)
        nan = f.not_(f.equal(x.term, x.term)) if x.shape.traits & NAN else FALSE
        edges = sorted(set(arithmetic.float_extent(x.shape)) & {-INF, INF})
        endless = f.or_(*(f.equal(x.term, const(edge)) for edge in edges))
        tests: dict[str, Term] = {
            "isnan": nan,
            "isinf": endless,
            "isfinite": f.not_(f.or_(nan, endless)),
        }
        return boolean(tests[name])

    return constants.folded(m, getattr(math, name), (value,)) or cases(m, value, one)


for _name in ("isnan", "isinf", "isfinite"):
    native(f"math.{_name}")(partial(_classify, _name))


@native("math.isclose")
def is_close(m: Machine, a: Value, b: Value, **tolerances: Value) -> Value:
    values = [a, b, *tolerances.values()]
    fits = all(all_numbers(x.shape) for x in values) and tolerances.keys() <= {"rel_tol", "abs_tol"}
    if not fits or any(extent(x.shape)[0] < 0 for x in tolerances.values()):
        return m.opaque("a call of `isclose` with these arguments")
    close = m.computed(_OPERATIONS["isclose"].of(tuple(tolerances)), values, BOOLEAN)
    return boolean(f.or_(equality.equal(m, a, b), close.term))


@native("math.fabs")
def fabs(m: Machine, value: Value, /) -> Value:
    return abs_(m, _real(m, "fabs", value))


def _real(m: Machine, name: str, value: Value) -> Value:
    return cases(m, value, lambda x: float_(m, x) if all_numbers(x.shape) else unsuited(m, name, x))


def _floating(name: str, low: float, high: float, m: Machine, *args: Value) -> Value:
    is_nan = any(arg.shape.traits & NAN for arg in args)
    if not is_nan and (result := constants.folded(m, getattr(math, name), args)):
        return result
    if name != "hypot" and len(args) != (1 if name in ("sin", "cos") else 2):
        return m.opaque(f"a call of `{name}` with these arguments")
    reals = [_real(m, name, arg) for arg in args]
    endless = any(INF in map(abs, arithmetic.float_extent(x.shape)) for x in reals)
    positive = bool(reals) and arithmetic.float_extent(reals[0].shape)[0] > 0
    if {"pow": not positive, "fmod": True, "sin": endless, "cos": endless}.get(name):
        m.may_raise(ValueError, f"`{name}` may be undefined")
    limit = INF if endless else LARGEST_FLOAT
    nan = any(x.shape.traits & NAN for x in reals)
    of = shape(Real(max(low, -limit), min(high, limit), nan))
    if name == "copysign" and reals[1].shape.traits & NAN:
        # A NaN has a sign, which its term does not show.
        return m.fresh(of, *(x.term for x in reals), fragility=BY_IDENTITY)
    return m.computed(_OPERATIONS[name], reals, of)


for _name, _low, _high in (
    ("sin", -1.0, 1.0),
    ("cos", -1.0, 1.0),
    ("hypot", 0.0, INF),
    ("atan2", -4.0, 4.0),
    ("copysign", -INF, INF),
    ("pow", -INF, INF),
    ("fmod", -INF, INF),
):
    native(f"math.{_name}")(partial(_floating, _name, _low, _high))


def _in_any_order(seq: Seq) -> Value:
    return as_value(seq._replace(term=s.unordered(seq.term)))


def _divisors(name: str, m: Machine, *args: Value | Seq) -> Value:
    seq = gathered(args)
    values = seq.values()
    if values is not None and (result := constants.folded(m, getattr(math, name), values)):
        return result
    if not all_integers(seq.item):
        other = s.exists(seq.term, lambda x: f.not_(f.kind(x, "int")))
        m.hazard(other, TypeError, f"`{name}` may be given something that is not an integer")
    low, high = extent(seq.item)
    if name == "gcd":
        positive = any(extent(x.shape)[0] > 0 for x in values or ()) or (seq.low and low > 0)
        of = integers(int(positive), max(high, -low, 1))
    else:
        of = integers(int(low > 0))
    return m.computed(_OPERATIONS[name], [_in_any_order(seq)], of)


def _counting(name: str, m: Machine, *args: Value) -> Value:
    if constants.is_small(*args) and (result := constants.folded(m, getattr(math, name), args)):
        return result
    is_optional = name == "perm" and any(Exact(None) in x.shape.atoms for x in args[1:])
    if is_optional or len(args) != (2 if name in ("comb", "perm") else 1):
        return m.opaque(f"a call of `{name}` with these arguments")
    whole = [integer(m, arg) for arg in args]
    negative = (f.less(x.term, ZERO) for x in whole if extent(x.shape)[0] < 0)
    m.hazard(f.or_(*negative), ValueError, f"`{name}` may be given a negative number")
    high = extent(whole[0].shape)[1]
    of = integers(0, math.isqrt(int(high))) if name == "isqrt" and 0 <= high < INF else NATURAL
    return m.computed(_OPERATIONS[name], whole, integers(1) if name == "factorial" else of)


for _name in ("gcd", "lcm"):
    native(f"math.{_name}", spreads=True)(partial(_divisors, _name))
for _name in ("isqrt", "comb", "perm", "factorial"):
    native(f"math.{_name}")(partial(_counting, _name))


@native("math.prod")
def prod(m: Machine, values: Value, /, *, start: Value = constant(1)) -> Value:  # noqa: B008
    seq = iterables.iterate(m, values)
    if all_integers(seq.item) and all_integers(start.shape) and seq.parts is None:
        low, high = extent(seq.item)
        of = integers(min(low, 1) if low >= 0 else -INF, 1 if low >= 0 and high <= 1 else INF)
        whole = m.computed(_OPERATIONS["prod"], [_in_any_order(seq)], of)
        m.assume(f.or_(s.nonempty(seq.term), f.same(whole.term, const(1))))
        result = operators.binary(m, "*", start, whole)
        is_one = start.term is ONE and start.shape is integers(1, 1)
        return result if is_one else choose(seq.nonempty(), result, start)
    return reduced(m, seq, start, partial(operators.binary, m, "*"))


@native("math.fsum")
def fsum(m: Machine, values: Value, /) -> Value:
    seq = iterables.iterate(m, values)
    if not all_numbers(seq.item):
        return m.opaque("`fsum` of something that may not be a number")
    if arithmetic.float_extent(seq.item) == (-INF, INF):
        m.may_raise(ValueError, "`fsum` may meet both infinities")
    of = float_total(seq)
    real = shape(Real(*arithmetic.float_extent(of), bool(of.traits & NAN)))
    return m.computed(_OPERATIONS["fsum"], [_in_any_order(seq)], real)
