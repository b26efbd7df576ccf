"""`namedtuple(...)` and `Enum(...)`, which make a class from a call, and the rest of `enum`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import constants
from treeguard.extract.interpreter import enums
from treeguard.extract.operations import records
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Field, Frame
from treeguard.extract.state.registry import library, native
from treeguard.extract.state.values import Value, constant, literal

native("namedtuple.make")(records.make)


@native("enum.auto")
def auto(m: Machine) -> Value:
    return library("enum.auto.value")


@native("enum.unique")
def unique(m: Machine, value: Value, /) -> Value:
    if not isinstance(cls := value.shape.static(), Class) or cls.flavour != "enum":
        return m.opaque("`unique` of something that may be no Enum")
    has_alias = len(set(cls.members.values())) < len(cls.members)
    return m.fail(ValueError, "two members have one value") if has_alias else value


def _made(m: Machine, name: Value, names: Value, flavour: str) -> tuple[Class, list[str]] | None:
    """The class that a call declares, and the names of its fields or members."""
    given = constants.concrete(names)
    given = given.replace(",", " ").split() if isinstance(given, str) else given
    if not (m.importing and isinstance(given, list | tuple) and {*map(type, given)} <= {str}):
        return None
    cls = Class(str(literal(name)), m.at, Frame(m.frame.module, m.frame))
    cls.flavour, cls.mirror = flavour, type("made", (), {"of": cls})
    m.place(cls.definition, constant(True))
    return cls, list(given)


@native("collections.namedtuple")
def named_tuple(m: Machine, typename: Value, field_names: Value) -> Value:
    made = _made(m, typename, field_names, "namedtuple")
    if made is None:
        return m.opaque("a named tuple with computed fields")
    cls, names = made
    cls.own_fields = {name: Field(m.at, cls.frame) for name in names}
    cls.layout, cls.frozen = tuple(names), True
    cls.library_bases = {"typing.NamedTuple"}
    return constant(cls)


def _enumeration(base: str, m: Machine, value: Value, names: Value) -> Value:
    made = _made(m, value, names, "enum")
    if made is None:
        return m.opaque("an Enum with computed members")
    cls, members = made
    cls.library_bases = {base, *enums.ENUMS[base]}
    enums.add_members(m, cls, [(name, auto(m)) for name in members])
    return constant(cls)


for _name in enums.ENUMS:
    native(_name)(partial(_enumeration, _name))
