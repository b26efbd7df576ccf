"""`typing`, `annotated_types`, `dataclasses`, `enum` and named tuples."""

from __future__ import annotations

from functools import partial

from treeguard.extract.engine import attributes, constants, definitions, generated, records
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Carrier, Class, Field, Form, Frame
from treeguard.extract.engine.registry import known, library, method, native
from treeguard.extract.engine.values import NONE_VALUE, Value, constant, fields_of, literal, record
from treeguard.logic.shapes import CUSTOM, UNBOUND, Box, Process

_NAMED_ONLY = {
    "typing": "Annotated Any Callable ClassVar Final Generic Iterable Iterator Literal Mapping "
    "NamedTuple Optional Protocol Self Sequence TypeAlias Union",
    "collections.abc": "Callable Collection Iterable Iterator Mapping Sequence Set",
    "abc": "ABC ABCMeta",
    "enum.auto": "value",
}
_SIDES = ("gt", "ge", "lt", "le")
_OPTIONS = {
    "eq",
    "order",
    "frozen",
    "kw_only",
    "slots",
    "repr",
    "unsafe_hash",
    "init",
    "match_args",
}

for _package, _names in _NAMED_ONLY.items():
    for _name in _names.split():
        known(f"{_package}.{_name}")
known("typing.TYPE_CHECKING", False)
known("__future__.annotations")
native("namedtuple.make")(records.make)


@native("typing.cast")
def cast(m: Machine, typ: Value, val: Value) -> Value:
    return val


@native("typing.assert_never")
def assert_never(m: Machine, value: Value, /) -> Value:
    return m.fail(AssertionError, "this raises AssertionError")


def _too_new(m: Machine, what: str) -> Value | None:
    """An older Python raises here, which is harmless only if it ends the module's import."""
    if m.frame.code or m.trace.catchers:
        return m.opaque(f"{what}, which only some versions of Python have")
    return None


@native("typing.TypeVar", "typing.ParamSpec")
def type_variable(m: Machine, *args: Value, **options: Value) -> Value:
    newer = sorted(options.keys() & {"default", "infer_variance"})
    return (_too_new(m, f"the option `{newer[0]}`") if newer else None) or library("typing.Any")


@native("typing.TypeAliasType")
def alias(m: Machine, name: Value, value: Value) -> Value:
    return _too_new(m, "`TypeAliasType`") or constant(Form("alias", (value,), m.frame))


@native("typing.NewType")
def new_type(m: Machine, name: Value, tp: Value) -> Value:
    return constant(Form("new", (library("identity"), tp), m.frame))


@native("annotated_types.Interval")
def interval(m: Machine, **bounds: Value) -> Value:
    if not bounds.keys() <= set(_SIDES):
        return m.fail(TypeError, "`Interval` takes `gt`, `ge`, `lt` and `le`")
    return constant(
        Form("annotated_types", [bounds.get(side, NONE_VALUE) for side in _SIDES], m.frame)
    )


def _one_side(side: str, m: Machine, bound: Value | None = None, /, **named: Value) -> Value:
    return interval(m, **({side: bound} if bound else named))


for _side in _SIDES:
    native(f"annotated_types.{_side.title()}")(partial(_one_side, _side))


@native("dataclasses.field")
def field(m: Machine, **options: Value) -> Value:
    refused = _too_new(m, "the option `doc`") if "doc" in options else None
    return refused or record("field", list(options.values()), Carrier(tuple(options)))


@native("dataclasses.dataclass")
def dataclass(m: Machine, target: Value | None = None, /, **options: Value) -> Value:
    if target is None:
        return record(
            "partial",
            [library("dataclasses.dataclass"), *options.values()],
            Carrier(tuple(options)),
        )
    cls, chosen = target.shape.static(), {name: literal(value) for name, value in options.items()}
    plain = m.importing and isinstance(cls, Class) and generated.may_decorate(cls)
    if not plain or UNBOUND in chosen.values() or not chosen.keys() <= _OPTIONS:
        return m.opaque("`dataclass` with these arguments")
    cls.own_fields = {
        n: _spelt_out(x._replace(default=m.peek(x.place(n))), bool(chosen.get("kw_only")))
        for n, x in cls.own_fields.items()
    }
    inherited = [
        n for c in reversed(cls.mro) if c is cls or c.flavour == "dataclass" for n in c.own_fields
    ]
    cls.flavour, cls.layout = "dataclass", tuple(dict.fromkeys(inherited))
    cls.frozen, cls.ordered = bool(chosen.get("frozen")), bool(chosen.get("order"))
    by_value = bool(chosen.get("eq", True))
    cls.hashable = cls.frozen or not by_value or bool(chosen.get("unsafe_hash"))
    cls.irregular = not chosen.get("init", True) or not chosen.get("match_args", True)
    generated.complete(m, cls, chosen)
    if any(not cls.fields[name].regular for name in cls.layout):
        cls.traits, cls.irregular = CUSTOM, True
    return target


def _spelt_out(old: Field, keyword_only: bool) -> Field:
    box = old.default.shape.box("field") if old.default else None
    if box is None or old.default is None:
        return old._replace(keyword_only=keyword_only)
    options = dict(zip(box.cls.content, fields_of(old.default, box), strict=True))
    return old._replace(
        default=options.get("default"),
        factory=options.get("default_factory"),
        keyword_only=bool(literal(options["kw_only"])) if "kw_only" in options else keyword_only,
        regular=all(
            literal(options.get(name, constant(True))) is True for name in ("init", "compare")
        ),
    )


def _record_of(value: Value, flavour: str) -> tuple[Box, Class] | None:
    box = value.shape.box("tuple", "object")
    return (box, box.cls) if box and box.cls and box.cls.flavour == flavour else None


def _replaced(flavour: str, m: Machine, value: Value, /, **changes: Value) -> Value:
    def one(x: Value) -> Value:
        found = _record_of(x, flavour)
        if found is None or not changes.keys() <= set(found[1].layout):
            return m.opaque("`replace` with these arguments")
        box, cls = found
        old = dict(zip(cls.layout, fields_of(x, box), strict=True))
        return records.construct(m, cls, (), {**old, **changes})

    return cases(m, value, one)


native("dataclasses.replace")(partial(_replaced, "dataclass"))
method(("tuple",), "_replace")(partial(_replaced, "namedtuple"))


@method(("tuple",), "_asdict")
def as_dict(m: Machine, value: Value, /) -> Value:
    found = _record_of(value, "namedtuple")
    if found is None:
        return m.fail(AttributeError, "a plain tuple has no `_asdict`")
    return attributes.table_of(
        m, dict(zip(found[1].layout, fields_of(value, found[0]), strict=True))
    )


@native("dataclasses.astuple")
def as_tuple(m: Machine, value: Value, /) -> Value:
    found = _record_of(value, "dataclass")
    is_flat = found and not any(isinstance(a, Box | Process) for a in found[0].item.atoms)
    if found is None or not is_flat or generated.is_irregular(m, found[1]):
        return m.opaque("`astuple` of this value")
    return record("tuple", fields_of(value, found[0]))


@native("enum.auto")
def auto(m: Machine) -> Value:
    return library("enum.auto.value")


def _made(m: Machine, name: Value, names: Value, flavour: str) -> tuple[Class, list[str]] | None:
    """The class that a call declares, and the names of its fields or members."""
    given = constants.concrete(names)
    given = given.replace(",", " ").split() if isinstance(given, str) else given
    if (
        not m.importing
        or not isinstance(given, list | tuple)
        or not all(isinstance(n, str) for n in given)
    ):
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
    cls.library_bases = {base, *definitions.ENUMS[base]}
    definitions.add_members(m, cls, [(name, auto(m)) for name in members])
    return constant(cls)


for _name in definitions.ENUMS:
    native(_name)(partial(_enumeration, _name))
