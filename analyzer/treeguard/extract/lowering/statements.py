"""Lowering of statements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import libcst as cst

from treeguard.extract.lowering.context import Context
from treeguard.extract.lowering.expressions import (
    OPERATORS,
    anything,
    function,
    library_call,
    lower,
    target,
    unseen,
)
from treeguard.extract.lowering.patterns import lower_pattern
from treeguard.extract.state.syntax import effects_of
from treeguard.model import ir
from treeguard.model.diagnostics import Location

_Node = cst.BaseStatement | cst.BaseSmallStatement


def lower_block(c: Context, nodes: Sequence[_Node]) -> tuple[ir.Stmt, ...]:
    return tuple(statement for node in nodes for statement in _statement(c, node))


def _else(c: Context, clause: cst.Else | cst.Finally | None) -> tuple[ir.Stmt, ...]:
    return lower_block(c, clause.body.body) if clause else ()


def _opaque(at: Location, reason: str) -> list[ir.Stmt]:
    return [ir.Evaluate(at, ir.Opaque(at, reason))]


def _statement(c: Context, node: _Node) -> Sequence[ir.Stmt]:
    at = c.at(node)
    match node:
        case cst.SimpleStatementLine():
            return lower_block(c, node.body)
        case cst.Return():
            return [ir.Leave(at, "return", lower(c, node.value) if node.value else None)]
        case cst.Assign():
            targets = tuple(target(c, each.target) for each in node.targets)
            return [ir.Assign(at, targets, lower(c, node.value))]
        case cst.AnnAssign():
            return [_annotated(c, node, at)]
        case cst.AugAssign():
            op = OPERATORS[type(node.operator).__name__.removesuffix("Assign")]
            return [ir.Update(at, target(c, node.target), op, lower(c, node.value))]
        case cst.Expr(value=cst.Yield() as produced):
            return _yield(c, produced, at)
        case cst.Expr(value=cst.SimpleString() | cst.Ellipsis()) | cst.Pass():
            return []
        case cst.Expr():
            return [ir.Evaluate(at, lower(c, node.value))]
        case cst.If():
            test, then = lower(c, node.test), lower_block(c, node.body.body)
            if isinstance(node.orelse, cst.If):
                return [ir.If(at, test, then, lower_block(c, [node.orelse]))]
            return [ir.If(at, test, then, _else(c, node.orelse))]
        case cst.For():
            name, source = target(c, node.target), lower(c, node.iter)
            body = lower_block(c, node.body.body)
            loop = ir.For(source.at, name, source, body, _else(c, node.orelse))
            return [*(_opaque(at, "an `async for`") if node.asynchronous else ()), loop]
        case cst.While():
            test = lower(c, node.test)
            return [ir.While(test.at, test, lower_block(c, node.body.body), _else(c, node.orelse))]
        case cst.Break():
            return [ir.Leave(at, "break")]
        case cst.Continue():
            return [ir.Leave(at, "continue")]
        case cst.Raise():
            raised = lower(c, node.exc) if node.exc else None
            if raised and node.cause:
                raised = library_call("syntax.cause", raised, lower(c, node.cause.item))
            return [ir.Raise(at, raised)]
        case cst.Assert():
            message = (lower(c, node.msg),) if node.msg else ()
            error = ir.Call(at, ir.Library(at, "AssertionError"), message)
            return [ir.If(at, lower(c, node.test), (), (ir.Raise(at, error),))]
        case cst.Del():
            return [ir.Delete(at, target(c, node.target))]
        case cst.Global():
            c.scopes[-1].global_names.update(c.name(item.name) for item in node.names)
            return []
        case cst.Nonlocal():
            c.scopes[-1].nonlocal_names.update(c.name(item.name) for item in node.names)
            return []
        case cst.Import() | cst.ImportFrom():
            return _imports(c, node, at)
        case cst.TypeAlias():
            text = c.module.code_for_node(node.value)
            return [ir.Alias(at, c.bind(c.name(node.name)), _type_parameters(c, node), text)]
        case cst.FunctionDef():
            return [_function(c, node)]
        case cst.ClassDef():
            return [_class(c, node)]
        case cst.Try():
            return [_try(c, node, at)]
        case cst.TryStar():
            return [*_opaque(at, "an `except*` clause"), _try(c, node, at)]
        case cst.Match():
            return _match(c, node, at)
        case cst.With():
            return _with(c, node)
    return [ir.Evaluate(at, anything(at, f"a statement of the kind {type(node).__name__}"))]


def _annotated(c: Context, node: cst.AnnAssign, at: Location) -> ir.Stmt:
    name, value = target(c, node.target), lower(c, node.value) if node.value else None
    annotation = lower(c, node.annotation.annotation)
    if isinstance(name, ir.Name):
        return ir.Declare(at, name.name, annotation, value)
    evaluated = () if c.in_function else (annotation,)
    if value:
        return ir.Assign(at, (name,), value, evaluated)
    # Nothing is stored, but the parts of the target are worked out.
    parts = tuple(getattr(name, part) for part in ("owner", "key") if hasattr(name, part))
    return ir.Assign(at, (), ir.Display(at, "tuple", parts), evaluated)


def _with(c: Context, node: cst.With) -> list[ir.Stmt]:
    """Opaque. What is inside is kept, since it shows what the statement may change."""
    at = c.at(node.items[0].item)
    found = _opaque(at, "a `with` statement")
    for item in node.items:
        targets = (target(c, item.asname.name),) if item.asname else ()
        entered = unseen(at, "a `with` statement", lower(c, item.item))
        found.append(ir.Assign(at, targets, entered))
    return [*found, *lower_block(c, node.body.body)]


def _yield(c: Context, node: cst.Yield, at: Location) -> list[ir.Stmt]:
    c.scopes[-1].yields = True
    if isinstance(node.value, cst.From):
        each = c.temporary(at)
        return [ir.For(at, each, lower(c, node.value.item), (ir.Yield(at, each),))]
    return [ir.Yield(at, lower(c, node.value) if node.value else ir.Const(at, None))]


def _dotted(c: Context, node: cst.BaseExpression | None) -> str:
    if isinstance(node, cst.Attribute):
        return f"{_dotted(c, node.value)}.{_dotted(c, node.attr)}"
    return c.name(node, mangle=False) if isinstance(node, cst.Name) else ""


def _imports(c: Context, node: cst.Import | cst.ImportFrom, at: Location) -> list[ir.Stmt]:
    module = _dotted(c, node.module) if isinstance(node, cst.ImportFrom) else ""
    level = len(node.relative) if isinstance(node, cst.ImportFrom) else 0
    if isinstance(node.names, cst.ImportStar):
        return [ir.Import(at, module, level, "*", None)]
    found: list[ir.Stmt] = []
    for each in node.names:
        name, alias = _dotted(c, each.name), _dotted(c, each.asname.name) if each.asname else None
        c.bind(alias or name.partition(".")[0])
        if isinstance(node, cst.Import):
            found.append(ir.Import(c.at(each), name, 0, None, alias))
        else:
            found.append(ir.Import(c.at(each), module, level, name, alias))
    return found


def _type_parameters(
    c: Context, node: cst.FunctionDef | cst.ClassDef | cst.TypeAlias
) -> tuple[ir.TypeParameter, ...]:
    return tuple(
        ir.TypeParameter(
            c.at(each),
            c.name(each.param.name),
            c.module.code_for_node(each.default) if each.default else None,
            not isinstance(each.param, cst.TypeVar),
        )
        for each in (node.type_parameters.params if node.type_parameters else ())
    )


def _body(c: Context, node: cst.FunctionDef) -> tuple[ir.Stmt, ...]:
    """Type parameters hide outer names, so they become locals, unless the body has its own."""
    parameters = _type_parameters(c, node)
    with c.generic(parameters):
        body = lower_block(c, node.body.body)
    own = c.scopes[-1]
    visible = [x for x in parameters if x.name not in own.bound and x.name not in own.global_names]
    for each in visible:
        c.bind(each.name)
    return (*visible, *body)


def _signature(
    c: Context, node: cst.FunctionDef, code: ir.Function
) -> tuple[ir.Function, tuple[ir.Expr, ...]]:
    """The function, and the annotations that may have an effect or raise when the `def` runs."""
    given = [each.annotation for each in code.parameters if each.annotation]
    given += [lower(c, node.returns.annotation)] if node.returns else []
    bounds: dict[str, ir.Expr] = {}
    for each in node.type_parameters.params if node.type_parameters else ():
        bound, anything = getattr(each.param, "bound", None), ir.Library(code.at, "typing.Any")
        bounds[c.name(each.param.name)] = lower(c, bound) if bound else anything
    if bounds:
        # Annotations are evaluated outside the body, where these names would be the outer ones.
        unknown = {name: ir.Library(code.at, "typing.Any") for name in bounds}
        given = [_replaced(each, unknown) for each in given]
        parameters = (
            x._replace(annotation=_replaced(x.annotation, bounds)) for x in code.parameters
        )
        code = code._replace(parameters=tuple(parameters))
    return code, tuple(given if c.in_function or c.in_try else effects_of(given))


def _replaced(node: Any, names: Mapping[str, ir.Expr]) -> Any:
    if isinstance(node, ir.Name):
        return names.get(node.name, node)
    if not isinstance(node, tuple) or isinstance(node, ir.Function):
        return node
    parts = [_replaced(part, names) for part in node]
    return type(node)(*parts) if hasattr(node, "_fields") else tuple(parts)


def _function(c: Context, node: cst.FunctionDef) -> ir.Stmt:
    at, name = c.at(node.name), c.name(node.name, mangle=False)
    code = function(c, at, name, node.params, lambda: _body(c, node))
    value: ir.Expr
    value, annotations = _signature(c, node, code)
    if node.asynchronous:
        value = unseen(at, "an `async def`", value)
    for decorator in reversed(node.decorators):
        callee = lower(c, decorator.decorator)
        value = ir.Call(callee.at, callee, (value,))
    return ir.Assign(at, (target(c, node.name),), value, annotations)


def _class(c: Context, node: cst.ClassDef) -> ir.Stmt:
    at = c.at(node.name)
    bases = [_base(c, arg) for arg in (*node.bases, *node.keywords)]
    decorators = tuple(lower(c, decorator.decorator) for decorator in node.decorators)
    name = c.bind(c.name(node.name))
    outer, c.class_name = c.class_name, name
    parameters = _type_parameters(c, node)
    with c.generic(parameters), c.scope() as names:
        members = [
            member
            for line in node.body.body
            for member in (line.body if isinstance(line, cst.SimpleStatementLine) else [line])
        ]
        body = tuple(group for member in members if (group := lower_block(c, [member])))
    c.class_name = outer
    if names.global_names or names.nonlocal_names:
        bases.append(ir.Opaque(at, "`global` in a class body"))
    return ir.ClassDef(at, name, tuple(bases), decorators, body, names.local_names(), parameters)


def _base(c: Context, arg: cst.Arg) -> ir.Expr:
    at, value = c.at(arg), lower(c, arg.value)
    if arg.star:
        return unseen(at, "unpacked base classes", value)
    return unseen(at, f"`{arg.keyword.value}=` of a class", value) if arg.keyword else value


def _try(c: Context, node: cst.Try | cst.TryStar, at: Location) -> ir.Stmt:
    outer, c.in_try = c.in_try, True
    body = lower_block(c, node.body.body)
    c.in_try = outer
    handlers = tuple(
        ir.Handler(
            lower(c, handler.type) if handler.type else None,
            c.bind(c.name(cst.ensure_type(handler.name.name, cst.Name))) if handler.name else None,
            lower_block(c, handler.body.body),
        )
        for handler in node.handlers
    )
    return ir.Try(at, body, handlers, _else(c, node.orelse), _else(c, node.finalbody))


def _match(c: Context, node: cst.Match, at: Location) -> list[ir.Stmt]:
    value = lower(c, node.subject)
    subject = c.temporary(value.at)
    arms = []
    for case in node.cases:
        test = lower_pattern(c, case.pattern, subject)
        if case.guard:
            test = ir.Logical(test.at, "and", (test, lower(c, case.guard)))
        arms.append((test, lower_block(c, case.body.body)))
    chain: tuple[ir.Stmt, ...] = ()
    for test, body in reversed(arms):
        chain = (ir.If(at, test, body, chain),)
    return [ir.Assign(at, (subject,), value), *chain]
