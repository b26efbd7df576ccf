"""Reading and setting `owner.name`."""

from __future__ import annotations

import collections
from collections.abc import Hashable
from difflib import get_close_matches
from functools import cache

from treeguard.extract.data import classes, mutation, processes, twins
from treeguard.extract.operations import arguments, records
from treeguard.extract.state import names
from treeguard.extract.state.branches import by_kind, cases, either_way
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member, Module, Native, TypeForm
from treeguard.extract.state.registry import KNOWN, METHODS, library
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.syntax import is_reserved
from treeguard.extract.state.values import NONE_VALUE, Value, constant, fields_of, record
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.scalars import all_integers, all_numbers, all_texts
from treeguard.logic.shapes import ANYTHING, UNBOUND, Atom, Compound, Exact, Process
from treeguard.logic.terms import ZERO, const
from treeguard.logic.traits import UNKNOWN
from treeguard.source.versions import ADDED

TYPES: dict[str, type] = {
    **{t.__name__: t for t in (list, tuple, set, frozenset, dict, range, str, int, float)},
    **{n: getattr(collections, n) for n in ("Counter", "defaultdict", "OrderedDict", "deque")},
    "ring": collections.deque,
}


_OF_EVERY_CLASS = ("__name__", "__class__", "__dict__", "__mro__", "__bases__", "__base__")
"""Python answers `C.__name__` and these others itself, even if the body of `C` binds them."""


def _apart(atom: Atom) -> Hashable:
    return atom if isinstance(atom, Exact) and isinstance(atom.value, Member) else by_kind(atom)


def attribute(m: Machine, owner: Value, name: str) -> Value:
    at = m.at

    def one(value: Value) -> Value:
        m.point_at(at)
        return _attribute(m, value, name)

    return cases(m, owner, one, _apart)


def _attribute(m: Machine, owner: Value, name: str) -> Value:
    static, compound = owner.shape.static(), owner.shape.compound()
    if isinstance(owner.shape.atoms[0], Process):
        return _of_process(m, owner, name)
    if isinstance(static, Module):
        return m.load(static.frame.key(name)) or m.opaque(f"`{static.name}.{name}`")
    if isinstance(static, Native):
        return _of_library(m, static, name)
    if isinstance(static, TypeForm) and static.name == "[]":
        return attribute(m, static.args[0], name)
    if isinstance(static, Class):
        found = None if name in _OF_EVERY_CLASS else classes.look_up(m, static, name)
        return classes.bound(m, found, None, static) if found else records.of_class(m, static, name)
    if compound and compound.kind == "super":
        (receiver,) = fields_of(owner, compound)
        receiver = owner.receiver or receiver
        cls = classes.class_of(m, receiver.shape.atoms[0])
        found = classes.look_up(m, cls, name, after=compound.cls_as(Class)) if cls else None
        if found is None and name == "__init__" and cls and cls.flavour == "plain":
            return library("object.__init__")
        return classes.bound(m, found, receiver, cls) if found and cls else m.opaque(f"`{name}`")
    if cls := classes.class_of(m, owner.shape.atoms[0]):
        return _of_instance(m, owner, cls, name)
    return _of_built_in(m, owner, name)


def _of_process(m: Machine, process: Value, name: str) -> Value:
    cls = m.declared.state_class
    found = classes.look_up(m, cls, name, quietly=True) if cls else None
    overrides = found and (found.shape.compound("property") or found.shape.traits & UNKNOWN)
    if processes.is_field(m, name) and not overrides:
        return processes.read(m, process, name)
    if cls and found:
        return classes.bound(m, Value(found.term, m.reported(found.shape)), process, cls)
    if name.startswith("__") and name.endswith("__"):
        return constant(cls) if cls and name == "__class__" else m.opaque(f"`{name}` of a process")
    if classes.defines(m, process, "__getattr__"):
        return m.opaque(f"`{name}`, which `__getattr__` would supply")
    return _undeclared(m, name)


def _undeclared(m: Machine, name: str) -> Value:
    owner = f"`{m.declared.state_class.name}`" if m.declared.state_class else "a class `Process`"
    fix = f"Declare it in {owner} with its domain, such as `{name}: int`."
    if close := get_close_matches(name, [*m.declared.domains, "parent", "children"], n=1):
        fix = f"Did you mean `{close[0]}`? If not, d{fix[1:]}"
    m.fault("undeclared-variable", f"`{name}` is not a declared variable", fix)
    return Value(m.fresh_term(), ANYTHING)


def _of_library(m: Machine, owner: Native, name: str) -> Value:
    kind = owner.name.removeprefix("collections.")
    if f"{owner.name}.{name}" not in KNOWN and kind in METHODS.get(name, ()) and name[:2] != "__":
        return constant(method_named(name, kind))
    if f"{owner.name}.{name}" in ADDED and (m.frame.code or m.conditions.catchers):
        return m.opaque(f"`{owner.name}.{name}`, which older versions of Python lack")
    value = library(f"{owner.name}.{name}")
    return Value(value.term, m.reported(value.shape))


def _of_instance(m: Machine, owner: Value, cls: Class, name: str) -> Value:
    found = classes.look_up(m, cls, name, quietly=True)
    compound, member = owner.shape.compound(), owner.shape.static()

    def inherited() -> Value:
        if found:
            return classes.bound(m, Value(found.term, m.reported(found.shape)), owner, cls)
        if isinstance(member, Member) and name in ("name", "value", "_value_", "_name_"):
            return member.value if "value" in name else constant(member.name)
        if cls.flavour == "namedtuple" and name in ("_fields", "_make"):
            return records.of_class(m, cls, name)
        if classes.defines(m, owner, "__getattr__") or name.startswith("__"):
            return constant(cls) if name == "__class__" else m.opaque(f"`{name}`")
        if compound and compound.kind == "object":
            return m.fail(AttributeError, f"this value may have no `{name}`")
        return _of_built_in(m, owner, name)

    if name not in cls.layout and name in cls.set_by_methods:
        return m.opaque(f"`{name}` of a `{cls.name}`, which is no field", "Declare it.")
    overrides = found and (found.shape.compound("property") or found.shape.traits & UNKNOWN)
    if compound is None or name not in cls.layout or overrides:
        return inherited()
    value = m.narrowed(fields_of(owner, compound)[cls.layout.index(name)])
    if Exact(UNBOUND) not in value.shape.atoms:
        return value
    unset = f.same(value.term, const(UNBOUND))
    return either_way(m, unset, inherited, lambda: names.bound(m, value, AttributeError, name))


def kind_name(value: Value) -> str:
    if compound := value.shape.compound():
        return compound.kind
    if all_numbers(value.shape):
        return "int" if all_integers(value.shape) else "float"
    return "str" if all_texts(value.shape) else ""


def _of_built_in(m: Machine, owner: Value, name: str) -> Value:
    kind = kind_name(owner)
    if any(_has(m, x, name) for atom in owner.shape.atoms for x in twins.hidden_members(m, atom)):
        fix = "Declare the variable with the Enum, or convert the value by calling the Enum."
        return m.opaque(f"`{name}` of what may be a plain value or a member of an Enum", fix)
    # Not `xs.__add__`: Python's may return `NotImplemented`, which the models never do.
    if kind in METHODS.get(name, ()) and not name.startswith("__"):
        result = record("method", [constant(method_named(name)), owner])
        result.receiver = owner
        return result
    lacks = not hasattr(TYPES[kind], name) if kind in TYPES else owner.shape.atoms == (Exact(None),)
    if lacks and not name.startswith("_") and not (kind == "float" and hasattr(int, name)):
        what = f"this may be None, which has no `{name}`" if not kind else f"this has no `{name}`"
        return m.fail(AttributeError, what)
    return m.opaque(f"`{name}` of this value")


def _has(m: Machine, member: Member, name: str) -> bool:
    wanted = (name, "__getattr__")
    return name in ("name", "value") or any(
        classes.look_up(m, member.cls, each, quietly=True) for each in wanted
    )


@cache
def method_named(name: str, owner: str = "") -> Native:
    """The method `name`, chosen by its receiver's kind; with `owner`, as in `set.union`."""

    def run(m: Machine, *args: Value | Seq, **keywords: Value) -> Value:
        if not args:
            return m.fail(TypeError, f"`{name}` needs a value to apply to")
        if isinstance(head := args[0], Seq):
            if len(args) > 1 or name not in ("union", "intersection") or not head.item.atoms:
                return m.opaque(f"`{name}` of any of several values")
            # `set.union(*sets)` as `sets[0].union(*sets)`: the repeat changes neither operation.
            m.hazard(f.not_(s.nonempty(head.term)), TypeError, "there may be no set to start from")
            return run(m, Value(s.at(head.term, ZERO), head.item), head, **keywords)

        def one(receiver: Value) -> Value:
            kind = kind_name(receiver)
            if owner and TYPES.get(kind) is not TYPES.get(owner):
                if owner in ("set", "frozenset", "list", "tuple", "str"):
                    return m.fail(TypeError, f"`{owner}.{name}` needs a `{owner}`")
                return m.opaque(f"`{owner}.{name}` of what may be of another class")
            model = METHODS[name].get(kind)
            if model is None:
                return m.fail(TypeError, f"`{name}` may not apply to this value")
            if not getattr(model, "spreads", False) and any(isinstance(a, Seq) for a in args):
                return m.opaque(f"a call of `{name}` with any number of arguments")
            return arguments.run_model(m, name, model, [receiver, *args[1:]], keywords)

        return cases(m, head, one)

    result = Native(name, run)
    result.spreads, result.follows = True, 1
    return result


def set_attribute(m: Machine, owner: Value, name: str, value: Value) -> None:
    cases(m, owner, lambda one: _set(m, one, name, value))


def _set(m: Machine, owner: Value, name: str, value: Value) -> Value:
    atom, static = owner.shape.atoms[0], owner.shape.static()
    if isinstance(static, Class) and static.has_slot(name):
        return m.opaque(f"setting `{name}` of `{static.name}`, which hides the field")
    if isinstance(static, Class | Module) and not name.startswith("__") and not is_reserved(name):
        m.put(static.frame.key(name), value)
        return NONE_VALUE
    cls = classes.class_of(m, atom)
    found = classes.look_up(m, cls, name, quietly=True) if cls else None
    if found and found.shape.traits & UNKNOWN:
        m.reported(found.shape)
    elif found and (compound := found.shape.compound("property")):
        return classes.call_setter(m, fields_of(found, compound)[1], owner, value)
    elif found and classes.defines(m, found, "__set__"):
        return m.opaque("a descriptor")
    if isinstance(atom, Process):
        if not processes.is_field(m, name):
            return _undeclared(m, name)
        processes.write(m, owner, "neighbors" if name == "neighbours" else name, value)
        return NONE_VALUE
    if isinstance(atom, Compound) and cls and cls.frozen and name in cls.layout:
        return m.fail(AttributeError, f"`{name}` of a `{cls.name}` cannot be set")
    if isinstance(atom, Compound) and cls and name in cls.layout:
        parts = fields_of(owner, atom)
        parts[cls.layout.index(name)] = value
        mutation.mutate(m, owner, record("object", parts, cls))
        return NONE_VALUE
    if atom == Exact(None):
        return m.fail(AttributeError, f"this may be None, which has no `{name}`")
    return m.opaque(f"setting `{name}` of this value")
