"""Making instances of the user's classes."""

from __future__ import annotations

from typing import cast

from treeguard.extract.data import classes, containers
from treeguard.extract.data.errors import new_error
from treeguard.extract.operations import arguments, equality
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, KeywordNames
from treeguard.extract.state.registry import library
from treeguard.extract.state.seqs import Args, Keywords, Seq, seq_of
from treeguard.extract.state.values import NO_BINDING, NO_VALUE, Value, choose, constant, record
from treeguard.logic import formulas as f
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import UNBOUND, Exact
from treeguard.logic.terms import FALSE
from treeguard.model import ir

NO_KEYWORDS = KeywordNames()


def construct(m: Machine, cls: Class, args: Args, keywords: Keywords) -> Value:
    if cls.flavour == "exception":
        plain = not keywords and not classes.look_up(m, cls, "__init__")
        return new_error(m, cls, args) if plain else m.opaque(f"`{cls.name}.__init__`")
    if cls.flavour == "enum":
        if len(args) != 1 or keywords or not isinstance(args[0], Value):
            return m.opaque(f"a call of `{cls.name}` with these arguments")
        return m.undefined([args[0]]) or _member(m, cls, args[0])
    if m.declared.state_class and (
        cls in m.declared.state_class.mro or m.declared.state_class in cls.mro
    ):
        return m.opaque("the making of a new process")
    if cls.structural:
        return m.opaque(f"the making of a `{cls.name}`, which is a Protocol")
    if name := _abstract_method(m, cls):
        return m.opaque(f"the making of a `{cls.name}`, whose `{name}` is abstract")
    if classes.is_irregular(m, cls):
        return m.opaque(f"the making of a `{cls.name}`, whose fields have options")
    if cls.flavour == "plain" or classes.look_up(m, cls, "__init__"):
        blank = record("object", [NO_BINDING] * len(cls.layout), cls, m.origin())
        if not classes.defines(m, blank, "__init__"):
            failure = arguments.bind(m, (), args, keywords, lambda _: None)
            if isinstance(failure, Value):
                return failure
        made = _prepared(m, blank, "__init__", args, keywords)
        compound = made.shape.compound("object")
        if cls.flavour != "plain" and compound and Exact(UNBOUND) in compound.item.atoms:
            return m.opaque(f"a `{cls.name}` whose `__init__` may leave a field unset")
        return made
    fields = cls.fields

    def default(name: str) -> Value | None:
        field = fields[name]
        kept = m.load(field.place(name)) if field.factory or field.default else None
        return m.call(kept) if kept and field.factory else kept

    if any(isinstance(arg, Seq) for arg in args) and any(
        field.default or field.factory for field in fields.values()
    ):
        return m.opaque("a call with any number of arguments")
    parameters = [
        ir.Parameter(name, "keyword" if fields[name].keyword_only else "either")
        for name in cls.layout
    ]
    values = arguments.bind(m, parameters, args, keywords, default)
    return values if isinstance(values, Value) else instance(m, cls, values)


def _abstract_method(m: Machine, cls: Class) -> str | None:
    for name in sorted({n for c in cls.mro for n in c.frame.names}) if m.imports.abstract else ():
        found = classes.look_up(m, cls, name, quietly=True)
        atoms = deep_atoms(found.shape) if found else ()
        if any(getattr(atom, "cls", None) in m.imports.abstract for atom in atoms):
            return name
    return None


def instance(m: Machine, cls: Class, values: list[Value]) -> Value:
    if cls.flavour == "namedtuple":
        return record("tuple", values, cls)
    origins = () if cls.frozen else (m.origin(),)
    return _prepared(m, record("object", values, cls, *origins), "__post_init__", (), {})


def _prepared(m: Machine, new: Value, hook: str, args: Args, named: Keywords) -> Value:
    """The new object after its `__init__` or `__post_init__`."""
    if not classes.defines(m, new, hook):
        return new
    key = m.temporary(new)
    returned = classes.special(m, new, hook, args, named)
    if hook == "__init__" and returned and not m.undefined([returned]):
        m.hazard(f.not_(f.is_none(returned.term)), TypeError, "`__init__` may return a value")
    return m.release(key)


def _member(m: Machine, cls: Class, value: Value) -> Value:
    result, found = NO_VALUE, FALSE
    for member in reversed(dict.fromkeys(cls.members.values())):
        test = f.or_(*(equality.equal(m, value, x) for x in (member.value, constant(member))))
        if test is not FALSE:
            result, found = choose(test, constant(member), result), f.or_(found, test)
    m.hazard(f.not_(found), ValueError, f"no member of `{cls.name}` may have this value")
    return result


def of_class(m: Machine, cls: Class, name: str) -> Value:
    """The attributes that Python gives a class, such as `__name__` and `_fields`."""
    if name in ("__name__", "__qualname__") and cls.frame.parent is cls.frame.module.frame:
        return constant(cls.name)
    if name == "__members__" and cls.flavour == "enum":
        return containers.table_of(m, {n: constant(x) for n, x in cls.members.items()})
    if name == "_fields" and cls.flavour == "namedtuple":
        return containers.pack(m, "tuple", seq_of([constant(n) for n in cls.layout]))
    if name == "_make" and cls.flavour == "namedtuple":
        return record("partial", [library("namedtuple.make"), constant(cls)], NO_KEYWORDS)
    return m.opaque(f"`{cls.name}.{name}`")


def make(m: Machine, cls: Value, values: Value) -> Value:
    static = cast("Class", cls.shape.static())
    return instance(m, static, arguments.exactly(m, values, len(static.layout)))
