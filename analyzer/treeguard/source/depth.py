"""Measure how deep libcst's tree would be, before libcst gets to build it."""

from __future__ import annotations

import ast
import io
import tokenize
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

MAX_DEPTH = 1_000
# A chain of the full length must still fit inside its function, statement and call.
_LIMIT = MAX_DEPTH + 50
_STRING_STARTS = {"STRING", "FSTRING_START", "TSTRING_START"}


def too_deep(tree: ast.Module, lines: Sequence[str]) -> ast.stmt | None:
    """The statement in which nesting passes the limit, if there is one."""
    offsets = [0, *accumulate(len(line) + 1 for line in lines)]
    pending: list[tuple[ast.AST, int, ast.stmt]] = [(s, 0, s) for s in reversed(tree.body)]
    while pending:
        node, depth, statement = pending.pop()
        if isinstance(node, ast.stmt):
            statement = node
            # Each level takes a character at least, so short statements need no walk.
            if depth + _length(node, offsets) <= _LIMIT:
                continue
        depth += _levels(node, lines)
        if depth > _LIMIT:
            return statement
        for child in ast.iter_child_nodes(node):
            literal_part = isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)
            if child._fields and not literal_part and not isinstance(child, ast.Name):
                pending.append((child, depth, statement))
    return None


def _length(statement: ast.stmt, offsets: Sequence[int]) -> int:
    """No less than the number of its characters."""
    decorators = getattr(statement, "decorator_list", ())
    first = decorators[0].lineno if decorators else statement.lineno
    if first == statement.end_lineno and not decorators:
        return (statement.end_col_offset or 0) - statement.col_offset
    return offsets[min(statement.end_lineno or first, len(offsets) - 1)] - offsets[first - 1]


def _levels(node: ast.AST, lines: Sequence[str]) -> int:
    """Python's tree is flat for some chains that libcst nests."""
    match node:
        case ast.Constant(value=str() | bytes()) | ast.JoinedStr():
            return _pieces(node, lines)
        case ast.BoolOp(values=parts) | ast.Compare(comparators=parts):
            return len(parts)
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return len(node.generators)
        case ast.alias(name=name) | ast.ImportFrom(module=str(name)):
            return name.count(".")
        case ast.Call(func=ast.Attribute()):
            return 0  # `.method()` is one link of a chain, not two.
    return 1


def _pieces(string: ast.expr, lines: Sequence[str]) -> int:
    """The number of adjacent literals that make up a string, where it is large."""
    start, end = string.col_offset, string.end_col_offset or 0
    if string.lineno == string.end_lineno and end - start < 100:
        return 1
    rows = [line.encode(errors="replace") for line in lines[string.lineno - 1 : string.end_lineno]]
    if not rows:
        return 1
    rows[-1] = rows[-1][:end]
    rows[0] = rows[0][start:]
    text = b"\n".join(rows).decode(errors="replace")
    count = 0
    with suppress(tokenize.TokenError, SyntaxError):  # Python 3.11 misplaces parts of f-strings.
        for token in tokenize.generate_tokens(io.StringIO(f"({text})").readline):
            count += tokenize.tok_name[token.type] in _STRING_STARTS
            if count > _LIMIT:
                break
    return max(count, 1)
