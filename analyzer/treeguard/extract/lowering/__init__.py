"""From Python text to the small language of `treeguard.model.ir`, with libcst."""

from __future__ import annotations

import ast
from collections.abc import Sequence

import libcst as cst

from treeguard.extract.lowering.context import Context
from treeguard.extract.lowering.expressions import anything
from treeguard.extract.lowering.statements import lower_block
from treeguard.model import ir
from treeguard.model.diagnostics import Location


def lower_statement(path: str, lines: Sequence[str], node: ast.stmt) -> tuple[ir.Stmt, ...]:
    """One top-level statement. Each is parsed alone, so unreached code costs nothing."""
    first, column = node.lineno, _column(lines[node.lineno - 1], node.col_offset)
    if decorators := getattr(node, "decorator_list", None):
        first, column = decorators[0].lineno, 0
        while not lines[first - 1].lstrip().startswith("@"):
            first -= 1
    piece = list(lines[first - 1 : node.end_lineno])
    piece[-1] = piece[-1][: _column(piece[-1], node.end_col_offset or 0)]
    piece[0] = piece[0][column:]
    start = Location(path, first, column + 1, first, column + 2)
    # libcst refuses a few valid forms, which Python's own printer spells differently.
    return (
        _lower("\n".join(piece), start, exact=True)
        or _lower(ast.unparse(node), start, exact=False)
        or (ir.Evaluate(start, anything(start, "syntax that libcst cannot parse")),)
    )


def lower_annotation(text: str, at: Location) -> ir.Expr:
    """An annotation that was written as a string."""
    try:
        # Python's parser first: it refuses what would overflow libcst's stack.
        ast.parse(f"({text})", mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        text = ""
    match _lower(f"({text})", at, exact=False) if 0 < len(text) < 5000 else ():
        case (ir.Evaluate(value=value),):
            return value
    return ir.Opaque(at, "an annotation that is not an expression")


def _lower(text: str, start: Location, *, exact: bool) -> tuple[ir.Stmt, ...]:
    try:
        module = cst.parse_module(text + "\n")
    except (cst.ParserSyntaxError, cst.CSTValidationError, cst.CSTLogicError, TypeError):
        return ()
    nothing = ir.Evaluate(start, ir.Const(start, None))
    return lower_block(Context(module, start, exact=exact), module.body) or (nothing,)


def _column(line: str, offset: int) -> int:
    return offset if line.isascii() else len(line.encode()[:offset].decode())
