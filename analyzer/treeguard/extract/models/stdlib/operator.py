"""`operator`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treeguard.extract.data import containers, iterables, mutation
from treeguard.extract.models.builtins.aggregates import occurrences
from treeguard.extract.models.operands import bound_to
from treeguard.extract.operations import attributes, comparison, operators, subscripts
from treeguard.extract.operations.arithmetic import SPECIAL
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import KNOWN, known, native
from treeguard.extract.state.values import NONE_VALUE, Value, boolean, literal, record
from treeguard.logic import formulas as f
from treeguard.logic.scalars import all_texts


def _infix(apply: Callable[..., Value], op: str, m: Machine, a: Value, b: Value, /) -> Value:
    return apply(m, op, a, b)


def _unary(op: str, m: Machine, a: Value, /) -> Value:
    if op in "-+~":
        return operators.unary(m, op, a)
    return boolean(truth(m, a) if op == "truth" else f.not_(truth(m, a)))


for _op, _name in SPECIAL.items():
    _dotted = f"operator.{_name}{'_' * (_op in '&|')}"
    native(_dotted)(partial(_infix, operators.binary, _op))
    known(f"operator.__{_name}__", KNOWN[_dotted])
    native(f"operator.i{_name}")(partial(_infix, operators.in_place, _op))
_ORDERS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
for _op, _name in {**_ORDERS, "==": "eq", "!=": "ne", "is": "is_", "is not": "is_not"}.items():
    native(f"operator.{_name}")(partial(_infix, comparison.compare, _op))
for _op, _name in {"-": "neg", "+": "pos", "~": "invert", "not": "not_", "truth": "truth"}.items():
    native(f"operator.{_name}")(partial(_unary, _op))


@native("operator.concat")
def concat(m: Machine, a: Value, b: Value, /) -> Value:
    if not (a.shape.compound("list", "tuple", "deque") or all_texts(a.shape)):
        return m.opaque("`concat` of something that may not be a sequence")
    return operators.binary(m, "+", a, b)


@native("operator.getitem")
def get_item(m: Machine, container: Value, key: Value, /) -> Value:
    return subscripts.get_item(m, container, key)


@native("operator.setitem")
def set_item(m: Machine, container: Value, key: Value, item: Value, /) -> Value:
    subscripts.set_item(m, container, key, item)
    return NONE_VALUE


@native("operator.delitem")
def delete_item(m: Machine, container: Value, key: Value, /) -> Value:
    subscripts.delete_item(m, container, key)
    return NONE_VALUE


@native("operator.contains")
def contains(m: Machine, container: Value, item: Value, /) -> Value:
    return comparison.compare(m, "in", item, container)


def _given(args: Value) -> list[Value]:
    return containers.stored(args).values() or []


@native("operator.itemgetter")
def item_getter(m: Machine, first: Value, /, *more: Value) -> Value:
    return bound_to("getter.items", record("tuple", [first, *more]))


@native("getter.items")
def get_items(m: Machine, keys: Value, owner: Value, /) -> Value:
    mark = m.log.mark()

    def one(key: Value) -> Value:
        # A defaultdict grows as it is read.
        return subscripts.get_item(m, mutation.refreshed(m, owner, mark), key)

    found = mutation.left_to_right(m, (partial(one, key) for key in _given(keys)))
    return found[0] if len(found) == 1 else record("tuple", found)


@native("operator.attrgetter")
def attribute_getter(m: Machine, first: Value, /, *more: Value) -> Value:
    if not all(isinstance(literal(name), str) for name in (first, *more)):
        return m.opaque("`attrgetter` with a computed name")
    return bound_to("getter.attributes", record("tuple", [first, *more]))


@native("getter.attributes")
def get_attributes(m: Machine, paths: Value, owner: Value, /) -> Value:
    found = []
    for path in map(literal, _given(paths) or [paths]):
        if not isinstance(path, str):
            return m.opaque("`attrgetter` with a computed name")
        found.append(owner)
        for name in path.split("."):
            found[-1] = attributes.attribute(m, found[-1], name)
    return found[0] if len(found) == 1 else record("tuple", found)


@native("operator.methodcaller")
def method_caller(m: Machine, name: Value, /, *args: Value) -> Value:
    return bound_to("getter.call", name, record("tuple", args))


@native("getter.call")
def call_method(m: Machine, name: Value, args: Value, owner: Value, /) -> Value:
    if not isinstance(text := literal(name), str) or not text.isidentifier():
        return m.opaque("`methodcaller` with a computed name")
    return m.call(attributes.attribute(m, owner, text), _given(args))


@native("operator.countOf")
def count(m: Machine, values: Value, wanted: Value, /) -> Value:
    seq = iterables.iterate(m, values)
    return occurrences(m, seq, wanted)
