"""Asking about a value's class and attributes, also by `match`."""

from __future__ import annotations

from itertools import combinations

from treeguard.extract.engine import (
    attributes,
    calls,
    classes,
    classing,
    equality,
    exceptions,
    generated,
    processes,
)
from treeguard.extract.engine.branches import cases, tells_apart
from treeguard.extract.engine.findings import Catcher
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Form, Frame, Member, Native
from treeguard.extract.engine.registry import KNOWN, known, library, method, native
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Value,
    boolean,
    constant,
    fields_of,
    literal,
    record,
)
from treeguard.logic import formulas as f
from treeguard.logic.operations import operation
from treeguard.logic.shapes import (
    DICTS,
    SEQUENCES,
    Atom,
    Box,
    Exact,
    Int,
    Process,
    Real,
    Text,
    is_text,
)
from treeguard.logic.terms import FALSE, Term, apply

_BUILT_IN = {
    **{kind: (kind,) for kind in ("list", "tuple", "set", "frozenset", "range")},
    **{f"collections.{kind}": (kind,) for kind in DICTS[1:]},
    "dict": DICTS,
    "collections.deque": ("deque", "ring"),
}
_IS_INSTANCE = operation("isinstance")
_SCALARS = ("int", "bool", "float", "str", "object", "types.NoneType")
_MATCH_THEMSELVES = ("int", "bool", "float", "str", "list", "tuple", "set", "frozenset", "dict")

for _name in ("object", "types.NoneType"):
    known(_name)


def _classes(value: Value, *, in_union: bool = False) -> list[object] | None:
    box, static = value.shape.box("tuple"), literal(value)
    if static is None and in_union:
        return [library("types.NoneType").shape.static()]
    if isinstance(static, Form) and static.name == "|":
        inner = [_classes(arg, in_union=True) for arg in static.args]
    elif box and box.parts is not None:
        inner = [_classes(part) for part in fields_of(value, box)]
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
        return isinstance(atom, Box) and atom.kind in _BUILT_IN[name]
    value = atom.value if isinstance(atom, Exact) else atom
    value = value.plain if isinstance(value, Member) and value.plain is not None else value
    return {
        "int": isinstance(value, int | Int),
        "bool": isinstance(value, bool),
        "float": isinstance(atom, Real),
        "str": is_text(atom),
        "types.NoneType": value is None,
    }.get(name, True)


def _sorted_out(m: Machine, value: Value, chosen: list[Atom]) -> Term:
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
                for member in m.plain_members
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
                classing.tell_apart(m, value)
                hidden = f.or_(hidden, f.and_(f.kind(value.term, kind), chance))
    return boolean(f.or_(_sorted_out(m, value, chosen), hidden))


@native("match.class")
def is_of_class(m: Machine, value: Value, of: Value, /) -> Value:
    static = of.shape.static()
    # `typing.List` has the name of `list`, and is no class.
    is_built_in = isinstance(static, Native) and KNOWN.get(static.name) is static
    if not is_built_in and not isinstance(static, Class):
        return m.opaque("a pattern for something that may not be a class")
    return is_instance(m, value, of)


@native("match.keys")
def are_apart(m: Machine, *keys: Value) -> Value:
    if any(equality.equal(m, a, b, inside=True) is not FALSE for a, b in combinations(keys, 2)):
        return m.opaque("a pattern with two keys that may be equal")
    return constant(True)


@native("match.sequence")
def is_sequence(m: Machine, value: Value, /) -> Value:
    chosen: list[Atom] = [
        a for a in value.shape.atoms if isinstance(a, Box) and a.kind in SEQUENCES
    ]
    return boolean(_sorted_out(m, value, chosen))


@native("match.argument")
def positional(m: Machine, subject: Value, of: Value, index: Value, /, *keywords: Value) -> Value:
    cls, place = of.shape.static(), literal(index)
    if isinstance(cls, Native) and cls.name in _MATCH_THEMSELVES and not place:
        return subject
    plain = isinstance(cls, Class) and not classes.look_up(m, cls, "__match_args__")
    if plain and cls.flavour in ("dataclass", "namedtuple") and not generated.is_irregular(m, cls):
        names = [name for name in cls.layout if not cls.fields[name].keyword_only]
        if place < len(names) and names[place] not in map(literal, keywords):
            return attributes.attribute(m, subject, names[place])
    return m.opaque("a positional pattern for this class")


@native("match.attribute")
def keyword(m: Machine, subject: Value, name: Value, /) -> Value:
    missing = Catcher(lambda error: issubclass(error, AttributeError), [])
    m.trace.catchers.append(missing)
    value = attributes.attribute(m, subject, literal(name))
    m.trace.catchers.pop()
    return m.opaque("a pattern for an attribute that may be missing") if missing.thrown else value


@native("syntax.cause")
def cause(m: Machine, raised: Value, value: Value, /) -> Value:
    """`raise raised from value`."""
    if exceptions.error_class(value) and value.shape.static():
        value = calls.call(m, value)
    if literal(value) is None or exceptions.error_class(value):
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
        receiver = m.load((frame.serial, frame.code.parameters[0].name))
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
        text = literal(name)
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
    box = old.shape.box()
    return property_(m, fields_of(old, box)[0], function) if box else old


@native("slice")
def slice_(m: Machine, first: Value, /, *more: Value) -> Value:
    if len(more) > 2:
        return m.fail(TypeError, "`slice` takes at most three arguments")
    return record(
        "slice", [first, *more, NONE_VALUE][:3] if more else [NONE_VALUE, first, NONE_VALUE]
    )
