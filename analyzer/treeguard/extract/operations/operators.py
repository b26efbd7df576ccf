"""The unary and binary operators, and their forms in place, such as `+=`."""

from __future__ import annotations

import builtins

from treeguard.extract.data import classes, constants, containers, limits
from treeguard.extract.operations import arithmetic, dispatch, strings
from treeguard.extract.operations.arithmetic import SPECIAL
from treeguard.extract.state.branches import cases, floats_apart
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member, Native, TypeForm
from treeguard.extract.state.registry import METHODS
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Value, constant, literal
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.kinds import SEQUENCES, SET_LIKE, VIEWS
from treeguard.logic.operations import operation
from treeguard.logic.scalars import (
    TEXT,
    all_integers,
    all_numbers,
    all_texts,
    extent,
    is_text,
    times,
)
from treeguard.logic.shapes import Atom, Compound
from treeguard.logic.terms import EMPTY, ZERO, node

_PERCENT = operation("str %")
_JOINED = operation("str +", class_blind=True)
_REPEATED = operation("str *", class_blind=True)
_UNARY = {"-": "__neg__", "+": "__pos__", "~": "__invert__"}


def unary(m: Machine, op: str, value: Value) -> Value:
    def one(x: Value) -> Value:
        if (result := classes.special(m, x, _UNARY[op])) is not None:
            return result
        if x.shape.compound("Counter"):
            return METHODS["__pos__"]["Counter"](m, x, op)
        if not all_numbers(x.shape):
            return m.fail(TypeError, f"this value may have no unary `{op}`")
        if op == "~":
            if not all_integers(x.shape):
                m.hazard(f.kind(x.term, "float"), TypeError, "`~` may be given a float")
            return arithmetic.calculate(m, "-", constant(-1), x)
        return arithmetic.calculate(m, "*", constant(-1 if op == "-" else 1), x)

    return cases(m, value, one)


def binary(m: Machine, op: str, a: Value, b: Value) -> Value:
    if op == "|" and _is_type(a) and _is_type(b) and (a.shape.static() or b.shape.static()):
        return constant(TypeForm("|", (a, b), m.frame))
    return cases(m, a, lambda x: cases(m, b, lambda y: _binary(m, op, x, y)))


def _is_type(value: Value) -> bool:
    static = value.shape.static()
    if isinstance(static, Native):
        module, _, name = static.name.rpartition(".")
        if module in ("", "math", "operator"):
            return isinstance(getattr(builtins, name, None), type)
    return isinstance(static, Class | TypeForm | Native) or literal(value) is None


def in_place(m: Machine, op: str, a: Value, b: Value) -> Value:
    name = f"__i{SPECIAL[op]}__"

    def one(x: Value) -> Value:
        if (result := classes.special(m, x, name, [b])) is not None:
            return result
        compound = x.shape.compound()
        if compound and compound.kind in METHODS.get(name, ()):
            if classes.defines(m, b, reflected := f"__r{SPECIAL[op]}__"):
                return m.opaque(f"`{reflected}`, which may take the place of `{op}=`")
            return m.undefined([b]) or METHODS[name][compound.kind](m, x, b)
        if op == "*" and all_integers(x.shape) and any(map(_can_be_repeated, b.shape.atoms)):
            return m.opaque("`*=` of an `int` by a sequence, which fails for an IntEnum's member")
        return binary(m, op, x, b)

    return cases(m, a, one)


def _can_be_repeated(atom: Atom) -> bool:
    return is_text(atom) or (isinstance(atom, Compound) and atom.kind in SEQUENCES)


def _binary(m: Machine, op: str, a: Value, b: Value) -> Value:
    name = SPECIAL[op]
    if (result := dispatch.operate(m, a, b, (f"__{name}__", f"__r{name}__"))) is not None:
        return result
    if all_numbers(a.shape) and all_numbers(b.shape):
        return arithmetic.calculate(m, op, a, b)
    if op == "%" and all_texts(a.shape):
        trial = strings.layout_trial(a, arithmetic.PYTHON[op])
        return limits.may_overflow(
            m, op, [a, b], lambda: strings.rendered(m, _PERCENT, [a, b], trial)
        )
    if op == "+" and all_texts(a.shape) and all_texts(b.shape):
        whole = constants.folded(m, arithmetic.PYTHON[op], (a, b))
        return whole or m.computed(_JOINED, (a, b), TEXT)
    if op == "*" and all_numbers(a.shape):
        a, b = b, a
    if op == "*" and len(set(map(floats_apart, b.shape.atoms))) > 1:
        return cases(m, b, lambda count: _binary(m, op, a, count), floats_apart)
    if op == "*" and all_integers(b.shape):
        if limits.may_be_huge(b, 1 << 31):
            limits.may_reach(m, OverflowError, op, (a, b))
        if all_texts(a.shape):
            return m.computed(_REPEATED, (a, b), TEXT)
        if compound := a.shape.compound("list", "tuple", "deque"):
            return containers.pack(m, compound.kind, repeated(containers.stored(a), b))
    x, y = a.shape.compound(), b.shape.compound()
    # A view has the reflected operators of a set, which take anything iterable.
    to_view = x and y and y.kind in ("keys", "items") and x.kind not in SET_LIKE
    if x and y and not to_view and x.kind in METHODS.get(f"__{name}__", ()):
        return METHODS[f"__{name}__"][x.kind](m, a, b)
    if any(isinstance(v.shape.static(), Member | TypeForm | Native) for v in (a, b)) and op == "|":
        return m.opaque("`|` on these values")
    if any(v.shape.compound("ring", *VIEWS) for v in (a, b)):
        return m.opaque(f"`{op}` on these values")
    return m.fail(TypeError, f"`{op}` may not apply to these values")


def repeated(seq: Seq, count: Value) -> Seq:
    low, high = (max(0, bound) for bound in extent(count.shape)) if count.shape.atoms else (0, 0)
    if low == high and seq.parts is not None and low * max(1, len(seq.parts)) <= 256:
        term = s.concat(EMPTY, *[seq.term] * int(low))
        return Seq(term, seq.item, seq.low * low, seq.high * low, seq.parts * int(low))
    term = s.comp(node("range", ZERO, z.add(count.term)), s.each(lambda _: seq.term))
    return Seq(term, seq.item, times(seq.low, low), times(seq.high, high))
