"""What `@dataclass` adds to a class, and where the model of a record falls short of that."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping

from treeguard.extract.data import classes
from treeguard.extract.data.ordering import COMPARISONS
from treeguard.extract.interpreter import annotating
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Field
from treeguard.extract.state.syntax import name_of, targets_of, walk
from treeguard.logic.traits import CUSTOM, UNKNOWN
from treeguard.model import ir

_METHODS = {"init": ("__init__",), "eq": ("__eq__",), "repr": ("__repr__",), "order": COMPARISONS}


def may_decorate(cls: Class) -> bool:
    """False once the `class` statement has ended: it may have instances or subclasses by then."""
    return cls.flavour in ("plain", "dataclass") and not (cls.decorated or cls.finished)


def complete(m: Machine, cls: Class, options: Mapping[str, object]) -> None:
    """Finish a class that has just been decorated."""
    cls.decorated = True
    cls.generated = frozenset(
        name
        for option, names in _METHODS.items()
        if options.get(option, option != "order")
        for name in names
    )
    cls.layout = tuple({n: None for c in reversed(cls.mro) if c.decorated for n in c.own_fields})
    by_value = "__eq__" in cls.generated
    if not by_value and not options.get("unsafe_hash"):
        cls.hashable = all(base.hashable for base in cls.mro[1:])
    classes.set_traits(cls, by_identity=not by_value)
    _settle_defaults(m, cls)
    if options.get("slots"):
        _move_to_slots(m, cls)


def _settle_defaults(m: Machine, cls: Class) -> None:
    """As `@dataclass` does: `x = field(default=1)` becomes `x = 1`; a bare `x: int` inherits."""
    for name, field in cls.own_fields.items():
        key = cls.frame.key(name)
        stored = m.peek(key)
        if stored is None:
            inherited = classes.look_up(m, cls, name, quietly=True)
            cls.own_fields[name] = field._replace(default=inherited)
        elif stored.shape.compound("field"):
            m.forget([key])
            if field.default:
                m.place(key, field.default)
        if kept := field.factory or cls.own_fields[name].default:
            m.place(field.place(name), kept)


def _move_to_slots(m: Machine, cls: Class) -> None:
    """`slots=True` makes a second class, and `super()` may still refer to the first."""
    cls.has_slots = True
    m.forget(cls.frame.key(name) for name in cls.own_fields)
    for closure in cls.frame.closures.values():
        for node in walk(closure.code):
            if isinstance(node, ir.Call) and not node.args and name_of(node.callee) == "super":
                m.opaque("`super()` in a dataclass with slots", at=node.at)


def check_fields(m: Machine, cls: Class) -> None:
    """Mark a record as irregular unless its fields are plain, so that making one is opaque."""
    if cls.flavour == "namedtuple":
        m.forget(cls.frame.key(name) for name in cls.layout)
        plain = not cls.has_odd_fields
    else:
        cls.set_by_methods = frozenset(names_set(m, cls))
        own = cls.own_fields.values() if cls.decorated else ()
        plain = (
            not (cls.decorated and (cls.has_odd_fields or "Final" in cls.constants.values()))
            and cls.constants.keys().isdisjoint(cls.layout)
            and all(_is_ordinary(m, field) for field in own)
            and not any(classes.is_intercepted(m, cls, name) for name in cls.layout)
            and not _is_contested(cls)
        )
    if not plain:
        cls.traits, cls.irregular = CUSTOM, True


def names_set(m: Machine, cls: Class) -> Iterator[str]:
    """The attributes that methods may set: `self.x = 1`, `object.__setattr__(self, "x", 1)`."""
    methods = [each.code for base in cls.mro for each in base.frame.closures.values()]
    for node in walk(methods):
        yield from (x.name for x in targets_of(node) if isinstance(x, ir.Attribute))
        if isinstance(node, ir.Call) and "setattr" in name_of(node.callee):
            yield from (str(x.value) for x in node.args[:2] if isinstance(x, ir.Const))
    if any(map(_passes_new_instance, methods)):
        for each in (x for module in m.imports.modules.values() for x in ast.walk(module.tree)):
            if isinstance(each, ast.Attribute) and isinstance(each.ctx, ast.Store):
                yield each.attr
            elif isinstance(each, ast.Call) and "setattr" in ast.unparse(each.func):
                yield from (str(x.value) for x in each.args[:2] if isinstance(x, ast.Constant))


def _passes_new_instance(code: ir.Function) -> bool:
    """Whether a constructor gives `self` to a helper, which may then set anything on it."""
    if code.name not in ("__init__", "__post_init__") or not code.parameters:
        return False
    calls = (x for x in walk(code.body) if isinstance(x, ir.Call))
    helpers = (x for x in calls if name_of(x.callee) not in ("__setattr__", "__init__"))
    given = (x for call in helpers for x in (*call.args, *(value for _, value in call.keywords)))
    return any(isinstance(x, ir.Name) and x.name == code.parameters[0].name for x in given)


def _is_ordinary(m: Machine, field: Field) -> bool:
    """A default that is not seen through may be a `field(...)` with any options."""
    unseen = field.default and field.default.shape.traits & UNKNOWN
    head = annotating.head_of(m, field.annotation) if field.annotation else ""
    return not unseen and head not in ("InitVar", "KW_ONLY")


def _is_contested(cls: Class) -> bool:
    """Whether two bases declare one field: `@dataclass` may pick another than the MRO would."""
    declared = [name for base in cls.mro if base.decorated for name in base.own_fields]
    linear = all(base.mro == cls.mro[i:] for i, base in enumerate(cls.mro))
    return not linear and len(set(declared)) < len(declared)
