"""Following the top level of the user's modules, one statement at a time."""

from __future__ import annotations

import ast
from collections.abc import Collection, Sequence

from treeguard.extract.interpreter.tentative import attempt
from treeguard.extract.lowering import lower_statement
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Closure, Module
from treeguard.extract.state.values import Value, constant, record
from treeguard.logic.lattice import fixed
from treeguard.logic.scalars import TEXT
from treeguard.logic.shapes import Compound, Shape, integers, shape
from treeguard.logic.terms import unknown
from treeguard.model import ir
from treeguard.model.diagnostics import Location

_MAIN = ("__name__ == '__main__'", "'__main__' == __name__")
_MOST_ITEMS = 2000


def load(m: Machine, module: Module) -> None:
    m.imports.add(module)
    with m.within(m.scope._replace(frame=module.frame, calls=())):
        m.place(module.frame.key("__name__"), constant(module.name))
        for node in module.tree.body:
            is_main = isinstance(node, ast.If) and _is_main(node.test)
            for statement in node.orelse if isinstance(node, ast.If) and is_main else (node,):
                if _statement(m, module, statement):
                    module.followed_statements.append(statement)


def _statement(m: Machine, module: Module, node: ast.stmt) -> bool:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return False
    path, lines = module.source.path, module.source.lines
    at = Location(path, node.lineno, node.col_offset + 1, node.lineno, node.col_offset + 4)
    match node:
        case ast.Assign([ast.Name(name)], given) if name != "NETWORK":
            if value := _literal(m, given):
                m.imports.note_binding(at, module.frame.key(name))
                m.place(module.frame.key(name), value)
                return True
        case ast.FunctionDef(args=taken) if not module.lazy_annotations:
            hidden = [each.name for each in getattr(node, "type_params", ())]
            match [*taken.posonlyargs, *taken.args]:
                case [ast.arg(annotation=ast.Name(name)), *_] if name not in hidden:
                    early = m.peek(module.frame.key(name))
                    m.imports.early_names[path, node.lineno] = early
    if not isinstance(node, ast.FunctionDef) or not _is_plain(node):
        return attempt(m, lower_statement(path, lines, node))
    closure = Closure(lambda: _code(lower_statement(path, lines, node), at), module.frame)
    m.imports.note_binding(at, module.frame.key(node.name))
    m.place(module.frame.key(node.name), record("function", [], closure))
    return True


def _is_main(test: ast.expr) -> bool:
    return isinstance(test, ast.Compare) and ast.unparse(test) in _MAIN


def _is_plain(node: ast.FunctionDef) -> bool:
    """Defining it runs nothing, so it need not be parsed before it is called."""
    if node.decorator_list or node.args.defaults or any(node.args.kw_defaults):
        return False
    parts = (part for each in (node.args, node.returns) if each for part in ast.walk(each))
    return not any(isinstance(part, ast.Call | ast.NamedExpr) for part in parts)


def _code(statements: Sequence[ir.Stmt], at: Location) -> ir.Function:
    match statements:
        case (ir.Assign(value=ir.Function() as code),):
            return code
    anything = (ir.Parameter("args", "*"), ir.Parameter("keywords", "**"))
    reason = next((s.value for s in statements if isinstance(s, ir.Evaluate | ir.Assign)), None)
    body = ir.Leave(at, "return", reason or ir.Opaque(at, "this function"))
    return ir.Function(at, "function", anything, (body,), ("args", "keywords"))


def _literal(m: Machine, node: ast.expr) -> Value | None:
    """A shortcut for `NAME = 1`; and for a very long literal, which keeps only size and bounds."""
    if isinstance(node, ast.Constant):
        return constant(node.value) if isinstance(node.value, int | float | str) else None
    items = node.keys if isinstance(node, ast.Dict) else getattr(node, "elts", ())
    if len(items) <= _MOST_ITEMS:
        return None
    try:
        table = ast.literal_eval(node)
    except (ValueError, TypeError):
        return None
    keys = _covering(table)
    values = _covering(table.values()) if isinstance(table, dict) else keys
    if keys is None or values is None:
        return None
    item = shape(fixed("tuple", [keys, values])) if isinstance(table, dict) else keys
    origins = frozenset(() if isinstance(table, tuple) else (m.origin(),))
    compound = Compound(type(table).__name__, item, len(table), len(table), origins=origins)
    return Value(unknown(), shape(compound))


def _covering(items: Collection[object]) -> Shape | None:
    numbers = [item for item in items if type(item) is int]
    if numbers and len(numbers) == len(items):
        return integers(min(numbers), max(numbers))
    return TEXT if set(map(type, items)) == {str} else None
