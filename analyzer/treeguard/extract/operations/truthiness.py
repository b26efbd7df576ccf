"""The truth of a value, as `if` and `bool` see it."""

from __future__ import annotations

from treeguard.extract.data import classes
from treeguard.extract.operations import arithmetic
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import Value, boolean
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import COLLECTIONS
from treeguard.logic.scalars import all_booleans, all_integers, extent
from treeguard.logic.shapes import Compound, Exact, Process
from treeguard.logic.terms import FALSE, TRUE, ZERO, Term


def truth(m: Machine, value: Value) -> Term:
    if all_booleans(value.shape):
        return f.as_formula(value.term) if value.shape.atoms else FALSE
    if m.undefined([value]):
        return f.truthy(m.fresh_term())
    if classes.defines(m, value, "__bool__", "__len__"):
        return f.truthy(cases(m, value, lambda one: _own_truth(m, one), lambda atom: atom).term)
    return _plain_truth(value)


def _own_truth(m: Machine, value: Value) -> Value:
    if (result := classes.special(m, value, "__bool__")) is not None:
        if not all_booleans(result.shape):
            m.may_raise(TypeError, "`__bool__` may not return a bool")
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
    compound = value.shape.compound(*COLLECTIONS)
    if compound:
        return (
            TRUE if compound.low else s.nonempty(cp.items(value.term)) if compound.high else FALSE
        )
    if all_integers(value.shape):
        zero = f.same(value.term, ZERO) if arithmetic.may_be_zero(value.shape) else FALSE
        return f.not_(zero)
    always = [
        isinstance(atom, Process)
        or (isinstance(atom, Compound) and (atom.kind not in COLLECTIONS or atom.low > 0))
        for atom in atoms
        if atom != Exact(None)
    ]
    if all(always):
        return f.not_(f.is_none(value.term)) if len(always) < len(atoms) else TRUE
    return f.truthy(value.term)
