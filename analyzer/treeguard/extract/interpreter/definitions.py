"""The `class` statement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from treeguard.extract.data import classes, constants, mutation
from treeguard.extract.data.classes import EQUALITY
from treeguard.extract.data.errors import error_class
from treeguard.extract.data.ordering import COMPARISONS
from treeguard.extract.interpreter import annotating, enums, evaluate, generated
from treeguard.extract.interpreter.enums import ENUMS
from treeguard.extract.interpreter.tentative import attempt, value_of
from treeguard.extract.state import names
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Field, Frame, Native, TypeForm
from treeguard.extract.state.syntax import bound_names, name_of, walk
from treeguard.extract.state.values import Value, constant
from treeguard.logic.traits import IDENTITY
from treeguard.model import ir
from treeguard.model.diagnostics import Location

_INERT = ("object", "typing.Generic", "typing.Protocol", "abc.ABC")
_HOOKS = (
    *("__new__", "__getattribute__", "__setattr__", "__delattr__", "__del__"),
    *("__init_subclass__", "__class_getitem__", "__set_name__", "__index__"),
    *("__delete__", "__subclasshook__"),
)
_ENUM_HOOKS = ("__init__", "_missing_", "_generate_next_value_", "_ignore_")
# The models treat a tuple, a number or a string as the built-in, so no subclass may override these.
_TUPLE_HOOKS = ("__init__", "__iter__", "__len__", "__getitem__", "__contains__", "__reversed__")
_OF_NAMED_TUPLES = ("_asdict", "_field_defaults", "_fields", "_make", "_replace")
_SCALAR_HOOKS = tuple(
    name
    for name in dict.fromkeys((*vars(int), *vars(str), *_TUPLE_HOOKS))
    if name.startswith("__")
    and name not in (*EQUALITY, *COMPARISONS, "__bool__", "__doc__")
    and name not in classes.TO_TEXT
)


def define(m: Machine, node: ir.ClassDef) -> None:
    if not m.importing or m.frame.code:
        where = "inside a function" if m.importing else "during a move"
        names.store(m, node.name, m.opaque(f"a class that is defined {where}"))
        return
    decorators = evaluate.operands(m, node, *node.decorators)
    mark = m.log.mark()
    outer, around = m.frame, annotating.type_scope(m, node.parameters)
    cls = Class(node.name, node.at, Frame(outer.module, around, node.local_names))
    value = constant(cls)
    if node.parameters:
        cls.parameters = around.type_variables
        if outer.cls and any(name_of(x) in outer.names for x in walk(node.bases)):
            m.opaque(f"the bases of `{cls.name}`, a generic class inside another")
    with m.in_frame(around):
        _inherit(m, cls, evaluate.operands(m, node, *node.bases))
    with m.in_frame(cls.frame):
        for group in node.body:
            if cls.flavour == "enum":
                enums.refuse_automatic_aliases(m, cls, group)
            _member(m, cls, group)
    m.point_at(node.at)
    for owner, name in _unfollowed(m, cls):
        m.opaque(f"`{name}` of `{owner.name}`", at=m.imports.bound_at.get(owner.frame.key(name)))
    if cls.flavour == "plain":
        cls.layout = _attributes(m, cls)
    elif cls.flavour == "namedtuple":
        cls.layout = cls.layout or tuple(cls.own_fields)
    inherited = any(base.decorated and base.traits & IDENTITY for base in cls.mro)
    classes.set_traits(cls, by_identity=cls.flavour == "plain" or inherited)
    if cls.flavour == "enum":
        stored = [(k[1], v) for k, v in m.store.items() if k[0] == cls.frame.serial]
        enums.add_members(
            m, cls, [(name, v) for name, v in stored if enums.is_member(cls, name, v)]
        )
    for decorator in reversed(decorators):
        value = m.call(mutation.refreshed(m, decorator, mark), [value])
    if cls.decorated and not outer.module.lazy_annotations:
        _keep_annotations(m, cls, node)
    names.store(m, node.name, value)
    cls.nested_field = _nested_field(m, cls, node)
    cls.finished, cls.has_odd_fields = True, _has_odd_fields(cls, node)
    if cls.flavour in ("dataclass", "namedtuple"):
        generated.check_fields(m, cls)
    m.place(cls.definition, constant(True))
    for base in cls.mro[1:]:
        base.subclasses.append(cls)


def _keep_annotations(m: Machine, cls: Class, node: ir.ClassDef) -> None:
    """Python 3.14 keeps the values that `@dataclass` saw, unless one could not be worked out."""
    declared = (group[0] for group in node.body if isinstance(group[0], ir.Declare))
    with m.in_frame(cls.frame):
        found = {each.name: value_of(m, each.annotation) for each in declared}
    m.point_at(node.at)
    values = {name: value for name, value in found.items() if isinstance(value, Value)}
    if len(values) == len(found):
        cls.own_fields = {n: x._replace(kept=values[n]) for n, x in cls.own_fields.items()}


def _nested_field(m: Machine, cls: Class, node: ir.ClassDef) -> Location | None:
    """Where a field is declared under an `if` or the like, if its name is also a field or bound."""
    others = [group for group in node.body if not isinstance(group[0], ir.Declare)]
    inner = walk(others, lambda each: not isinstance(each, ir.Function | ir.ClassDef))
    declared = (x for x in inner if isinstance(x, ir.Declare))
    taken = (x for x in declared if x.name in cls.fields or m.peek(cls.frame.key(x.name)))
    return next((x.at for x in taken if not _is_class_constant(m, x)), None)


def _has_odd_fields(cls: Class, node: ir.ClassDef) -> bool:
    declared = [g[0].name for g in node.body if isinstance(g[0], ir.Declare)]
    others = [group for group in node.body if not isinstance(group[0], ir.Declare)]
    inner = walk(others, lambda each: not isinstance(each, ir.Function | ir.ClassDef))
    if len(set(declared)) < len(declared) or any(isinstance(each, ir.Declare) for each in inner):
        return True
    return not cls.own_fields.keys().isdisjoint(bound_names(others))


def _unfollowed(m: Machine, cls: Class) -> Iterator[tuple[Class, str]]:
    """The names in the class or its bases that change it in ways that are not modelled."""
    hooks = [*_HOOKS, *(_ENUM_HOOKS if cls.flavour == "enum" else ())]
    is_scalar = cls.flavour == "enum" and not cls.library_bases.isdisjoint(("int", "str"))
    hooks += _SCALAR_HOOKS if is_scalar else ()
    if cls.flavour == "exception":
        hooks += ("__bool__", "__len__", *EQUALITY)
    if cls.flavour == "namedtuple":
        hooks += _TUPLE_HOOKS
        yield from ((cls, name) for name in (cls.constants if len(cls.mro) == 1 else ()))
    for owner in cls.mro:
        refused = list(hooks)
        if owner.flavour == "plain" and (is_scalar or cls.flavour == "namedtuple"):
            # Whether these come before the built-in's own depends on the order of the bases.
            refused += [name for name in sorted(owner.frame.names) if _is_inherited(cls, name)]
        if cls.flavour == "enum" and owner is not cls:
            # Which of a member and an inherited attribute is found changed with Python 3.12.
            refused += [name for name in sorted(cls.frame.names) if _hides(m, cls, owner, name)]
        if cls.flavour == "namedtuple" and owner is not _first_tuple(cls):
            refused += cls.layout
        yield from ((owner, name) for name in refused if name in owner.frame.names)


def _is_inherited(cls: Class, name: str) -> bool:
    """Whether a named tuple, or an Enum of numbers or strings, may inherit `name` from Python."""
    if cls.flavour == "namedtuple":
        return name.startswith("__") or name in (*dir(tuple), *_OF_NAMED_TUPLES)
    return name.startswith("__") or hasattr(int if "int" in cls.library_bases else str, name)


def _hides(m: Machine, cls: Class, base: Class, name: str) -> bool:
    value = m.peek(cls.frame.key(name))
    return name in base.frame.names and value is not None and enums.is_member(cls, name, value)


def _first_tuple(cls: Class) -> Class:
    return [base for base in cls.mro if base.flavour == "namedtuple"][-1]


def _inherit(m: Machine, cls: Class, bases: Sequence[Value]) -> None:
    mirrors: list[type] = []
    own: list[Class] = []
    for base in bases:
        static = base.shape.static()
        if isinstance(static, TypeForm) and static.name == "[]":
            cls.is_generic, static = True, static.args[0].shape.static()
        cls.structural |= str(static) == "typing.Protocol"
        if isinstance(static, Class):
            own.append(static)
            mirrors.append(static.mirror)
            cls.library_bases |= static.library_bases
        elif error := error_class(base):
            mirrors.append(error)
        elif isinstance(static, Native) and static.name not in _INERT:
            cls.library_bases.update((static.name, *ENUMS.get(static.name, ())))
        elif not isinstance(static, Native) and not m.undefined([base]):
            m.opaque(f"a base of `{cls.name}` that is not a class")
    try:
        cls.mirror = type(cls.name, tuple(mirrors), {"of": cls})
    except TypeError:
        m.fail(TypeError, "the bases have no consistent order")
        return
    cls.mro = [vars(c)["of"] for c in cls.mirror.__mro__ if "of" in vars(c)]
    # In a diamond, the first base need not lead to the dataclass whose methods are found.
    for base_class in (*reversed(own), *[c for c in cls.mro[1:] if c.decorated][:1]):
        if base_class.flavour != "plain":
            cls.flavour, cls.layout = base_class.flavour, base_class.layout
            cls.frozen, cls.ordered = base_class.frozen, base_class.ordered
            cls.hashable = base_class.hashable
    if {base.flavour for base in own} >= {"dataclass", "namedtuple"}:
        m.opaque(f"`{cls.name}`, which is both a dataclass and a named tuple")
    is_special = issubclass(cls.mirror, BaseException) or cls.library_bases & ENUMS.keys()
    if is_special and any(base.flavour in ("dataclass", "namedtuple") for base in own):
        m.opaque(f"`{cls.name}`, which is a record too")
    if issubclass(cls.mirror, BaseException):
        cls.flavour = "exception"
    elif cls.library_bases & ENUMS.keys() and cls.library_bases <= {*ENUMS, "int", "str"}:
        cls.flavour = "enum"
    elif cls.library_bases == {"typing.NamedTuple"}:
        cls.flavour, cls.frozen = "namedtuple", True
    elif cls.library_bases:
        m.opaque(f"`{cls.name}`, which derives from `{min(cls.library_bases)}`")


def _member(m: Machine, cls: Class, group: Sequence[ir.Stmt]) -> None:
    node = group[0]
    if len(group) > 1 or not isinstance(node, ir.Declare):
        _run(m, group)
        return
    runs_here = node.at if m.imports.version.minor < 14 else None
    early = None if cls.frame.module.lazy_annotations else value_of(m, node.annotation, runs_here)
    field = Field(node.at, cls.frame, node.annotation, early if isinstance(early, Value) else None)
    _run(m, group)
    default = m.peek(cls.frame.key(node.name)) if node.value else None
    if _is_class_constant(m, node):
        cls.constants[node.name] = annotating.head_of(m, node.annotation)
        if cls.constants[node.name] == "ClassVar":
            cls.frame.module.class_variables.add((node.at.line, node.name))
    else:
        cls.own_fields[node.name] = field._replace(default=default)
        if default:
            m.place(field.place(node.name), default)


def _run(m: Machine, group: Sequence[ir.Stmt]) -> None:
    """Run one statement of a class body. If it is opaque, only its own effects are given up."""
    if m.conditions.catchers:
        m.execute(group)
    elif not attempt(m, group):
        m.frame.module.unfollowed_lines.add(group[0].at.line)


def _is_class_constant(m: Machine, node: ir.Declare) -> bool:
    """`ClassVar[...]`, or a bare `Final` with a value."""
    name, whole = annotating.head_of(m, node.annotation), node.annotation
    bare = not isinstance(whole, ir.Subscript) and "[" not in str(getattr(whole, "value", ""))
    return name == "ClassVar" or (name == "Final" and bare and node.value is not None)


def _attributes(m: Machine, cls: Class) -> tuple[str, ...]:
    """The attributes of a plain class's instance: its fields, and those that its methods set."""
    found = dict.fromkeys(cls.fields)
    for owner in reversed(cls.mro):
        for closure in owner.frame.closures.values():
            for node in walk(closure.code):
                targets = walk(node.targets) if isinstance(node, ir.Assign) else ()
                found.update({t.name: None for t in targets if isinstance(t, ir.Attribute)})
    slots = [m.peek(owner.frame.key("__slots__")) for owner in cls.mro]
    if all(slots):
        given = [constants.concrete(each) for each in slots if each]
        allowed = {n for x in given for n in (x if isinstance(x, list | tuple) else [x])}
        return tuple(name for name in found if name in allowed or "__dict__" in allowed)
    return tuple(found)
