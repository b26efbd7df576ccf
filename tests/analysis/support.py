"""Short modules, written as the parts in which they differ."""

from textwrap import dedent, indent

from treeguard import analysis
from treeguard.source.imports import Importer
from treeguard.source.text import decode

FIELDS = "x: int; y: int; k: int; xs: list[int]; s: set[int]; d: dict[int, int]; r: float"


def module(guard, statement, before="", after="", fields=FIELDS):
    guard = dedent(guard).strip()
    guard = guard if "return" in guard else f"return {guard}"
    return "\n".join(
        [
            "from __future__ import annotations",
            "import functools, itertools, math",
            "from typing import *",
            dedent(before),
            f"class Process:\n    {fields}",
            f"def guard_A(p):\n{indent(guard, '    ')}",
            f"def action_A(p):\n{indent(dedent(statement).strip(), '    ')}",
            dedent(after),
            "",
        ]
    )


def follows(target, **parts):
    """The usual rule: `x` is wrong, so it is set."""
    return module(f"p.x != {target}", f"p.x = {target}", **parts)


def analyse(text, *, search=True):
    return analysis.analyze_source(decode(text.encode(), "module.py"), Importer([]), search)


def rules(result):
    return {diagnostic.rule for diagnostic in result.diagnostics}
