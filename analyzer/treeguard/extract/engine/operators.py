"""Truth, and the unary and binary operators."""

from __future__ import annotations

import builtins

from treeguard.extract.engine import (
    arithmetic,
    classes,
    constants,
    containers,
    dispatch,
    limits,
    strings,
)
from treeguard.extract.engine.branches import cases, floats_apart
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Form, Member, Native
from treeguard.extract.engine.registry import METHODS
from treeguard.extract.engine.values import Seq, Value, boolean, constant, literal
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.operations import operation
from treeguard.logic.shapes import (
    COLLECTIONS,
    SEQUENCES,
    SETS,
    TEXT,
    VIEWS,
    Atom,
    Box,
    Exact,
    Process,
    all_booleans,
    all_integers,
    all_numbers,
    all_texts,
    extent,
    is_text,
    times,
)
from treeguard.logic.terms import EMPTY, FALSE, TRUE, ZERO, Term, node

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
_PERCENT = operation("str %")
_JOINED = operation("str +", class_blind=True)
_REPEATED = operation("str *", class_blind=True)
_UNARY = {"-": "__neg__", "+": "__pos__", "~": "__invert__"}


def truth(m: Machine, value: Value) -> Term:
    if all_booleans(value.shape):
        return f.as_formula(value.term) if value.shape.atoms else FALSE
    if m.undefined([value]):
        return f.truthy(m.coin())
    if classes.defines(m, value, "__bool__") or classes.defines(m, value, "__len__"):
        return f.truthy(cases(m, value, lambda one: _own_truth(m, one), lambda atom: atom).term)
    return _plain_truth(value)


def _own_truth(m: Machine, value: Value) -> Value:
    if (result := classes.special(m, value, "__bool__")) is not None:
        if not all_booleans(result.shape):
            m.hazard(TRUE, TypeError, "`__bool__` may not return a bool", exact=False)
        return boolean(truth(m, result))
    result = classes.special(m, value, "__len__")
    if result and not m.undefined([result]):
        if not all_integers(result.shape):
            m.hazard(f.not_(f.kind(result.term, "int")), TypeError, "a length may be no integer")
        if extent(result.shape)[0] < 0:
            m.hazard(f.less(result.term, ZERO), ValueError, "a length may be negative")
    return boolean(_plain_truth(value) if result is None else truth(m, result))


def _plain_truth(value: Value) -> Term:
    atoms = value.shape.atoms
    box = value.shape.box(*COLLECTIONS)
    if box:
        return TRUE if box.low else s.nonempty(bx.items(value.term)) if box.high else FALSE
    if all_integers(value.shape):
        zero = f.same(value.term, ZERO) if arithmetic.may_be_zero(value.shape) else FALSE
        return f.not_(zero)
    always = [
        isinstance(atom, Process)
        or (isinstance(atom, Box) and (atom.kind not in COLLECTIONS or atom.low > 0))
        for atom in atoms
        if atom != Exact(None)
    ]
    if all(always):
        return f.not_(f.is_none(value.term)) if len(always) < len(atoms) else TRUE
    return f.truthy(value.term)


def unary(m: Machine, op: str, value: Value) -> Value:
    def one(x: Value) -> Value:
        if (result := classes.special(m, x, _UNARY[op])) is not None:
            return result
        if x.shape.box("Counter"):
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
        return constant(Form("|", (a, b), m.frame))
    return cases(m, a, lambda x: cases(m, b, lambda y: _binary(m, op, x, y)))


def _is_type(value: Value) -> bool:
    static = value.shape.static()
    if isinstance(static, Native):
        module, _, name = static.name.rpartition(".")
        if module in ("", "math", "operator"):
            return isinstance(getattr(builtins, name, None), type)
    return isinstance(static, Class | Form | Native) or literal(value) is None


def in_place(m: Machine, op: str, a: Value, b: Value) -> Value:
    name = f"__i{SPECIAL[op]}__"

    def one(x: Value) -> Value:
        if (result := classes.special(m, x, name, [b])) is not None:
            return result
        box = x.shape.box()
        if box and box.kind in METHODS.get(name, ()):
            if classes.defines(m, b, reflected := f"__r{SPECIAL[op]}__"):
                return m.opaque(f"`{reflected}`, which may take the place of `{op}=`")
            return m.undefined([b]) or METHODS[name][box.kind](m, x, b)
        if op == "*" and all_integers(x.shape) and any(map(_can_be_repeated, b.shape.atoms)):
            return m.opaque("`*=` of an `int` by a sequence, which fails for an IntEnum's member")
        return binary(m, op, x, b)

    return cases(m, a, one)


def _can_be_repeated(atom: Atom) -> bool:
    return is_text(atom) or (isinstance(atom, Box) and atom.kind in SEQUENCES)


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
        if box := a.shape.box("list", "tuple", "deque"):
            return containers.pack(m, box.kind, repeated(containers.stored(a), b))
    x, y = a.shape.box(), b.shape.box()
    # A view has the reflected operators of a set, which take anything iterable.
    to_view = x and y and y.kind in ("keys", "items") and x.kind not in (*SETS, "keys", "items")
    if x and y and not to_view and x.kind in METHODS.get(f"__{name}__", ()):
        return METHODS[f"__{name}__"][x.kind](m, a, b)
    if any(isinstance(v.shape.static(), Member | Form | Native) for v in (a, b)) and op == "|":
        return m.opaque("`|` on these values")
    if any(v.shape.box("ring", *VIEWS) for v in (a, b)):
        return m.opaque(f"`{op}` on these values")
    return m.fail(TypeError, f"`{op}` may not apply to these values")


def repeated(seq: Seq, count: Value) -> Seq:
    low, high = (max(0, bound) for bound in extent(count.shape)) if count.shape.atoms else (0, 0)
    if low == high and seq.parts is not None and low * max(1, len(seq.parts)) <= 256:
        term = s.concat(EMPTY, *[seq.term] * low)
        return Seq(term, seq.item, seq.low * low, seq.high * low, seq.parts * low)
    term = s.comp(node("range", ZERO, z.add(count.term)), s.each(lambda _: seq.term))
    return Seq(term, seq.item, times(seq.low, low), times(seq.high, high))
