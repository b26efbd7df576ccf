"""Turning values into text."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.engine import classes, equality
from treeguard.extract.engine.machine import BY_ORDER, Machine
from treeguard.extract.engine.values import Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import IDENTITY, PROCESS, TEXT, UNSETTLED, shape
from treeguard.logic.terms import TRUE

_OWN_TEXT = ("__str__", "__repr__", "__format__")


def rendered(
    m: Machine, template: str, values: Sequence[Value], *, may_fail: bool = False
) -> Value:
    """Text that depends on these values alone. `template` says how."""
    if undefined := m.undefined(values):
        return undefined
    for value in values:
        inner = [Value(value.term, shape(atom)) for atom in deep_atoms(value.shape)]
        if any(classes.defines(m, each, name) for each in inner for name in _OWN_TEXT):
            return m.opaque("text made by a `__str__`, `__repr__` or `__format__` of your own")
        if value.shape.traits & (PROCESS | IDENTITY):
            return m.opaque("the text of a process or an object, which may show any of its fields")
    if may_fail:
        m.hazard(TRUE, ValueError, "the format may not fit the value", exact=False)
    if any(value.shape.traits & UNSETTLED for value in values):
        m.fragility = max(m.fragility, BY_ORDER)
        return m.fresh(TEXT, *(value.term for value in values))
    name = ("text", template, *(equality.classes_in(value.shape) for value in values))
    return m.computed(name, values, TEXT)
