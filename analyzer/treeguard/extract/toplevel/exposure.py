"""Which names and methods may let code change something, judged by their spelling alone."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.state.objects import Class
from treeguard.extract.state.syntax import Node, is_reserved, name_of, targets_of, walk
from treeguard.logic.shapes import Compound
from treeguard.model import ir

_DYNAMIC = ("globals", "locals", "vars", "exec", "eval", "setattr", "delattr", "__builtins__")
_BACK_DOORS = (
    *("modules", "__dict__", "__globals__", "__builtins__", "f_globals", "f_locals"),
    *("__code__", "__defaults__", "__kwdefaults__", "__closure__"),
)
_PLAIN_NAMES = {
    *("__class__", "__members__", "__wrapped__", "__file__", "__version__", "_name_", "_value_"),
    *("__post_init__", "__call__", "__next__", "__enter__", "__exit__", "__cause__"),
    *(name for kind in (int, str, list, dict, set) for name in dir(kind)),
} - {"__getattribute__", "__reduce__", "__reduce_ex__", "__getstate__"}
"""The `__special__` names that give access to nothing but the object and its contents."""
FORCED = {"__setattr__": "object", "__delattr__": "object", "keywords": "partial"}
RELATIVES = ("__subclasses__", "__mro__", "__bases__", "__base__", "mro")
_COPIERS = ("sorted", "list", "tuple", "set", "dict")
READERS = ("len", "print", "isinstance", "issubclass", "repr", "str", *_COPIERS)
"""The built-ins that neither change their arguments nor hand them on."""
READERS_OF_ONE = ("sum", "min", "max")
"""These are `READERS` only with one argument: `max(a, b)` returns `a` or `b` itself."""
LABELS = ("__doc__", "__name__", "__qualname__", "__module__", "__str__", "__repr__")
MAKERS = ("__init__", "__post_init__", "__slots__")
LISTS_OF_NAMES = ("__slots__", "__match_args__")
READING_METHODS = ("get", "items", "keys", "values", "index", "count", "copy")


def opens_internals(node: ir.Name | ir.Attribute, *, only_read: bool) -> bool:
    if isinstance(node, ir.Name):
        return node.name in _DYNAMIC or (node.name == "__annotations__" and not only_read)
    is_plain = node.name in _PLAIN_NAMES or node.name in (*LABELS, *RELATIVES)
    return node.name in _BACK_DOORS or (is_reserved(node.name) and not is_plain and not only_read)


def changes_when_read(atom: Compound) -> bool:
    is_open = atom.kind == "object" and any(map(_may_set_itself, atom.cls_as(Class).mro))
    return is_open or atom.kind == "defaultdict"


def _may_set_itself(cls: Class) -> bool:
    """Whether a method may change an instance after it has been made."""
    codes = (closure.code for closure in cls.frame.closures.values())
    later = [code for code in codes if code.name not in MAKERS]
    selves = {p.name for code in later for p in code.parameters[:1]}
    return not cls.frame.names.isdisjoint(READING_METHODS) or any(
        any(isinstance(x, ir.Attribute) for x in targets_of(node))
        or any(name_of(x) in selves for x in passed_on(node))
        for node in walk(later)
    )


def passed_on(node: Node) -> Sequence[ir.Expr | None]:
    """The node's operands that may gain an alias, as `xs` does in `f(xs)` and `ys = xs`."""
    match node:
        case ir.Call():
            return (*node.args, *(value for _, value in node.keywords))
        case ir.Display() if node.kind != "slice":
            return node.items
        case ir.Assign() | ir.Bind() | ir.Leave() | ir.Yield():
            return (node.value,)
        case ir.Conditional():
            return node.then, node.otherwise
        case ir.Logical():
            return node.operands
        case ir.Function():
            return [each.default for each in node.parameters]
    return ()
