"""Which operand's special method answers a binary operator or a comparison."""

from __future__ import annotations

from treeguard.extract.data import classes
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import Value
from treeguard.logic.kinds import VIEWS
from treeguard.logic.scalars import all_numbers, all_texts


def operate(
    m: Machine, a: Value, b: Value, names: tuple[str, str], *, comparing: bool = False
) -> Value | None:
    """The result of `a.__add__(b)` or `b.__radd__(a)`, say; None if the user wrote neither."""
    forward, reflected = names
    if not classes.defines(m, b, reflected):
        return classes.special(m, a, forward, [b])
    left, right = (classes.class_of(m, value.shape.atoms[0]) for value in (a, b))
    if left and right and left in right.mro[1:]:
        own, inherited = (classes.look_up(m, c, reflected, quietly=True) for c in (right, left))
        if comparing or own is not inherited:
            return classes.special(m, b, reflected, [a])
    if (result := classes.special(m, a, forward, [b])) is not None:
        return result
    if left and left is right and (not comparing or any(forward in c.generated for c in left.mro)):
        return None
    if _may_answer(a, b, forward):
        return m.opaque(f"`{reflected}`, which a built-in operator may take the place of")
    return classes.special(m, b, reflected, [a])


def _may_answer(a: Value, b: Value, forward: str) -> bool:
    """Whether a built-in method of `a` may accept `b`."""
    if a.shape.compound(*VIEWS) or (forward == "__mod__" and all_texts(a.shape)):
        return True
    if a.shape.compound("tuple") and b.shape.compound("tuple"):
        return True
    return any(alike(a.shape) and alike(b.shape) for alike in (all_numbers, all_texts))


def is_built_on_a_value(value: Value) -> bool:
    """Whether it is a tuple, a number or a string, whose `!=` does not ask `__eq__`."""
    return bool(value.shape.compound("tuple")) or all_numbers(value.shape) or all_texts(value.shape)
