"""The `class` statement."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.engine import calls, constants, evaluate, exceptions, names
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Field, Form, Frame, Member, Native
from treeguard.extract.engine.registry import KNOWN
from treeguard.extract.engine.syntax import walk
from treeguard.extract.engine.values import Value, constant
from treeguard.logic.shapes import CUSTOM, IDENTITY, UNBOUND, UNKNOWN
from treeguard.model import ir

_INERT = ("object", "typing.Generic", "typing.Protocol", "abc.ABC", "abc.ABCMeta")
ENUMS = {"enum.Enum": (), "enum.IntEnum": ("int",), "enum.StrEnum": ("str",)}
_HOOKS = (
    *("__new__", "__getattribute__", "__setattr__", "__delattr__", "__del__"),
    *("__init_subclass__", "__class_getitem__", "__set_name__", "__index__"),
)
_ENUM_HOOKS = ("__init__", "_missing_", "_generate_next_value_", "_ignore_")
EQUALITY = ("__eq__", "__ne__", "__hash__")


def define(m: Machine, node: ir.Class) -> None:
    if not m.importing:
        names.store(m, node.name, m.opaque("a class that is defined during a move"))
        return
    decorators = evaluate.operands(m, node, *node.decorators)
    cls = Class(node.name, node.at, Frame(m.frame.module, m.frame, node.local_names))
    value = constant(cls)
    _inherit(m, cls, evaluate.operands(m, node, *node.bases))
    outer, m.frame = m.frame, cls.frame
    for group in node.body:
        _member(m, cls, group)
    m.frame, m.at = outer, node.at
    for hook in (*_HOOKS, *(_ENUM_HOOKS if cls.flavour == "enum" else ())):
        if hook in cls.frame.names:
            m.opaque(
                f"`{hook}` of `{cls.name}`", at=m.loader.bound_at.get((cls.frame.serial, hook))
            )
    if cls.flavour == "plain":
        cls.layout = _attributes(m, cls)
    elif cls.flavour == "namedtuple":
        cls.layout = cls.layout or tuple(cls.own_fields)
    set_traits(cls, by_identity=cls.flavour == "plain")
    if cls.flavour == "enum":
        stored = [(k[1], v) for k, v in m.store.items() if k[0] == cls.frame.serial]
        add_members(m, cls, [(name, v) for name, v in stored if _is_member(name, v)])
    for decorator in reversed(decorators):
        value = calls.call(m, decorator, [value])
    names.store(m, node.name, value)


def set_traits(cls: Class, *, by_identity: bool) -> None:
    custom = any(c.frame.names.intersection(EQUALITY) or c.traits & CUSTOM for c in cls.mro)
    cls.traits = CUSTOM if custom else IDENTITY if by_identity else 0


def _inherit(m: Machine, cls: Class, bases: Sequence[Value]) -> None:
    mirrors: list[type] = []
    own: list[Class] = []
    for base in bases:
        static = base.shape.static()
        static = static.args[0].shape.static() if isinstance(static, Form) else static
        cls.structural |= str(static) == "typing.Protocol"
        if isinstance(static, Class):
            own.append(static)
            mirrors.append(static.mirror)
            cls.library_bases |= static.library_bases
        elif error := exceptions.error_class(base):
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
    for base_class in reversed(own):
        if base_class.flavour != "plain":
            cls.flavour, cls.layout = base_class.flavour, base_class.layout
            cls.frozen, cls.ordered = base_class.frozen, base_class.ordered
            cls.hashable = base_class.hashable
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
        if not m.loader.attempt(group):
            cls.frame.module.unsound_lines.add(node.at.line)
        return
    early = None if cls.frame.module.lazy_annotations else m.loader.value_of(node.annotation)
    field = Field(node.at, cls.frame, node.annotation, early)
    key = (cls.frame.serial, node.name)
    if not m.loader.attempt(group):
        cls.frame.module.unsound_lines.add(node.at.line)
    default = m.peek(key) if node.value else None
    shared = _is_class_constant(node)
    if default and not shared and (default.shape.traits & UNKNOWN or default.shape.box("field")):
        m.forget([key])
    if not shared:
        cls.own_fields[node.name] = field._replace(default=default)


def _is_class_constant(node: ir.Declare) -> bool:
    """`ClassVar[...]`, or a bare `Final` with a value."""
    head = node.annotation.owner if isinstance(node.annotation, ir.Subscript) else node.annotation
    text = head.value if isinstance(head, ir.Const) else getattr(head, "name", "")
    name = str(text).partition("[")[0].rpartition(".")[2]
    bare = head is node.annotation and "[" not in str(text)
    return name == "ClassVar" or (name == "Final" and bare and node.value is not None)


def _attributes(m: Machine, cls: Class) -> tuple[str, ...]:
    """Those that its methods set."""
    found = dict.fromkeys(cls.fields)
    for owner in reversed(cls.mro):
        for closure in owner.frame.closures.values():
            for node in walk(closure.code):
                targets = walk(node.targets) if isinstance(node, ir.Assign) else ()
                found.update({t.name: None for t in targets if isinstance(t, ir.Attribute)})
    return tuple(found)


def _is_member(name: str, value: Value) -> bool:
    behaviour = value.shape.box("function", "property", "staticmethod", "classmethod")
    return not behaviour and not (name.startswith("_") and ("__" in name or name.endswith("_")))


def add_members(m: Machine, cls: Class, values: Sequence[tuple[str, Value]]) -> None:
    mixed_in = tuple(t for t in (int, str) if t.__name__ in cls.library_bases)
    by_value: list[tuple[object, Member]] = []
    for name, given in values:
        value = given
        if value.shape.static() is KNOWN["enum.auto.value"]:
            numbers = [known for known, _ in by_value if isinstance(known, int)]
            texts = "enum.StrEnum" in cls.library_bases
            value = constant(name.lower() if texts else max(numbers, default=0) + 1)
        plain = constants.concrete(value)
        if plain is UNBOUND or (mixed_in and not isinstance(plain, mixed_in)):
            m.opaque(f"the value of `{cls.name}.{name}`")
            return
        member = next((each for known, each in by_value if known == plain), None)
        member = member or Member(cls, name, value, plain if mixed_in else None)
        by_value.append((plain, member))
        cls.members[name] = member
        m.place((cls.frame.serial, name), constant(member))
