"""The built-in conversions and functions of numbers."""

from __future__ import annotations

import builtins
from functools import partial
from math import ceil, floor

from treeguard.extract.data import classes, constants, iterables, twins
from treeguard.extract.models.operands import FALSE_VALUE, INT_0, integer, is_none
from treeguard.extract.operations import arithmetic, equality, operators, strings
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import known, method, native
from treeguard.extract.state.values import NONE_VALUE, Value, boolean, constant, number, record
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic.lattice import LARGEST_FLOAT, join
from treeguard.logic.operations import operation
from treeguard.logic.scalars import (
    BOOLEAN,
    INTEGER,
    all_booleans,
    all_integers,
    all_numbers,
    all_texts,
    as_int,
    extent,
)
from treeguard.logic.shapes import INF, Real, Shape, integers, shape
from treeguard.logic.terms import ONE, TRUE, ZERO, const
from treeguard.logic.traits import NAN
from treeguard.logic.twins import twin

_OPERATIONS = {
    name: operation(name, class_blind=True)
    for name in (
        *("trunc", "floor", "ceil", "round", "round digits", "float", "abs", "modular pow"),
        *("parse", "parse float", "bit_length", "bit_count", "is_integer", "ord"),
    )
}
_TO_TEXT = {
    name: operation(name) for name in ("str", "repr", "ascii", "bin", "hex", "oct", "chr", "format")
}

known("sys.maxsize", (1 << 63) - 1)
known("sys.float_info.max", LARGEST_FLOAT)
known("sys.float_info.epsilon", 2.0**-52)


def unsuited(m: Machine, name: str, value: Value) -> Value:
    if any(classes.class_of(m, atom) for atom in value.shape.atoms):
        return m.opaque(f"`{name}` of an instance of your own class")
    return m.fail(TypeError, f"`{name}` may not apply to this value")


@native("bool")
def bool_(m: Machine, value: Value = FALSE_VALUE, /) -> Value:
    return boolean(truth(m, value))


def plain_integer(value: Value) -> Value:
    """The integer as a plain `int`: 1 for True, and its value for an IntEnum's member."""
    if all_booleans(value.shape) and value.term.op != "const":
        return number(f.ite(f.as_formula(value.term), ONE, ZERO), 0, 1)
    return number(z.add(value.term), *extent(value.shape))


def rounded(m: Machine, name: str, value: Value) -> Value:
    """The integer that `int`, `round`, `floor`, `ceil` or `trunc` makes of a number."""
    if not all_numbers(value.shape):
        return unsuited(m, name, value)
    if all_integers(value.shape):
        return plain_integer(value)
    low, high = arithmetic.float_extent(value.shape)
    if value.shape.traits & NAN:
        m.hazard(f.not_(f.equal(value.term, value.term)), ValueError, "NaN has no integer value")
    for edge in {low, high} & {-INF, INF}:
        m.hazard(
            f.equal(value.term, const(edge)), OverflowError, "an infinity has no integer value"
        )
    least = -INF if low <= -LARGEST_FLOAT or low == INF else floor(low)
    most = INF if high >= LARGEST_FLOAT or high == -INF else ceil(high)
    # Add the integers' own bounds, which `float_extent` may have rounded.
    of = join(integers(least, most), arithmetic.integer_part(value.shape))
    return m.computed(_OPERATIONS[name], (value,), of)


@native("int")
def int_(m: Machine, value: Value = INT_0, /, base: Value | None = None) -> Value:
    def one(x: Value) -> Value:
        args = (x, base) if base else (x,)
        if not base and (result := classes.special(m, x, "__int__")):
            if all_integers(result.shape):
                return plain_integer(result)
            return m.undefined([result]) or m.opaque("an `__int__` that may give no integer")
        if constants.is_latin(x) and (result := constants.folded(m, int, args)):
            return result
        if all_texts(x.shape):
            integer(m, base or INT_0)
            m.may_raise(ValueError, "the text may not be a number")
            return m.computed(_OPERATIONS["parse"], args, INTEGER)
        return m.fail(TypeError, "a base needs a string") if base else rounded(m, "trunc", x)

    return cases(m, value, one)


@native("float")
def float_(m: Machine, value: Value = INT_0, /) -> Value:
    def one(x: Value) -> Value:
        if constants.is_latin(x) and (result := constants.folded(m, float, (x,))):
            return result
        if all_texts(x.shape):
            m.may_raise(ValueError, "the text may not be a number")
            return m.computed(_OPERATIONS["parse float"], (x,), arithmetic.ANY_FLOAT)
        if not all_numbers(x.shape):
            return unsuited(m, "float", x)
        of = shape(Real(*arithmetic.float_extent(x.shape), bool(x.shape.traits & NAN)))
        may_be_int = arithmetic.integer_part(x.shape).atoms
        return m.computed(_OPERATIONS["float"], (x,), of) if may_be_int else x

    return cases(m, value, one)


@native("abs", "operator.abs")
def abs_(m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        if (
            result := classes.special(m, x, "__abs__") or constants.folded(m, abs, (x,))
        ) is not None:
            return result
        if not all_numbers(x.shape):
            return unsuited(m, "abs", x)
        low, high = extent(arithmetic.integer_part(x.shape))
        whole = integers(max(0, low, -high), max(high, -low))
        if all_integers(x.shape):
            return Value(f.ite(f.less(x.term, ZERO), z.negative(x.term), z.add(x.term)), whole)
        low, high = arithmetic.float_extent(x.shape)
        real = Real(max(0.0, low, -high), max(high, -low), bool(x.shape.traits & NAN))
        some_whole = arithmetic.integer_part(x.shape).atoms
        return m.computed(
            _OPERATIONS["abs"], (x,), join(shape(real), whole) if some_whole else shape(real)
        )

    return cases(m, value, one)


@native("round")
def round_(m: Machine, value: Value, /, ndigits: Value = NONE_VALUE) -> Value:
    def one(x: Value) -> Value:
        if constants.is_small(ndigits) and (result := constants.folded(m, round, (x, ndigits))):
            return result
        if is_none(m, ndigits) or not all_numbers(x.shape):
            return rounded(m, "round", x)
        of = _rounded_shape(x.shape, coarse=extent(integer(m, ndigits).shape)[0] < 0)
        return m.computed(_OPERATIONS["round digits"], (x, ndigits), of)

    return cases(m, value, one)


def _rounded_shape(of: Shape, *, coarse: bool) -> Shape:
    """The shape of `round(x, n)`. `coarse` is for `n < 0`, which may exceed the bounds of `x`."""
    whole = arithmetic.integer_part(of)
    if coarse and whole.atoms:
        low, high = extent(whole)
        whole = integers(0 if low >= 0 else -INF, 0 if high <= 0 else INF)
    if all_integers(of):
        return whole
    low, high = arithmetic.float_extent(of)
    if coarse:
        low, high = 0.0 if low >= 0 else min(low, -LARGEST_FLOAT), max(high, LARGEST_FLOAT)
    least, most = (n if abs(n) == INF else float(g(n)) for g, n in ((floor, low), (ceil, high)))
    return join(shape(Real(least, most, bool(of.traits & NAN))), whole)


@native("divmod")
def divmod_(m: Machine, a: Value, b: Value, /) -> Value:
    if not (all_numbers(a.shape) and all_numbers(b.shape)):
        return m.opaque("`divmod` of something that may not be a number")
    return record("tuple", [operators.binary(m, op, a, b) for op in ("//", "%")])


@native("pow")
def pow_(m: Machine, base: Value, exp: Value, mod: Value = NONE_VALUE) -> Value:
    if is_none(m, mod):
        return operators.binary(m, "**", base, exp)
    if any(
        classes.class_of(m, a) and not as_int(a) for x in (base, exp, mod) for a in x.shape.atoms
    ):
        return m.opaque("`pow` with a modulus, of an instance of your own class")
    base, exp, mod = (integer(m, x) for x in (base, exp, mod))
    m.hazard(f.same(mod.term, ZERO), ValueError, "the modulus may be zero")
    m.hazard(f.less(exp.term, ZERO), ValueError, "there may be no inverse", exact=False)
    low, high = extent(mod.shape)
    of = integers(min(0, low + 1), max(0, high - 1))
    return constants.folded(m, pow, (base, exp, mod)) or m.computed(
        _OPERATIONS["modular pow"], (base, exp, mod), of
    )


def _bits(name: str, m: Machine, value: Value, /) -> Value:
    low, high = extent(value.shape)
    most = max(high, -low)
    of = integers(int(low > 0), INF if most == INF else int(most).bit_length())
    return constants.folded(m, getattr(int, name), (value,)) or m.computed(
        _OPERATIONS[name], (value,), of
    )


for _name in ("bit_length", "bit_count"):
    method(("int",), _name)(partial(_bits, _name))


@method(("float",), "is_integer")
def is_integer(m: Machine, value: Value, /) -> Value:
    if arithmetic.integer_part(value.shape).atoms:
        return m.opaque("`is_integer` of what may be an `int`, which only newer Pythons allow")
    return m.computed(_OPERATIONS["is_integer"], (value,), BOOLEAN)


def _as_text(name: str, m: Machine, value: Value, /) -> Value:
    alike = constants.is_latin(value) and (
        name != "chr" or max(map(abs, extent(value.shape))) < 1 << 31
    )
    if alike and (result := constants.folded(m, getattr(builtins, name), (value,))):
        return result
    if name in ("bin", "hex", "oct", "chr"):
        value = integer(m, value)
    if name == "chr":
        outside = f.or_(f.less(value.term, ZERO), f.less(const(0x10FFFF), value.term))
        # Before Python 3.13, what does not fit a C `int` is an OverflowError.
        huge = f.or_(
            f.less(value.term, const(-(1 << 31))), f.less(const((1 << 31) - 1), value.term)
        )
        m.hazard(huge, OverflowError, "this may be far too large for a character", exact=False)
        m.hazard(outside, ValueError, "this may be no character")
    if name == "str" and all_texts(value.shape) and not equality.classes_in(value.shape):
        hides = twins.may_hide_class(m, value.shape)
        return Value(twin(value.term, way=name), value.shape) if hides else value
    text = strings.rendered(m, _TO_TEXT[name], [value])
    if name == "chr":
        m.assume(iterables.is_character(text.term))
    return text


for _name in ("repr", "ascii", "bin", "hex", "oct", "chr"):
    native(_name)(partial(_as_text, _name))


@native("str")
def str_(m: Machine, value: Value | None = None, /) -> Value:
    return _as_text("str", m, value) if value else constant("")


@native("format")
def format_(m: Machine, value: Value, spec: Value | None = None, /) -> Value:
    is_basic = all_texts(value.shape) or all_integers(value.shape)
    if is_basic and not spec and not equality.classes_in(value.shape):
        return _as_text("str", m, value)
    if spec is None:
        return strings.rendered(m, _TO_TEXT["format"], [value])
    return strings.rendered(
        m, _TO_TEXT["format"], [value, spec], strings.layout_trial(spec, format)
    )


@native("ord")
def ord_(m: Machine, value: Value, /) -> Value:
    if result := constants.folded(m, ord, (value,)):
        return result
    is_text = TRUE if all_texts(value.shape) else f.kind(value.term, "str")
    single = f.and_(is_text, iterables.is_character(value.term))
    m.hazard(f.not_(single), TypeError, "this may not be one character", exact=False)
    return m.computed(_OPERATIONS["ord"], (value,), integers(0, 0x10FFFF))
