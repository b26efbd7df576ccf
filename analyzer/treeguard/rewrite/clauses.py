"""Add the paper's negative part to a guard where it stands."""

from __future__ import annotations

import ast
import re
from collections.abc import Sequence

import libcst as cst

from treeguard.model.actions import Action
from treeguard.rewrite import markers
from treeguard.rewrite.conditions import (
    Condition,
    code_of,
    fits_one_line,
    keeps_comment,
    read_condition,
    rest_of_line,
    returned_span,
)
from treeguard.rewrite.document import Document, FunctionNode, first_line, last_line
from treeguard.rewrite.scopes import body_of, bound_names, local_names, own_nodes, parameters
from treeguard.rewrite.splice import Edit

_INERT_DECORATORS = {"final", "override"}
_PRAGMA = re.compile(r"#\s*(noqa|type:|pyright:|pylint:|treeguard:|fmt:)", re.IGNORECASE)


def call(name: str, process: str, *, is_method: bool) -> str:
    node = cst.Call(cst.Name(name), [cst.Arg(cst.Name(process))])
    if is_method:
        node = cst.Call(cst.Attribute(cst.Name(process), cst.Name(name)))
    return code_of(node)


def guard_call(document: Document, action: Action, process: str) -> str:
    return call(document.spelled(f"guard_{action.name}"), process, is_method=action.is_method)


def negative_part(document: Document, higher: Sequence[Action], process: str) -> list[str]:
    """The lines that follow a guard's own condition.

    That condition comes first, and these in priority order, so that one evaluation is linear: a
    guard called from here either stops at its own condition, or is enabled and ends the chain.
    """
    return [f"and not {guard_call(document, action, process)}" for action in higher]


def edit_in_place(document: Document, guard: FunctionNode, higher: Sequence[Action]) -> list[Edit]:
    """The edits that make `guard` yield to `higher`; none if it needs a wrapper."""
    functions = {f"guard_{action.name}" for action in higher if not action.is_method}
    if not _is_plain(guard) or functions & local_names(guard):
        return []
    process = document.spelled(parameters(guard)[0].arg)
    if len(higher) == 1 and isinstance(guard, ast.FunctionDef):
        test = guard_call(document, higher[0], process)
        if edits := _early_return(document, guard, test):
            return edits
    result = _only_result(guard)
    if result is None:
        return []
    lines = [markers.CLAUSE, *negative_part(document, higher, process)]
    start, end = returned_span(document, result)
    condition = read_condition(document.text[start:end], start)
    if condition is None:
        return []
    if condition.is_block:
        return _extend_block(document, condition, lines)
    rest = rest_of_line(document, result)
    return _open_block(document, condition, lines, rest, document.step_in(guard))


def returns_bool(guard: FunctionNode) -> bool:
    match getattr(guard, "returns", None):
        case ast.Name(id="bool") | ast.Constant(value="bool"):
            return True
    return False


def _is_plain(guard: FunctionNode) -> bool:
    """Whether the value of its body is the guard's, and a type checker lets that be a bool."""
    if not (guard.args.posonlyargs or guard.args.args):
        return False
    if any(isinstance(x, ast.Yield | ast.YieldFrom) for x in own_nodes(body_of(guard))):
        return False
    return isinstance(guard, ast.Lambda) or (
        (guard.returns is None or returns_bool(guard))
        and {ast.unparse(x).rpartition(".")[2] for x in guard.decorator_list} <= _INERT_DECORATORS
    )


def _early_return(document: Document, guard: ast.FunctionDef, test: str) -> list[Edit]:
    has_docstring = ast.get_docstring(guard, clean=False) is not None
    code = guard.body[has_docstring:]
    if not code or not document.starts_line(code[0]) or not document.starts_line(guard.body[0]):
        return []
    line = first_line(code[0]) - 1
    head = last_line(guard.body[0]) if has_docstring else guard.lineno
    while line > head and document.line(line).strip()[:1] in ("", "#"):
        line -= 1
    # Formatters want a blank line before a nested `def`, unless it comes first.
    if isinstance(code[0], ast.FunctionDef | ast.ClassDef) and document.line(line + 1).strip():
        return []
    indent = document.newline(line) + document.indent(code[0].lineno)
    lines = [markers.CLAUSE, f"if {test}:", f"{document.step_in(guard)}return False"]
    end = document.line_end(line)
    return [Edit(end, end, "".join(indent + text for text in lines))]


def _only_result(guard: FunctionNode) -> ast.Return | ast.Lambda | None:
    """The one place where the guard can be true, if its parameter is still the process there."""
    body = body_of(guard)
    if parameters(guard)[0].arg in bound_names(body):
        return None
    if isinstance(guard, ast.Lambda):
        return guard
    if any(isinstance(node, ast.Nonlocal) for node in ast.walk(guard)):
        return None
    results = [x for x in own_nodes(body) if isinstance(x, ast.Return) and not _is_false(x.value)]
    return results[0] if results == body[-1:] else None


def _is_false(value: ast.expr | None) -> bool:
    return value is None or (isinstance(value, ast.Constant) and not value.value)


def _open_block(
    document: Document, condition: Condition, lines: Sequence[str], rest: str, step: str
) -> list[Edit]:
    """Spread a one-line condition as ruff and black would, one operand to a line."""
    start, end = condition.span
    line = document.line_of(start)
    stays = keeps_comment(document, start)
    if (
        document.line_of(end) != line
        or end - document.line_start(line) > markers.JOIN_WIDTH
        or condition.bracketed
        or any(document.text[a:b] != " and " for a, b in condition.gaps)
        or rest.strip()[:1] not in ("", "#")
        or (condition.gaps and not stays and _PRAGMA.search(rest))
    ):
        return []
    outer = document.newline(line) + document.indent(line)
    inner = outer + step
    left, right = "()" if condition.loose else ("", "")
    closing = "".join(inner + text for text in lines) + outer + ")"
    line_end = end + len(rest)
    return [
        Edit(start, start, f"({rest if stays else ''}{inner}{left}"),
        *(Edit(a, a + 1, inner) for a, _ in condition.gaps),
        Edit(end, line_end if stays else end, right),
        Edit(line_end, line_end, closing),
    ]


def _extend_block(document: Document, condition: Condition, lines: Sequence[str]) -> list[Edit]:
    # With a comment among them, formatters give every operand a line.
    spread = all(document.line_of(a) != document.line_of(b) for a, b in condition.gaps)
    if condition.loose or not spread or fits_one_line(document, condition):
        return []
    line = document.line_of(condition.span[1]) - 1
    indent = document.newline(line) + document.indent(document.line_of(condition.operands[0][0]))
    end = document.line_end(line)
    return [Edit(end, end, "".join(indent + text for text in lines))]
