"""A parsed source, with every place in it given as an offset into its text."""

from __future__ import annotations

import ast
import bisect
import re
import tokenize
import unicodedata
import warnings
from functools import cached_property

from treeguard.source.parsing import check
from treeguard.source.text import LINE_END, Source

Span = tuple[int, int]
FunctionNode = ast.FunctionDef | ast.Lambda

_WORD = re.compile(r"[\w\x80-\U0010ffff]+")
_DEF = re.compile(r"def[\s\\]+")


class Document:
    """Lines count from 1."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text
        self.tree = check(source)
        self._starts = [0, *(match.end() for match in LINE_END.finditer(self.text))]

    def line(self, number: int) -> str:
        return self.source.lines[number - 1] if 0 < number <= len(self.source.lines) else ""

    def line_start(self, number: int) -> int:
        return self._starts[number - 1]

    def line_end(self, number: int) -> int:
        """Before the characters that end the line."""
        return self.line_start(number) + len(self.line(number))

    def line_of(self, offset: int) -> int:
        return bisect.bisect_right(self._starts, offset)

    def newline(self, number: int) -> str:
        """What ends this line, or else the one before."""
        match = LINE_END.match(self.text, self.line_end(number))
        return match[0] if match else self.newline(number - 1) if number > 1 else "\n"

    def indent(self, number: int) -> str:
        line = self.line(number)
        return line[: len(line) - len(line.lstrip(" \t\f"))].rpartition("\f")[2]

    def span(self, node: ast.expr | ast.stmt) -> Span:
        end = self._offset(last_line(node), node.end_col_offset or 0)
        return self._offset(node.lineno, node.col_offset), end

    def code(self, node: ast.expr) -> str:
        return self.text[slice(*self.span(node))]

    def name_span(self, node: ast.Name | ast.Attribute | ast.FunctionDef) -> Span:
        """Where the identifier itself stands."""
        start, end = self.span(node)
        if isinstance(node, ast.Attribute):
            words = list(_WORD.finditer(self.text, start, end))
            return words[-1].span() if words else (start, end)
        if isinstance(node, ast.FunctionDef) and (keyword := _DEF.match(self.text, start)):
            word = _WORD.match(self.text, keyword.end())
            return word.span() if word else (start, end)
        return start, end

    def starts_line(self, node: ast.stmt) -> bool:
        return not self.text[self.line_start(node.lineno) : self.span(node)[0]].strip()

    def block_end(self, statement: ast.stmt) -> int:
        """The last line of a statement, with the indented comments that close its body."""
        last = last_line(statement)
        depth = len(self.indent(statement.lineno))
        for number in range(last + 1, len(self.source.lines) + 1):
            if line := self.line(number).strip():
                if not line.startswith("#") or len(self.indent(number)) <= depth:
                    break
                last = number
        return last

    @cached_property
    def indent_step(self) -> str:
        for node in self.tree.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and self.starts_line(node.body[0]):
                return self.indent(node.body[0].lineno)
        return "    "

    def step_in(self, block: FunctionNode | ast.ClassDef) -> str:
        """One level of indentation, as this block has it."""
        if isinstance(block, ast.Lambda) or not self.starts_line(block.body[0]):
            return self.indent_step
        outer, inner = self.indent(block.lineno), self.indent(block.body[0].lineno)
        return inner.removeprefix(outer) or self.indent_step

    @cached_property
    def comments(self) -> dict[int, str]:
        """The comment of each line that has one."""
        lines = (line + "\n" for line in self.source.lines)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tokens = tokenize.generate_tokens(lambda: next(lines, ""))
            return {t.start[0]: t.string for t in tokens if t.type == tokenize.COMMENT}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each word as Python reads it, and as it is first written: the two can differ."""
        return {normal(word): word for word in reversed(_WORD.findall(self.text))}

    def spelled(self, name: str) -> str:
        return self.spellings.get(name, name)

    def _offset(self, number: int, utf8_column: int) -> int:
        line = self.line(number)
        column = utf8_column if line.isascii() else len(line.encode()[:utf8_column].decode())
        return self.line_start(number) + column


def normal(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def first_line(statement: ast.stmt) -> int:
    decorators: list[ast.expr] = getattr(statement, "decorator_list", [])
    return min([statement.lineno, *(node.lineno for node in decorators)])


def last_line(node: ast.expr | ast.stmt) -> int:
    return node.end_lineno or node.lineno
