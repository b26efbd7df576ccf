"""Looking up and binding names, by Python's scopes."""

from __future__ import annotations

import builtins

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Frame, TypeVariable
from treeguard.extract.state.registry import library
from treeguard.extract.state.syntax import is_reserved
from treeguard.extract.state.values import Key, Value, constant
from treeguard.logic import formulas as f
from treeguard.logic.lattice import without
from treeguard.logic.shapes import UNBOUND, Exact
from treeguard.logic.terms import const
from treeguard.source.versions import ADDED


def _owner(start: Frame, name: str) -> Frame:
    frame = start
    while frame.parent is not None:
        if frame.code and name in frame.code.global_names:
            break
        # A class body's names are not seen from the functions in it.
        if name in frame.names and (frame.cls is None or frame is start):
            return frame
        frame = frame.parent
    return start.module.frame


def key_of(m: Machine, name: str) -> Key:
    return _owner(m.frame, name).serial, name


def load(m: Machine, name: str) -> Value:
    value = m.load(key_of(m, name))
    if value is None and m.frame.cls is not None:
        value = m.load(m.frame.module.frame.key(name))
    if value is not None:
        if m.frame.code and isinstance(static := value.shape.static(), TypeVariable):
            return constant(static.stand_in)
        if Exact(UNBOUND) not in value.shape.atoms:
            return value
        error = UnboundLocalError if _is_local(m, name) else NameError
        return bound(m, value, error, f"`{name}` may not be bound yet")
    if f"builtins.{name}" in ADDED:
        return m.opaque(f"`{name}`, which only some versions of Python have")
    if hasattr(builtins, name) or (name.startswith("__") and is_reserved(name)):
        value = library(name)
        return Value(value.term, m.reported(value.shape))
    return m.fail(NameError, f"`{name}` is not defined")


def _is_local(m: Machine, name: str) -> bool:
    frame, owner = m.frame, _owner(m.frame, name)
    while frame is not owner and frame.parent and frame.code:
        if frame.code.name != "<comprehension>":
            break
        frame = frame.parent
    if frame is not owner or not owner.code:
        return False
    change = "raises UnboundLocalError in a comprehension, as in the function around it"
    return frame is m.frame or m.imports.version.since(12, m.at, change, "Bind the name first.")


def bound(m: Machine, value: Value, error: type[Exception], what: str) -> Value:
    """The value of a name that may not be assigned yet, after the hazard that it is not."""
    if Exact(UNBOUND) not in value.shape.atoms:
        return value
    if len(value.shape.atoms) == 1:
        return m.fail(error, what)
    m.hazard(f.same(value.term, const(UNBOUND)), error, what)
    return Value(value.term, without(value.shape, Exact(UNBOUND)), value.home)


def store(m: Machine, name: str, value: Value) -> None:
    # A new object each time: `Value.home` tells by identity whether a name was rebound.
    m.put(key_of(m, name), Value(value.term, value.shape))
