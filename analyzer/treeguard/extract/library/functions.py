"""`functools`, `operator` and `copy`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from treeguard.extract.engine import (
    attributes,
    calls,
    classes,
    comparison,
    containers,
    iteration,
    mutation,
    operators,
    subscripts,
)
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Carrier
from treeguard.extract.engine.records import NO_KEYWORDS
from treeguard.extract.engine.registry import KNOWN, known, library, native
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Seq,
    Value,
    boolean,
    constant,
    fields_of,
    literal,
    record,
)
from treeguard.extract.library.support import filled, is_function, reduced
from treeguard.extract.library.turns import alternating, applied
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import deep_atoms, rewritten, with_origins
from treeguard.logic.shapes import (
    IDENTITY,
    NOTHING,
    PROCESS,
    VIEWS,
    Atom,
    Box,
    Origin,
    all_texts,
)
from treeguard.logic.terms import ZERO, next_serial

_PICKLING = ("__reduce__", "__reduce_ex__", "__getstate__", "__setstate__", "__getnewargs__")


def bound_to(name: str, *args: Value) -> Value:
    """A model with its first arguments given."""
    return record("partial", [library(name), *args], NO_KEYWORDS)


@native("functools.partial")
def partial_(m: Machine, function: Value, /, *args: Value, **named: Value) -> Value:
    if not is_function(function) and not classes.defines(m, function, "__call__"):
        return m.opaque("`partial` of something that may not be callable")
    names = Carrier(tuple(named)) if named else NO_KEYWORDS
    return record("partial", [function, *args, *named.values()], names)


@native("functools.reduce", follows=3)
def reduce_(m: Machine, function: Value, values: Value, start: Value | None = None, /) -> Value:
    def combine(a: Value, b: Value) -> Value:
        return applied(m, function, a, b)

    if start is not None:
        return reduced(m, values, start, combine)
    with alternating(m) as turns:
        return _from_first(m, turns.draw(values), combine)


def _from_first(m: Machine, seq: Seq, combine: Callable[[Value, Value], Value]) -> Value:
    if seq.item is NOTHING:
        return m.fail(TypeError, "`reduce` has nothing to start from")
    m.hazard(f.not_(filled(seq)), TypeError, "`reduce` may have nothing to start from")
    rest = subscripts.sliced(m, seq, record("slice", [constant(1), NONE_VALUE, NONE_VALUE]))
    return reduced(m, rest, Value(s.at(seq.term, ZERO), seq.item), combine)


@native("functools.wraps")
def wraps(m: Machine, wrapped: Value, /) -> Value:
    return library("identity")


@native("identity", "typing.final", "typing.override", "enum.unique")
def identity(m: Machine, value: Value, /) -> Value:
    return value


@native("abc.abstractmethod")
def abstract(m: Machine, value: Value, /) -> Value:
    box = value.shape.box("function")
    if box is None or not m.importing:
        return m.opaque("`abstractmethod` on this value")
    m.loader.abstract.add(box.cls)
    return value


def _binary(op: str, m: Machine, a: Value, b: Value, /) -> Value:
    return operators.binary(m, op, a, b)


def _in_place(op: str, m: Machine, a: Value, b: Value, /) -> Value:
    return operators.in_place(m, op, a, b)


def _compare(op: str, m: Machine, a: Value, b: Value, /) -> Value:
    return comparison.compare(m, op, a, b)


def _unary(op: str, m: Machine, a: Value, /) -> Value:
    if op in "-+~":
        return operators.unary(m, op, a)
    return boolean(operators.truth(m, a) if op == "truth" else f.not_(operators.truth(m, a)))


for _op, _name in operators.SPECIAL.items():
    native(_dotted := f"operator.{_name}{'_' * (_op in '&|')}")(partial(_binary, _op))
    known(f"operator.__{_name}__", KNOWN[_dotted])
    native(f"operator.i{_name}")(partial(_in_place, _op))
for _op, _name in zip(
    ("<", "<=", ">", ">=", "==", "!=", "is", "is not"),
    ["lt", "le", "gt", "ge", "eq", "ne", "is_", "is_not"],
    strict=True,
):
    native(f"operator.{_name}")(partial(_compare, _op))
for _op, _name in (
    ("-", "neg"),
    ("+", "pos"),
    ("~", "invert"),
    ("not", "not_"),
    ("truth", "truth"),
):
    native(f"operator.{_name}")(partial(_unary, _op))


@native("operator.concat")
def concat(m: Machine, a: Value, b: Value, /) -> Value:
    if not (a.shape.box("list", "tuple", "deque") or all_texts(a.shape)):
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
    mark = len(m.changes)

    def one(key: Value) -> Value:
        # A defaultdict grows as it is read.
        return subscripts.get_item(m, mutation.refreshed(m, owner, mark), key)

    found = mutation.in_turn(m, (partial(one, key) for key in _given(keys)))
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
    return calls.call(m, attributes.attribute(m, owner, text), _given(args))


def _copies_oddly(m: Machine, atom: Atom, hook: str) -> bool:
    """Whether `copy` refuses it, or leaves the work to a method of the user's."""
    if iteration.is_iterator(atom) or (isinstance(atom, Box) and atom.kind in (*VIEWS, "group")):
        return True
    cls = classes.class_of(m, atom)
    return cls is not None and any(classes.look_up(m, cls, name) for name in (hook, *_PICKLING))


@native("copy.copy")
def copy(m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        box = x.shape.box()
        if _copies_oddly(m, x.shape.atoms[0], "__copy__"):
            return m.opaque("a copy of such an object")
        if any(classes.class_of(m, atom) for atom in x.shape.atoms) and (not box or box.origins):
            plain = box and box.kind == "object"
            if box and plain:
                return record("object", fields_of(x, box), box.cls, m.origin())
            return x if x.shape.static() else m.opaque("a copy of a process or of such an object")
        return (
            containers.pack(m, box.kind, containers.stored(x), box.cls)
            if box and box.origins
            else x
        )

    return cases(m, value, one)


@native("copy.deepcopy")
def deep_copy(m: Machine, value: Value, /) -> Value:
    own = any(_copies_oddly(m, atom, "__deepcopy__") for atom in deep_atoms(value.shape))
    if value.shape.traits & (PROCESS | IDENTITY) or own:
        return m.opaque("a deep copy of a process or of such an object")
    fresh = {
        o: Origin(next_serial(), m.at, o.unique) for o in sorted(value.shape.origins, key=repr)
    }
    return Value(value.term, rewritten(with_origins(value.shape, fresh.__getitem__), _unsettled))


def _unsettled(atom: Atom, _: int) -> Atom:
    return atom._replace(settled=False) if isinstance(atom, Box) else atom
