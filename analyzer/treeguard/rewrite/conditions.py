"""How a returned condition is laid out: its brackets, and the operands of its `and`."""

from __future__ import annotations

import ast
import itertools
import re
from dataclasses import dataclass

import libcst as cst

from treeguard.rewrite.document import Document, Span, last_line
from treeguard.rewrite.markers import JOIN_WIDTH

_NO_MODULE = cst.Module(body=())
_BLANKS = re.compile(r"[ \t]*")


@dataclass(frozen=True, slots=True)
class Condition:
    span: Span
    """With the brackets of a block."""
    is_block: bool
    """In brackets, of which the first ends its line and the second starts one."""
    operands: tuple[Span, ...]
    """Each with its own brackets."""
    loose: bool
    """One operand that binds less tightly than `and`."""
    bracketed: bool
    """One operand that binds less tightly than `and`, in one pair of brackets of its own."""

    @property
    def gaps(self) -> list[Span]:
        return [(a[1], b[0]) for a, b in itertools.pairwise(self.operands)]


def returned_span(document: Document, node: ast.Return | ast.Lambda) -> Span:
    """Of all that follows `return`, or a lambda's colon."""
    start, end = document.span(node)
    if isinstance(node, ast.Return):
        start += len("return")
    else:
        start = document.text.rindex(":", start, _before_comments(document, node)) + 1
    blanks = _BLANKS.match(document.text, start)
    return (blanks.end() if blanks else start), end


def _before_comments(document: Document, node: ast.Lambda) -> int:
    start, body = document.span(node)[0], document.span(node.body)[0]
    comment = document.text.find("#", start, body)
    return body if comment < 0 else comment


def read_condition(code: str, start: int) -> Condition | None:
    """The layout of `code`, which stands at the offset `start`; None if libcst cannot keep it."""
    # libcst prints one kind of line end. The blank keeps every offset.
    code = code.replace("\r\n", "\n ").replace("\r", "\n")
    try:
        root = cst.parse_expression(code)
    except (cst.ParserSyntaxError, cst.CSTValidationError, TypeError):
        return None
    if code_of(root) != code or isinstance(root, cst.Tuple | cst.GeneratorExp | cst.Yield):
        return None
    span = (start, start + len(code))
    is_block = bool(root.lpar) and all(
        isinstance(space, cst.ParenthesizedWhitespace)
        for space in (root.lpar[0].whitespace_after, root.rpar[-1].whitespace_before)
    )
    if is_block:
        start += len(code_of(root.lpar[0]))
        root = root.with_changes(lpar=root.lpar[1:], rpar=root.rpar[:-1])
    operands = []
    for part in _chain(root):
        end = start + len(code_of(part))
        if isinstance(part, cst.BaseExpression):
            operands.append((start, end))
        start = end
    weak = isinstance(root, cst.IfExp | cst.Lambda) or (
        isinstance(root, cst.BooleanOperation) and isinstance(root.operator, cst.Or)
    )
    loose = not root.lpar and (weak or isinstance(root, cst.NamedExpr))
    return Condition(span, is_block, tuple(operands), loose, weak and len(root.lpar) == 1)


def fits_one_line(document: Document, condition: Condition) -> bool:
    """Whether undoing joins this block: the rule that tells the two layouts apart."""
    text, (start, _) = document.text, condition.span
    first = document.line_of(start)
    opening = text[start + 1 : condition.operands[0][0]]
    if keeps_comment(document, start):
        opening = text[document.line_end(first) : condition.operands[0][0]]
    operands = [text[a:b] for a, b in condition.operands]
    width = start - document.line_start(first) + len(" and ".join(operands))
    return (
        not opening.strip()
        and all(text[a:b].split() == ["and"] for a, b in condition.gaps)
        and all(document.line_of(a) == document.line_of(b) for a, b in condition.operands)
        and width - 2 * condition.bracketed <= JOIN_WIDTH
    )


def keeps_comment(document: Document, start: int) -> bool:
    """Whether the condition at `start` shares its line with a `def` or `lambda`.

    A comment there may be about either, so it stays on that line.
    """
    return document.text[document.line_start(document.line_of(start)) : start].split() != ["return"]


def rest_of_line(document: Document, node: ast.Return | ast.Lambda) -> str:
    return document.text[document.span(node)[1] : document.line_end(last_line(node))]


def _chain(root: cst.BaseExpression) -> list[cst.CSTNode]:
    """The operands and operators of an `and` chain, from left to right."""
    parts: list[cst.CSTNode] = []
    while (
        isinstance(root, cst.BooleanOperation)
        and isinstance(root.operator, cst.And)
        and not root.lpar
    ):
        parts += [root.right, root.operator]
        root = root.left
    return [root, *reversed(parts)]


def code_of(node: cst.CSTNode) -> str:
    return _NO_MODULE.code_for_node(node)
