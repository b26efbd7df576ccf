"""Checking the arguments of a model, and the usual defaults for them."""

from __future__ import annotations

from collections.abc import Callable

from treeguard.extract.data import classes
from treeguard.extract.operations import arithmetic
from treeguard.extract.operations.records import NO_KEYWORDS
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Native, TypeForm
from treeguard.extract.state.registry import library
from treeguard.extract.state.values import Value, constant, literal, record
from treeguard.logic import formulas as f
from treeguard.logic.scalars import all_integers
from treeguard.logic.shapes import Compound, Exact

FALSE_VALUE = constant(False)
INT_0 = constant(0)
INT_1 = constant(1)


def is_none(m: Machine, value: Value) -> bool:
    """Whether an optional argument is None. One that is None only at times is opaque."""
    if literal(value) is None:
        return True
    if Exact(None) in m.narrowed(value).shape.atoms:
        m.opaque("an optional argument that is None only at times", "Make two calls of it.")
    return False


def is_function(value: Value) -> bool:
    """Whether it is plainly something that can be called."""
    return all(
        atom.kind in ("function", "method", "partial")
        if isinstance(atom, Compound)
        else isinstance(atom, Exact) and isinstance(atom.value, Native | Class | TypeForm)
        for atom in value.shape.atoms
    )


def integer(m: Machine, value: Value) -> Value:
    """An argument that must be an integer."""
    if all_integers(value.shape):
        return value
    if classes.defines(m, value, "__index__"):
        m.opaque("`__index__`")
    m.hazard(f.not_(f.kind(value.term, "int")), TypeError, "this may not be an integer")
    return Value(value.term, arithmetic.integer_part(value.shape))


def spreading(model: Callable[..., Value]) -> Callable[..., Value]:
    """Marks a method that takes a `Seq` in place of any number of arguments."""
    vars(model)["spreads"] = True
    return model


def bound_to(name: str, *args: Value) -> Value:
    """`partial(name, *args)`, for the model that is registered under `name`."""
    return record("partial", [library(name), *args], NO_KEYWORDS)
