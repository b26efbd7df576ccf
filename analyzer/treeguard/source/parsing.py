"""Check that a source is Python, and small enough to be analysed."""

from __future__ import annotations

import ast
import os
import re
import sys
import warnings

from treeguard.source.depth import MAX_DEPTH, too_deep
from treeguard.source.stack import with_deep_stack
from treeguard.source.text import Source, SourceError, refusal

__all__ = ["check", "with_deep_stack"]

# What a line that fails to parse may be using, and the version that brought it.
_NEWER_SYNTAX = (
    ((3, 15), "a `lazy` import", r"^\s*lazy\s+(import|from)\s"),
    ((3, 14), "a template string", r"""(?<![\w"'\\])(?i:t|tr|rt)["']"""),
    ((3, 14), "`except A, B` without brackets", r"^\s*except\*?\s+[\w.]+\s*,(?!.*\bas\b)"),
    ((3, 13), "a default for a type parameter", r"^\s*(def|class|type)\s+\w+\[[^\]]*="),
    ((3, 12), "a `type` statement", r"^\s*type\s+\w+\s*[=\[]"),
    ((3, 12), "a list of type parameters", r"^\s*(async\s+def|def|class)\s+\w+\s*\["),
    (
        (3, 12),
        "a reused quote, a backslash or a line break in an f-string's field",
        r"""\b(?i:f|fr|rf)(["'])(?:(?!\1).)*\{(?:[^}]*?(?:\1|\\).*\}|\s*$)""",
    ),
)


def check(source: Source) -> ast.Module:
    """Python's own tree of the source; raises SourceError if Python or our limits refuse it."""
    return with_deep_stack(_check, source)


def _check(source: Source) -> ast.Module:
    text = "\n".join((*source.lines, ""))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        fix = "Save the file as UTF-8 text."
        raise refusal("syntax-error", source.path, "the file has a null byte", fix, line)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            tree = ast.parse(text)
            if statement := too_deep(tree, source.lines):
                raise _too_deep(source, statement.lineno, statement.col_offset + 1)
            compile(tree, "<module>", "exec", dont_inherit=True, optimize=0)
        except (RecursionError, MemoryError):
            raise _too_deep(source, 1, 1) from None
        except SyntaxError as error:
            raise _syntax_error(source, error) from None
        except ValueError as error:
            raise refusal("syntax-error", source.path, str(error)) from None
    return tree


def _too_deep(source: Source, line: int, column: int) -> SourceError:
    message = f"a chain or nesting here is deeper than the limit of {MAX_DEPTH:,}"
    fix = "Split it into several statements, or use a loop or a table."
    return refusal("too-large", source.path, message, fix, line, column)


def _syntax_error(source: Source, error: SyntaxError) -> SourceError:
    line = max(min(error.lineno or 1, len(source.lines)), 1)
    text = source.lines[line - 1] if source.lines else ""
    column = max(min(error.offset or 1, len(text) + 1), 1)
    running = "Python {}.{}".format(*sys.version_info)
    message, fix = error.msg, f"Correct the line; treeguard reads the syntax of {running}."
    if os.path.splitext(source.path)[1].lower() not in ("", ".py", ".pyw"):
        fix = "Name the algorithm's Python file. A graph file goes after `--topology`."
    for version, feature, pattern in _NEWER_SYNTAX:
        if sys.version_info < version and re.search(pattern, text[:500]):
            needed = "Python {}.{}".format(*version)
            message += f": {feature} needs {needed}, newer than the running {running}"
            fix = f"Install treeguard under {needed} or later, or do without this syntax."
            break
    return refusal("syntax-error", source.path, message, fix, line, column)
