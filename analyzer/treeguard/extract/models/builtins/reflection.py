"""`isinstance`, `type`, `super`, `getattr` and their kin; `property` and the other descriptors."""

from __future__ import annotations

from treeguard.extract.data import classes, processes, twins
from treeguard.extract.data.errors import error_class
from treeguard.extract.operations import attributes
from treeguard.extract.state.branches import cases, tells_apart
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Frame, Member, Native, TypeForm
from treeguard.extract.state.registry import known, library, method, native
from treeguard.extract.state.values import (
    NONE_VALUE,
    Value,
    boolean,
    constant,
    fields_of,
    literal,
    record,
)
from treeguard.logic import formulas as f
from treeguard.logic.kinds import DICTS
from treeguard.logic.operations import operation
from treeguard.logic.scalars import is_text
from treeguard.logic.shapes import Atom, Compound, Exact, Int, Process, Real, Text
from treeguard.logic.terms import FALSE, Term, apply

_BUILT_IN = {
    **{kind: (kind,) for kind in ("list", "tuple", "set", "frozenset", "range")},
    **{f"collections.{kind}": (kind,) for kind in DICTS[1:]},
    "dict": DICTS,
    "collections.deque": ("deque", "ring"),
}
_IS_INSTANCE = operation("isinstance")
_SCALARS = ("int", "bool", "float", "str", "object", "types.NoneType")

for _name in ("object", "types.NoneType"):
    known(_name)


def _classes(value: Value, *, in_union: bool = False) -> list[object] | None:
    compound, static = value.shape.compound("tuple"), literal(value)
    if static is None and in_union:
        return [library("types.NoneType").shape.static()]
    if isinstance(static, TypeForm) and static.name == "|":
        inner = [_classes(arg, in_union=True) for arg in static.args]
    elif compound and compound.parts is not None:
        inner = [_classes(part) for part in fields_of(value, compound)]
    else:
        understood = isinstance(static, Native) and static.name in (*_BUILT_IN, *_SCALARS)
        plain = (
            isinstance(static, Class) and static.flavour != "exception" and not static.structural
        )
        return [static] if understood or plain else None
    return None if None in inner else [cls for each in inner for cls in each or ()]


def _is_of(m: Machine, atom: Atom, cls: object) -> bool:
    if isinstance(cls, Class):
        own = classes.class_of(m, atom)
        return own is not None and cls in own.mro
    name = str(cls)
    if name in _BUILT_IN:
        return isinstance(atom, Compound) and atom.kind in _BUILT_IN[name]
    value: object = atom.value if isinstance(atom, Exact) else atom
    value = value.plain if isinstance(value, Member) and value.plain is not None else value
    return {
        "int": isinstance(value, int | Int),
        "bool": isinstance(value, bool),
        "float": isinstance(atom, Real),
        "str": is_text(atom),
        "types.NoneType": value is None,
    }.get(name, True)


def is_one_of(m: Machine, value: Value, chosen: list[Atom]) -> Term:
    return tells_apart(m, value.term, chosen, [a for a in value.shape.atoms if a not in chosen])


@native("isinstance")
def is_instance(m: Machine, value: Value, of: Value, /) -> Value:
    wanted = _classes(of)
    if wanted is None:
        return m.opaque("`isinstance` with this class")
    chosen = [a for a in value.shape.atoms if any(_is_of(m, a, cls) for cls in wanted)]
    rest = [a for a in value.shape.atoms if a not in chosen]
    # An `int` may really be a bool or the member of an IntEnum, and a `str` that of a StrEnum.
    hidden = FALSE
    for cls in wanted:
        bases = (
            {
                base
                for member in m.imports.plain_members
                if cls in member.cls.mro
                for base in member.cls.library_bases
            }
            if isinstance(cls, Class)
            else {"int"}
            if str(cls) == "bool"
            else set()
        )
        for kind, test in (("int", lambda a: isinstance(a, Int)), ("str", lambda a: a == Text())):
            if kind in bases and any(map(test, rest)):
                chance = f.truthy(apply(_IS_INSTANCE.of(cls), value.term))
                twins.tell_apart(m, value)
                hidden = f.or_(hidden, f.and_(f.kind(value.term, kind), chance))
    return boolean(f.or_(is_one_of(m, value, chosen), hidden))


@native("syntax.cause")
def cause(m: Machine, raised: Value, value: Value, /) -> Value:
    """`raise raised from value`."""
    if error_class(value) and value.shape.static():
        value = m.call(value)
    if literal(value) is None or error_class(value):
        return raised
    return m.opaque("a cause that may not be an exception")


@native("type", "typing.Type")
def type_(m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        atom = x.shape.atoms[0]
        if cls := classes.class_of(m, atom):
            return constant(cls)
        if atom == Exact(None):
            return library("types.NoneType")
        return m.opaque("`type` of this value", "Use `isinstance`.")

    return cases(m, value, one, lambda atom: atom)


@native("super")
def super_(m: Machine, cls: Value | None = None, receiver: Value | None = None, /) -> Value:
    frame: Frame = m.frame
    owner = cls.shape.static() if cls else frame.parent and frame.parent.cls
    if receiver is None and frame.code and frame.code.parameters:
        receiver = m.load(frame.key(frame.code.parameters[0].name))
    if not isinstance(owner, Class) or receiver is None:
        return m.opaque("`super` outside the body of a method")
    # In a class method, the receiver is the class.
    found = (classes.class_of(m, a) or getattr(a, "value", None) for a in receiver.shape.atoms)
    if not all(isinstance(each, Class) and owner in each.mro for each in found):
        return m.undefined([receiver]) or m.opaque(f"`super` of what may be no `{owner.name}`")
    result = record("super", [receiver], owner)
    result.receiver = receiver
    return result


@native("object.__init__")
def initialise(m: Machine) -> Value:
    return NONE_VALUE


def _computed_name(m: Machine, *_: Value) -> Value:
    return m.opaque("an attribute with a computed name", "Write the attribute out, as in `p.x`.")


for _name in ("getattr", "setattr", "hasattr"):
    native(_name)(_computed_name)


def _surely_has(m: Machine, owner: Value, name: str) -> bool:
    return all(isinstance(a, Process) for a in owner.shape.atoms) and processes.is_field(m, name)


@native("literal.getattr")
def get_attribute(m: Machine, owner: Value, name: Value, default: Value | None = None, /) -> Value:
    def one(x: Value) -> Value:
        text = str(literal(name))
        if default is None or _surely_has(m, x, text):
            return attributes.attribute(m, x, text)
        lacking = literal(x) is None and not text.startswith("_")
        return default if lacking else m.opaque("`getattr` with a default, of this value")

    return cases(m, owner, one) if isinstance(literal(name), str) else _computed_name(m)


@native("literal.hasattr")
def has_attribute(m: Machine, owner: Value, name: Value, /) -> Value:
    def one(x: Value) -> Value:
        text = str(literal(name))
        if literal(x) is None and not text.startswith("_"):
            return constant(False)
        sure = _surely_has(m, x, text) and not classes.defines(m, x, text)
        return constant(True) if sure else m.opaque("`hasattr` of this value")

    return cases(m, owner, one)


@native("literal.setattr")
def set_attribute(m: Machine, owner: Value, name: Value, value: Value, /) -> Value:
    if not isinstance(text := literal(name), str):
        return _computed_name(m)
    attributes.set_attribute(m, owner, text, value)
    return NONE_VALUE


@native("staticmethod")
def static_method(m: Machine, function: Value, /) -> Value:
    return record("staticmethod", [function])


@native("classmethod")
def class_method(m: Machine, function: Value, /) -> Value:
    return record("classmethod", [function])


@native("property")
def property_(m: Machine, fget: Value, fset: Value = NONE_VALUE) -> Value:
    return record("property", [fget, fset])


@method(("property",), "setter")
def setter(m: Machine, old: Value, function: Value, /) -> Value:
    compound = old.shape.compound()
    return property_(m, fields_of(old, compound)[0], function) if compound else old


@native("slice")
def slice_(m: Machine, first: Value, /, *more: Value) -> Value:
    if len(more) > 2:
        return m.fail(TypeError, "`slice` takes at most three arguments")
    return record(
        "slice", [first, *more, NONE_VALUE][:3] if more else [NONE_VALUE, first, NONE_VALUE]
    )
