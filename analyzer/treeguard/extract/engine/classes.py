"""Finding and calling what a class of the user's defines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from treeguard.extract.engine import calls
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Member
from treeguard.extract.engine.registry import KNOWN
from treeguard.extract.engine.values import Seq, Value, constant, fields_of, literal, record
from treeguard.logic.shapes import Atom, Box, Exact, Process


def class_of(m: Machine, atom: Atom) -> Class | None:
    if isinstance(atom, Process):
        return m.state_class
    if isinstance(atom, Box):
        return atom.cls if atom.kind in ("object", "tuple") else None
    return atom.value.cls if isinstance(atom, Exact) and isinstance(atom.value, Member) else None


def look_up(
    m: Machine, cls: Class, name: str, *, after: Class | None = None, quietly: bool = False
) -> Value | None:
    """A class attribute. Unless `quietly`, one that is opaque is reported."""
    start = cls.mro.index(after) + 1 if after in cls.mro else 0
    for owner in cls.mro[start:]:
        if m.peek(key := (owner.frame.serial, name)):
            return m.peek(key) if quietly else m.load(key)
        if name in owner.generated:
            break
    return None


def defines(m: Machine, value: Value, name: str) -> bool:
    owners = (class_of(m, atom) for atom in value.shape.atoms)
    return any(cls and look_up(m, cls, name, quietly=True) for cls in owners)


def bound(m: Machine, found: Value, receiver: Value | None, cls: Class) -> Value:
    """A class attribute as seen from an instance, or without one from the class."""

    def one(value: Value) -> Value:
        box = value.shape.box()
        if defines(m, value, "__get__"):
            return m.opaque("a descriptor")
        if box is None:
            return value
        if box.kind == "staticmethod":
            return fields_of(value, box)[0]
        if box.kind == "classmethod":
            return record("method", [fields_of(value, box)[0], constant(cls)])
        if receiver and box.kind == "property":
            return calls.call(m, fields_of(value, box)[0], [receiver])
        first = box.parts[0].static() if box.kind == "partial" and box.parts else None
        if receiver and (box.kind == "function" or first is KNOWN["cache.call"]):
            method = record("method", [value, receiver])
            method.receiver = receiver
            return method
        return value

    return cases(m, found, one)


def call_setter(m: Machine, setter: Value, owner: Value, value: Value) -> Value:
    if literal(setter) is None:
        return m.fail(AttributeError, "this property has no setter")
    return calls.call(m, setter, [owner, value])


def special(
    m: Machine,
    value: Value,
    name: str,
    args: Sequence[Value | Seq] = (),
    keywords: Mapping[str, Value] | None = None,
) -> Value | None:
    """Call a special method, if the value's class has it."""
    if not defines(m, value, name):
        return None
    owners = {class_of(m, atom) for atom in value.shape.atoms}
    cls = owners.pop()
    found = look_up(m, cls, name) if cls and not owners else None
    if cls is None or found is None:
        return m.opaque(f"`{name}` on a value that may be of several classes")
    return calls.call(m, bound(m, found, value, cls), args, keywords)
