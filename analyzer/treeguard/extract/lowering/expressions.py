"""Lowering of expressions."""

from __future__ import annotations

import ast
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, Literal

import libcst as cst

from treeguard.extract.lowering.context import Context
from treeguard.model import ir
from treeguard.model.diagnostics import Location

OPERATORS = {
    "Add": "+",
    "Subtract": "-",
    "Multiply": "*",
    "Divide": "/",
    "FloorDivide": "//",
    "Modulo": "%",
    "Power": "**",
    "LeftShift": "<<",
    "RightShift": ">>",
    "BitOr": "|",
    "BitAnd": "&",
    "BitXor": "^",
    "MatrixMultiply": "@",
    "Plus": "+",
    "Minus": "-",
    "BitInvert": "~",
    "Not": "not",
    "Equal": "==",
    "NotEqual": "!=",
    "LessThan": "<",
    "LessThanEqual": "<=",
    "GreaterThan": ">",
    "GreaterThanEqual": ">=",
    "In": "in",
    "NotIn": "not in",
    "Is": "is",
    "IsNot": "is not",
}
_KEYWORDS = {"None": None, "True": True, "False": False}
_Comprehension = cst.GeneratorExp | cst.ListComp | cst.SetComp | cst.DictComp
_Kind = Literal["positional", "either", "keyword", "*", "**"]


def lower(c: Context, node: cst.BaseExpression) -> ir.Expr:
    at = c.at(node)
    match node:
        case cst.Name():
            if node.value in _KEYWORDS:
                return ir.Const(at, _KEYWORDS[node.value])
            return ir.Name(at, c.name(node))
        case cst.Attribute():
            return ir.Attribute(at, lower(c, node.value), c.name(node.attr))
        case cst.Call():
            return _call(c, node, at)
        case cst.Integer() | cst.Float():
            return ir.Const(at, ast.literal_eval(node.value))
        case cst.Ellipsis():
            return ir.Const(at, ...)
        case cst.SimpleString() | cst.ConcatenatedString() | cst.FormattedString():
            return _string(c, node, at)
        case cst.Comparison():
            return _comparison(c, node, at)
        case cst.BinaryOperation():
            return _binary(c, node, at)
        case cst.UnaryOperation():
            return ir.Unary(at, OPERATORS[type(node.operator).__name__], lower(c, node.expression))
        case cst.BooleanOperation():
            return _logical(c, node, at)
        case cst.IfExp():
            return ir.Conditional(at, *(lower(c, x) for x in (node.test, node.body, node.orelse)))
        case cst.Subscript():
            return ir.Subscript(at, lower(c, node.value), _key(c, node, at))
        case cst.Tuple() | cst.List() | cst.Set():
            items = tuple(_element(c, element) for element in node.elements)
            return ir.Display(at, type(node).__name__.lower(), items)
        case cst.Dict():
            return ir.Display(at, "dict", tuple(_entry(c, entry) for entry in node.elements))
        case cst.GeneratorExp() | cst.ListComp() | cst.SetComp() | cst.DictComp():
            return _comprehension(c, node, at)
        case cst.Lambda():
            body = node.body
            return function(c, at, "<lambda>", node.params, lambda: (_returning(c, body),))
        case cst.NamedExpr(target=cst.Name() as name):
            owner = next(scope for scope in reversed(c.scopes) if not scope.is_comprehension)
            owner.bound[c.name(name)] = None
            return ir.Bind(at, c.name(name), lower(c, node.value))
        case cst.Yield():
            c.scopes[-1].yields = True
            given = node.value.item if isinstance(node.value, cst.From) else node.value
            return unseen(
                at, "a `yield` whose value is used", *([lower(c, given)] if given else [])
            )
        case cst.Await():
            return unseen(at, "an `await`", lower(c, node.expression))
        case cst.Imaginary():
            return unseen(at, "a complex number")
    if _is_template(node):
        return _template(c, [node], at)
    return anything(at, f"an expression of the kind {type(node).__name__}")


def unseen(at: Location, reason: str, *inside: ir.Expr) -> ir.Expr:
    """An opaque expression. Its operands are kept, since they show what the code may change."""
    return ir.Call(at, ir.Opaque(at, reason), inside)


def anything(at: Location, reason: str) -> ir.Expr:
    """An opaque expression whose operands are unknown, so it may change anything, as `exec` may."""
    return unseen(at, reason, ir.Name(at, "exec"))


def target(c: Context, node: cst.BaseExpression) -> ir.Expr:
    """The left side of an assignment, whose names become local."""
    lowered = lower(c, node)
    pending = [lowered]
    for each in pending:
        if isinstance(each, ir.Name):
            c.bind(each.name)
        elif isinstance(each, ir.Star):
            pending.append(each.value)
        elif isinstance(each, ir.Display):
            pending.extend(each.items)
    return lowered


def function(
    c: Context,
    at: Location,
    name: str,
    params: cst.Parameters,
    body: Callable[[], tuple[ir.Stmt, ...]],
) -> ir.Function:
    groups: list[tuple[_Kind, Sequence[object]]] = [
        ("positional", params.posonly_params),
        ("either", params.params),
        ("*", [params.star_arg]),
        ("keyword", params.kwonly_params),
        ("**", [params.star_kwarg]),
    ]
    parameters = tuple(
        ir.Parameter(
            c.name(param.name),
            kind,
            lower(c, param.default) if param.default else None,
            lower(c, param.annotation.annotation) if param.annotation else None,
        )
        for kind, group in groups
        for param in group
        if isinstance(param, cst.Param)
    )
    outer, c.in_function = c.in_function, True
    with c.scope() as names:
        for parameter in parameters:
            c.bind(parameter.name)
        statements = body()
    c.in_function = outer
    declared = frozenset(names.global_names)
    return ir.Function(
        at, name, parameters, statements, names.local_names(), declared, names.yields
    )


def library_call(name: str, *args: ir.Expr) -> ir.Expr:
    return ir.Call(args[0].at, ir.Library(args[0].at, name), args)


def _returning(c: Context, node: cst.BaseExpression) -> ir.Stmt:
    return ir.Leave(c.at(node), "return", lower(c, node))


def _binary(c: Context, node: cst.BinaryOperation, at: Location) -> ir.Expr:
    left, right = lower(c, node.left), lower(c, node.right)
    op = OPERATORS[type(node.operator).__name__]
    named = (side.name for side in (left, right) if isinstance(side, ir.Name))
    if op == "|" and c.in_function and not c.type_parameters.isdisjoint(named):
        return unseen(at, "`|` on a type parameter", left, right)
    return ir.Binary(at, op, left, right)


def _element(c: Context, element: cst.BaseElement) -> ir.Expr:
    value = lower(c, element.value)
    return ir.Star(value.at, value) if isinstance(element, cst.StarredElement) else value


def _entry(c: Context, entry: cst.BaseDictElement) -> ir.Expr:
    if isinstance(entry, cst.DictElement):
        return ir.Display(c.at(entry), "tuple", (lower(c, entry.key), lower(c, entry.value)))
    return ir.Star(c.at(entry), library_call("syntax.mapping", lower(c, entry.value)))


def _call(c: Context, node: cst.Call, at: Location) -> ir.Expr:
    args: list[ir.Expr] = []
    keywords: list[tuple[str | None, ir.Expr]] = []
    for arg in node.args:
        value = lower(c, arg.value)
        if arg.keyword or arg.star == "**":
            keywords.append((c.name(arg.keyword, mangle=False) if arg.keyword else None, value))
        else:
            args.append(ir.Star(value.at, value) if arg.star else value)
    return ir.Call(at, lower(c, node.func), tuple(args), tuple(keywords))


def _comparison(c: Context, node: cst.Comparison, at: Location) -> ir.Expr:
    left = lower(c, node.left)
    links: list[ir.Expr] = []
    for link in node.comparisons:
        right = following = lower(c, link.comparator)
        if link is not node.comparisons[-1]:
            # The middle of `a < b < c` is evaluated once.
            following = c.temporary(right.at)
            right = ir.Bind(right.at, following.name, right)
        links.append(ir.Compare(at, OPERATORS[type(link.operator).__name__], left, right))
        left = following
    return ir.Logical(at, "and", tuple(links)) if len(links) > 1 else links[0]


def _logical(c: Context, node: cst.BooleanOperation, at: Location) -> ir.Expr:
    operands: list[cst.BaseExpression] = []
    left: cst.BaseExpression = node
    while isinstance(left, cst.BooleanOperation) and type(left.operator) is type(node.operator):
        operands.append(left.right)
        left = left.left
    lowered = tuple(lower(c, operand) for operand in (left, *reversed(operands)))
    return ir.Logical(at, "and" if isinstance(node.operator, cst.And) else "or", lowered)


def _key(c: Context, node: cst.Subscript, at: Location) -> ir.Expr:
    keys: list[ir.Expr] = []
    for element in node.slice:
        key = element.slice
        if isinstance(key, cst.Slice):
            ends = (key.lower, key.upper, key.step)
            bounds = tuple(lower(c, end) if end else ir.Const(at, None) for end in ends)
            keys.append(ir.Display(at, "slice", bounds))
        elif isinstance(key, cst.Index):
            value = lower(c, key.value)
            keys.append(ir.Star(at, value) if key.star else value)
    single = len(keys) == 1 and not isinstance(node.slice[0].comma, cst.Comma)
    if single and not isinstance(keys[0], ir.Star):
        return keys[0]
    return ir.Display(at, "tuple", tuple(keys))


def _comprehension(c: Context, node: _Comprehension, at: Location) -> ir.Expr:
    # The first iterable is evaluated at once, outside the new scope.
    source = lower(c, node.for_in.iter)

    def clause(each: cst.CompFor | None) -> ir.Stmt:
        if each is None:
            if isinstance(node, cst.DictComp):
                return ir.Yield(
                    at, ir.Display(at, "tuple", (lower(c, node.key), lower(c, node.value)))
                )
            return ir.Yield(at, lower(c, node.elt))
        over = ir.Name(source.at, ".0") if each is node.for_in else lower(c, each.iter)
        over = unseen(at, "an asynchronous comprehension", over) if each.asynchronous else over
        name = target(c, each.target)
        tests = [lower(c, condition.test) for condition in each.ifs]
        body = clause(each.inner_for_in)
        for test in reversed(tests):
            body = ir.If(test.at, test, (body,))
        return ir.For(over.at, name, over, (body,))

    with c.scope(is_comprehension=True) as names:
        parameter = ir.Parameter(c.bind(".0"), "positional")
        loop = clause(node.for_in)
    declared = frozenset(c.scopes[-1].global_names) - set(names.bound)
    name = "<genexpr>" if isinstance(node, cst.GeneratorExp) else "<comprehension>"
    code = ir.Function(at, name, (parameter,), (loop,), names.local_names(), declared, True)
    if isinstance(node, cst.GeneratorExp):
        return ir.Call(at, code, (library_call("syntax.iterable", source),))
    kind = type(node).__name__.removesuffix("Comp").lower()
    return ir.Call(at, ir.Library(at, kind), (ir.Call(at, code, (source,)),))


def _string(c: Context, node: cst.BaseString, at: Location) -> ir.Expr:
    pieces: list[cst.BaseString] = []
    while isinstance(node, cst.ConcatenatedString):
        pieces.append(node.left)
        node = node.right
    pieces.append(node)
    if _is_template(node):
        return _template(c, pieces, at)
    plain = [piece for piece in pieces if isinstance(piece, cst.SimpleString)]
    if len(plain) == len(pieces):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            texts = [ast.literal_eval(piece.value) for piece in plain]
        if all(isinstance(text, str) for text in texts):
            return ir.Const(at, "".join(texts))
        return ir.Opaque(at, "a bytes literal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        code = " ".join(map(c.module.code_for_node, pieces))
        whole = ast.parse(f"({code})", mode="eval").body
    formatted = [piece for piece in pieces if isinstance(piece, cst.FormattedString)]
    text = _joined(whole, (lower(c, each) for x in formatted for each in _fields(x.parts)), at)
    if any(_has_raw_escape(c, piece) for piece in formatted):
        reason = "a backslash in the format of a raw f-string, whose meaning depends on the version"
        return unseen(at, reason, text)
    return text


def _has_raw_escape(c: Context, node: cst.FormattedString) -> bool:
    layouts = (x for part in node.parts for x in getattr(part, "format_spec", None) or ())
    return "r" in node.prefix and any("\\" in c.module.code_for_node(each) for each in layouts)


def _is_template(node: cst.CSTNode) -> bool:
    return type(node).__name__ == "TemplatedString"  # Not every libcst has the class.


def _template(c: Context, pieces: Sequence[Any], at: Location) -> ir.Expr:
    fields = tuple(lower(c, each) for piece in pieces for each in _fields(piece.parts))
    return unseen(at, "a template string", *fields)


def _fields(parts: Sequence[Any]) -> Iterator[cst.BaseExpression]:
    for part in parts:
        if hasattr(part, "expression"):
            yield part.expression
            yield from _fields(part.format_spec or ())


def _joined(node: ast.expr, fields: Iterator[ir.Expr], at: Location) -> ir.Expr:
    """An f-string as a sum, so that `f"{a}/{b}"` and `a + "/" + b` are one term.

    Python's parser has decoded the text between the fields.
    """
    if isinstance(node, ast.JoinedStr):
        texts = [_joined(part, fields, at) for part in node.values] or [ir.Const(at, "")]
        return reduce(lambda left, right: ir.Binary(at, "+", left, right), texts)
    if not isinstance(node, ast.FormattedValue):
        return ir.Const(at, ast.literal_eval(node))
    value = next(fields)
    if name := {ord("s"): "str", ord("r"): "repr", ord("a"): "ascii"}.get(node.conversion):
        value = ir.Call(at, ir.Library(at, name), (value,))
    spec = [_joined(node.format_spec, fields, at)] if node.format_spec else []
    return ir.Call(at, ir.Library(at, "format"), (value, *spec))
