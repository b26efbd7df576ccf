"""Finding and calling what a class of the user's defines."""

from __future__ import annotations

import importlib
import inspect
import sys
from collections.abc import Mapping, Sequence

from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member, Native
from treeguard.extract.state.registry import KNOWN
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Value, constant, fields_of, literal, record
from treeguard.logic.shapes import Atom, Compound, Exact, Process
from treeguard.logic.traits import CUSTOM, IDENTITY, UNKNOWN

TO_TEXT = ("__str__", "__repr__", "__format__")
EQUALITY = ("__eq__", "__ne__", "__hash__")


def class_of(m: Machine, atom: Atom) -> Class | None:
    if isinstance(atom, Process):
        return m.declared.state_class
    if isinstance(atom, Compound):
        return atom.cls_as(Class) if atom.cls and atom.kind in ("object", "tuple") else None
    return atom.value.cls if isinstance(atom, Exact) and isinstance(atom.value, Member) else None


def look_up(
    m: Machine, cls: Class, name: str, *, after: Class | None = None, quietly: bool = False
) -> Value | None:
    """A class attribute. Unless `quietly`, one that is opaque is reported."""
    start = cls.mro.index(after) + 1 if after in cls.mro else 0
    for owner in cls.mro[start:]:
        if m.peek(key := owner.frame.key(name)):
            return m.peek(key) if quietly else m.load(key)
        if name in owner.generated:
            break
    return None


def defines(m: Machine, value: Value, *names: str) -> bool:
    """Whether a class that the value may have, of the user's, has one of these attributes."""
    owners = filter(None, (class_of(m, atom) for atom in value.shape.atoms))
    return any(look_up(m, cls, name, quietly=True) for cls in owners for name in names)


def bound(m: Machine, found: Value, receiver: Value | None, cls: Class) -> Value:
    """`instance.name` or, without a receiver, `cls.name`, for what was `found` in the class."""

    def one(value: Value) -> Value:
        compound = value.shape.compound()
        if defines(m, value, "__get__"):
            return m.opaque("a descriptor")
        if compound is None:
            return _plain_attribute(m, value, receiver, cls)
        if compound.kind == "staticmethod":
            return fields_of(value, compound)[0]
        if compound.kind == "classmethod":
            (inner,) = fields_of(value, compound)
            if _is_descriptor(m, inner):
                what = "a `classmethod` around a descriptor, whose meaning Python 3.13 changed"
                return m.opaque(what, "Apply `classmethod` to a plain function.")
            return record("method", [inner, constant(cls)])
        if receiver and compound.kind == "property":
            return _property(m, fields_of(value, compound)[0], receiver, cls)
        if receiver and (
            compound.kind == "function" or (compound.kind == "partial" and _binds(m, compound))
        ):
            method = record("method", [value, receiver])
            method.receiver = receiver
            return method
        return value

    return cases(m, found, one)


def _is_descriptor(m: Machine, value: Value) -> bool:
    kinds = {atom.kind for atom in value.shape.compounds}
    return bool(kinds & {"property", "staticmethod", "classmethod"}) or defines(m, value, "__get__")


def _binds(m: Machine, partial: Compound) -> bool:
    """Whether a `partial` in a class is given `self`. `itemgetter(0)` is modelled as one too."""
    first = partial.parts[0].static() if partial.parts else None
    if first is KNOWN["cache.call"]:
        return True
    if isinstance(first, Native) and first.name.startswith(("getter.", "namedtuple.")):
        return False
    change = "passes the instance to a `partial` that is a class attribute"
    return m.imports.version.since(14, m.at, change, "Wrap the `partial` in `staticmethod`.")


def _plain_attribute(m: Machine, value: Value, receiver: Value | None, cls: Class) -> Value:
    static = value.shape.static()
    if receiver and isinstance(static, Native) and _may_be_written_in_python(static):
        return m.opaque(f"`{static.name}` as a method", "Wrap it in `staticmethod`.")
    if receiver and isinstance(static, Member) and static.cls is cls and static.plain is not None:
        names = (name for name, member in cls.members.items() if member is static)
        if name := next((name for name in names if hasattr(static.plain, name)), None):
            what = f"`{name}` of a member, whose meaning Python 3.12 changed"
            return m.opaque(what, f"Rename `{cls.name}.{name}`.")
    return value


def _may_be_written_in_python(native: Native) -> bool:
    """Only such a function is bound to `self` as a class attribute; one written in C is not."""
    package, _, name = native.name.rpartition(".")
    if package not in sys.stdlib_module_names:
        return native.name == "identity"
    return inspect.isfunction(getattr(importlib.import_module(package), name, None))


def _property(m: Machine, getter: Value, receiver: Value, cls: Class) -> Value:
    raised = m.log.mark()
    result = m.call(getter, [receiver])
    is_missing = any(issubclass(x.error, AttributeError) for _, x in m.log.raised_since(raised))
    if is_missing and look_up(m, cls, "__getattr__", quietly=True):
        return m.opaque("a property whose AttributeError would go to `__getattr__`")
    return result


def call_setter(m: Machine, setter: Value, owner: Value, value: Value) -> Value:
    if literal(setter) is None:
        return m.fail(AttributeError, "this property has no setter")
    return m.call(setter, [owner, value])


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
    return m.call(bound(m, found, value, cls), args, keywords)


def is_intercepted(m: Machine, cls: Class, name: str) -> bool:
    """Whether a property or another descriptor answers for this field."""
    if (found := look_up(m, cls, name, quietly=True)) is None:
        return False
    may_be_property = found.shape.compound("property") or found.shape.traits & UNKNOWN
    return bool(may_be_property) or defines(m, found, "__get__", "__set__")


def is_irregular(m: Machine, cls: Class) -> bool:
    """Whether making an instance does anything but fill `cls.layout` from `cls.fields`."""
    if any(base.irregular for base in cls.mro):
        return True
    maker = next((base for base in cls.mro if base.decorated), None)
    if maker is None:
        return False
    # A descriptor may have been set on the class since `check_fields` ran.
    if any(is_intercepted(m, cls, name) for name in cls.layout):
        return True
    # The generated `__init__` knows only the fields and `__post_init__` of the decorated class.
    own, known = (look_up(m, c, "__post_init__", quietly=True) for c in (cls, maker))
    fields = cls.fields
    return bool(own and not known) or not all(
        any(base.decorated and base.own_fields.get(name) is fields[name] for base in maker.mro)
        for name in cls.layout
    )


def set_traits(cls: Class, *, by_identity: bool) -> None:
    custom = cls.binds(*EQUALITY) or any(c.traits & CUSTOM for c in cls.mro)
    cls.traits = CUSTOM if custom else IDENTITY if by_identity else 0
