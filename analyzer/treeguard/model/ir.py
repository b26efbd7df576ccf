"""The small language that every definition is lowered to. No analysis reads Python's syntax.

Comprehensions become generator functions, `match` becomes `if`, and a decorated `def` becomes
an assignment. Whatever has no form here becomes `Opaque`.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from treeguard.model.diagnostics import Location


class Const(NamedTuple):
    at: Location
    value: Any


class Name(NamedTuple):
    at: Location
    name: str


class Library(NamedTuple):
    """A built-in that the user's names cannot shadow."""

    at: Location
    name: str


class Attribute(NamedTuple):
    at: Location
    owner: Expr
    name: str


class Subscript(NamedTuple):
    at: Location
    owner: Expr
    key: Expr


class Star(NamedTuple):
    at: Location
    value: Expr


class Call(NamedTuple):
    at: Location
    callee: Expr
    args: tuple[Expr, ...]
    keywords: tuple[tuple[str | None, Expr], ...] = ()


class Unary(NamedTuple):
    at: Location
    op: str
    operand: Expr


class Binary(NamedTuple):
    at: Location
    op: str
    left: Expr
    right: Expr


class Logical(NamedTuple):
    at: Location
    op: Literal["and", "or"]
    operands: tuple[Expr, ...]


class Compare(NamedTuple):
    at: Location
    op: str
    left: Expr
    right: Expr


class Conditional(NamedTuple):
    at: Location
    test: Expr
    then: Expr
    otherwise: Expr


class Display(NamedTuple):
    """A list, tuple, set or slice; or a dict, whose items are pairs or starred mappings."""

    at: Location
    kind: str
    items: tuple[Expr, ...]


class Bind(NamedTuple):
    """`name := value`. As a capture in a pattern, it counts as true."""

    at: Location
    name: str
    value: Expr
    capture: bool = False


class Parameter(NamedTuple):
    name: str
    kind: Literal["positional", "either", "keyword", "*", "**"]
    default: Expr | None = None
    annotation: Expr | None = None


class Function(NamedTuple):
    """A `def`, lambda or comprehension, as an expression that makes a closure."""

    at: Location
    name: str
    parameters: tuple[Parameter, ...]
    body: tuple[Stmt, ...]
    local_names: tuple[str, ...]
    global_names: frozenset[str] = frozenset()
    is_generator: bool = False


class Opaque(NamedTuple):
    at: Location
    reason: str


class Assign(NamedTuple):
    at: Location
    targets: tuple[Expr, ...]
    value: Expr
    annotations: tuple[Expr, ...] = ()
    """Those of a `def` or a target that matter if Python evaluates them on the spot."""


class Declare(NamedTuple):
    """`name: annotation`, perhaps with a value."""

    at: Location
    name: str
    annotation: Expr
    value: Expr | None


class Update(NamedTuple):
    """`target op= value`."""

    at: Location
    target: Expr
    op: str
    value: Expr


class Delete(NamedTuple):
    at: Location
    target: Expr


class Evaluate(NamedTuple):
    at: Location
    value: Expr


class Yield(NamedTuple):
    at: Location
    value: Expr


class If(NamedTuple):
    at: Location
    test: Expr
    then: tuple[Stmt, ...]
    otherwise: tuple[Stmt, ...] = ()


class For(NamedTuple):
    at: Location
    target: Expr
    source: Expr
    body: tuple[Stmt, ...]
    otherwise: tuple[Stmt, ...] = ()


class While(NamedTuple):
    at: Location
    test: Expr
    body: tuple[Stmt, ...]
    otherwise: tuple[Stmt, ...] = ()


class Leave(NamedTuple):
    at: Location
    kind: Literal["return", "break", "continue"]
    value: Expr | None = None


class Raise(NamedTuple):
    at: Location
    error: Expr | None


class Handler(NamedTuple):
    errors: Expr | None
    name: str | None
    body: tuple[Stmt, ...]


class Try(NamedTuple):
    at: Location
    body: tuple[Stmt, ...]
    handlers: tuple[Handler, ...]
    otherwise: tuple[Stmt, ...]
    cleanup: tuple[Stmt, ...]


class Import(NamedTuple):
    """`import module [as alias]` if `name` is None; else `from module import name [as alias]`."""

    at: Location
    module: str
    level: int
    name: str | None
    alias: str | None


class TypeParameter(NamedTuple):
    """As a statement, it binds the name at the start of a generic function."""

    at: Location
    name: str
    default: str | None = None
    """Its text, since it is evaluated late."""
    variadic: bool = False


class Alias(NamedTuple):
    """`type name[parameters] = text`."""

    at: Location
    name: str
    parameters: tuple[TypeParameter, ...]
    text: str


class ClassDef(NamedTuple):
    at: Location
    name: str
    bases: tuple[Expr, ...]
    decorators: tuple[Expr, ...]
    body: tuple[tuple[Stmt, ...], ...]
    """One group for each statement of the source."""
    local_names: tuple[str, ...]
    parameters: tuple[TypeParameter, ...] = ()


Expr = (
    Const
    | Name
    | Library
    | Attribute
    | Subscript
    | Star
    | Call
    | Unary
    | Binary
    | Logical
    | Compare
    | Conditional
    | Display
    | Bind
    | Function
    | Opaque
)
Stmt = (
    Assign
    | Declare
    | Update
    | Delete
    | Evaluate
    | Yield
    | If
    | For
    | While
    | Leave
    | Raise
    | Try
    | Import
    | TypeParameter
    | Alias
    | ClassDef
)
