"""`typing`, `annotated_types` and `abc`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import TypeForm, closure_of
from treeguard.extract.state.registry import known, library, native
from treeguard.extract.state.values import NONE_VALUE, Value, constant

_NAMED_ONLY = {
    "typing": "Annotated Any Callable ClassVar Final Generic Iterable Iterator Literal Mapping "
    "NamedTuple Optional Protocol Self Sequence TypeAlias Union",
    "collections.abc": "Callable Collection Iterable Iterator Mapping Sequence Set",
    "abc": "ABC ABCMeta",
    "enum.auto": "value",
}
_SIDES = ("gt", "ge", "lt", "le")

for _package, _names in _NAMED_ONLY.items():
    for _name in _names.split():
        known(f"{_package}.{_name}")
known("typing.TYPE_CHECKING", False)
known("__future__.annotations")


@native("typing.cast")
def cast(m: Machine, typ: Value, val: Value) -> Value:
    return val


@native("typing.assert_never")
def assert_never(m: Machine, value: Value, /) -> Value:
    return m.fail(AssertionError, "this raises AssertionError")


def too_new(m: Machine, what: str) -> Value | None:
    """Opaque in a function or a `try`. Elsewhere, an older Python just fails to import."""
    if m.frame.code or m.conditions.catchers:
        return m.opaque(f"{what}, which only some versions of Python have")
    return None


@native("typing.TypeVar", "typing.ParamSpec")
def type_variable(m: Machine, *args: Value, **options: Value) -> Value:
    newer = sorted(options.keys() & {"default", "infer_variance"})
    return (too_new(m, f"the option `{newer[0]}`") if newer else None) or library("typing.Any")


@native("typing.TypeAliasType")
def alias(m: Machine, name: Value, value: Value) -> Value:
    return too_new(m, "`TypeAliasType`") or constant(TypeForm("alias", (value,), m.frame))


@native("typing.NewType")
def new_type(m: Machine, name: Value, tp: Value) -> Value:
    return constant(TypeForm("new", (library("identity"), tp), m.frame))


@native("annotated_types.Interval")
def interval(m: Machine, **bounds: Value) -> Value:
    if not bounds.keys() <= set(_SIDES):
        return m.fail(TypeError, "`Interval` takes `gt`, `ge`, `lt` and `le`")
    return constant(
        TypeForm("annotated_types", [bounds.get(side, NONE_VALUE) for side in _SIDES], m.frame)
    )


def _one_side(side: str, m: Machine, bound: Value | None = None, /, **named: Value) -> Value:
    return interval(m, **({side: bound} if bound else named))


for _side in _SIDES:
    native(f"annotated_types.{_side.title()}")(partial(_one_side, _side))


@native("identity", "typing.final", "typing.override")
def identity(m: Machine, value: Value, /) -> Value:
    return value


@native("abc.abstractmethod")
def abstract(m: Machine, value: Value, /) -> Value:
    if (function := closure_of(value)) is None or not m.importing:
        return m.opaque("`abstractmethod` on this value")
    m.imports.abstract.add(function)
    return value
