"""`dataclasses`, and the methods of named tuples that work alike."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import classes, containers
from treeguard.extract.interpreter import generated
from treeguard.extract.models.stdlib.typing import too_new
from treeguard.extract.operations import records
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Field, KeywordNames
from treeguard.extract.state.registry import library, method, native
from treeguard.extract.state.values import Value, constant, fields_of, literal, record
from treeguard.logic.shapes import UNBOUND, Compound, Process
from treeguard.logic.traits import CUSTOM

_METHODS = {"init", "repr", "eq", "order", "unsafe_hash"}
_OPTIONS = {*_METHODS, "frozen", "kw_only", "slots", "match_args"}


@native("dataclasses.field")
def field(m: Machine, **options: Value) -> Value:
    refused = too_new(m, "the option `doc`") if "doc" in options else None
    return refused or record("field", list(options.values()), KeywordNames(options))


@native("dataclasses.dataclass")
def dataclass(m: Machine, target: Value | None = None, /, **options: Value) -> Value:
    if target is None:
        return record(
            "partial", [library("dataclasses.dataclass"), *options.values()], KeywordNames(options)
        )
    cls, chosen = target.shape.static(), {name: literal(value) for name, value in options.items()}
    is_plain = m.importing and UNBOUND not in chosen.values() and chosen.keys() <= _OPTIONS
    if not (is_plain and isinstance(cls, Class) and generated.may_decorate(cls)):
        return m.opaque("`dataclass` with these arguments")
    cls.own_fields = {
        n: _with_options(x._replace(default=m.peek(x.place(n))), bool(chosen.get("kw_only")))
        for n, x in cls.own_fields.items()
    }
    cls.flavour = "dataclass"
    cls.frozen, cls.ordered = bool(chosen.get("frozen")), bool(chosen.get("order"))
    by_value = bool(chosen.get("eq", True))
    cls.hashable = cls.frozen or not by_value or bool(chosen.get("unsafe_hash"))
    cls.irregular = not chosen.get("init", True) or not chosen.get("match_args", True)
    generated.complete(m, cls, chosen)
    if any(not cls.fields[name].regular for name in cls.layout):
        cls.traits, cls.irregular = CUSTOM, True
    return target


def _with_options(old: Field, keyword_only: bool) -> Field:
    compound = old.default.shape.compound("field") if old.default else None
    if compound is None or old.default is None:
        return old._replace(keyword_only=keyword_only)
    names = compound.cls_as(KeywordNames).names
    options = dict(zip(names, fields_of(old.default, compound), strict=True))
    return old._replace(
        default=options.get("default"),
        factory=options.get("default_factory"),
        keyword_only=bool(literal(options["kw_only"])) if "kw_only" in options else keyword_only,
        regular=all(
            literal(options.get(name, constant(True))) is True for name in ("init", "compare")
        ),
    )


def _record_of(value: Value, flavour: str) -> tuple[Compound, Class] | None:
    atom = value.shape.compound("tuple", "object")
    cls = atom.cls if atom else None
    return (atom, cls) if atom and isinstance(cls, Class) and cls.flavour == flavour else None


def _replaced(flavour: str, m: Machine, value: Value, /, **changes: Value) -> Value:
    def one(x: Value) -> Value:
        found = _record_of(x, flavour)
        if found is None or not changes.keys() <= set(found[1].layout):
            return m.opaque("`replace` with these arguments")
        compound, cls = found
        old = dict(zip(cls.layout, fields_of(x, compound), strict=True))
        return records.construct(m, cls, (), {**old, **changes})

    return cases(m, value, one)


native("dataclasses.replace")(partial(_replaced, "dataclass"))


method(("tuple",), "_replace")(partial(_replaced, "namedtuple"))


@method(("tuple",), "_asdict")
def as_dict(m: Machine, value: Value, /) -> Value:
    found = _record_of(value, "namedtuple")
    if found is None:
        return m.fail(AttributeError, "a plain tuple has no `_asdict`")
    return containers.table_of(
        m, dict(zip(found[1].layout, fields_of(value, found[0]), strict=True))
    )


@native("dataclasses.astuple")
def as_tuple(m: Machine, value: Value, /) -> Value:
    found = _record_of(value, "dataclass")
    is_flat = found and not any(isinstance(a, Compound | Process) for a in found[0].item.atoms)
    if found is None or not is_flat or classes.is_irregular(m, found[1]):
        return m.opaque("`astuple` of this value")
    return record("tuple", fields_of(value, found[0]))
