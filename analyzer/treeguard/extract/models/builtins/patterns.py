"""The tests that a `match` statement is lowered to."""

from __future__ import annotations

from itertools import combinations

from treeguard.extract.data import classes
from treeguard.extract.models.builtins.reflection import is_instance, is_one_of
from treeguard.extract.operations import attributes, equality
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Native
from treeguard.extract.state.registry import KNOWN, native
from treeguard.extract.state.values import Value, boolean, constant, literal
from treeguard.logic.kinds import SEQUENCES
from treeguard.logic.shapes import Atom
from treeguard.logic.terms import FALSE

_MATCH_THEMSELVES = ("int", "bool", "float", "str", "list", "tuple", "set", "frozenset", "dict")


@native("match.class")
def is_of_class(m: Machine, value: Value, of: Value, /) -> Value:
    static = of.shape.static()
    # The `Native` for `typing.List` is named "list" too, but `case List():` raises.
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
    chosen: list[Atom] = [a for a in value.shape.compounds if a.kind in SEQUENCES]
    return boolean(is_one_of(m, value, chosen))


@native("match.argument")
def positional(m: Machine, subject: Value, of: Value, index: Value, /, *keywords: Value) -> Value:
    cls, place = of.shape.static(), int(index.term.tag)
    if isinstance(cls, Native) and cls.name in _MATCH_THEMSELVES and not place:
        return subject
    if isinstance(cls, Class) and _matches_by_fields(m, cls):
        names = [name for name in cls.layout if not cls.fields[name].keyword_only]
        if place < len(names) and names[place] not in map(literal, keywords):
            return attributes.attribute(m, subject, names[place])
    return m.opaque("a positional pattern for this class")


def _matches_by_fields(m: Machine, cls: Class) -> bool:
    if classes.look_up(m, cls, "__match_args__"):
        return False
    return cls.flavour in ("dataclass", "namedtuple") and not classes.is_irregular(m, cls)


@native("match.attribute")
def keyword(m: Machine, subject: Value, name: Value, /) -> Value:
    with m.conditions.catching(lambda error: issubclass(error, AttributeError)) as missing:
        value = attributes.attribute(m, subject, str(literal(name)))
    return m.opaque("a pattern for an attribute that may be missing") if missing.thrown else value
