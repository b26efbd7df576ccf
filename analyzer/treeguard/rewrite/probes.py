"""A copy of a source for the engine alone, in which each clause only tells that it was reached."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from treeguard.rewrite.document import Document, last_line
from treeguard.rewrite.recognise import Helper, Mark, clause_calls
from treeguard.rewrite.splice import Edit, splice
from treeguard.source.text import Source


def unused_name(documents: Sequence[Document]) -> str:
    name = "probe"
    while any(word.startswith(name) for each in documents for word in each.spellings):
        name += "_"
    return name


def specification_of(probe: str) -> str:
    """The function that gives `legitimate` some processes."""
    return f"{probe}_specification"


def probed(document: Document, marks: Sequence[Mark], probe: str) -> Source:
    """`guard_a(p)` in a clause of `guard_b` becomes `probe(p, "guard_b", "guard_a", guard_a)`.

    Every line keeps its number.
    """
    edits = []
    for mark in marks:
        if isinstance(mark, Helper):
            continue
        for call, higher in zip(clause_calls(mark), mark.higher, strict=True):
            process = call.func.value if isinstance(call.func, ast.Attribute) else call.args[0]
            arguments = [document.code(process), ascii(mark.guard), ascii(higher)]
            if isinstance(call.func, ast.Name):
                arguments.append(document.code(call.func))
            breaks = "\n" * (last_line(call) - call.lineno)
            edits.append(Edit(*document.span(call), f"{probe}({', '.join(arguments)}{breaks})"))
    end = len(document.text)
    caller = f"\n\ndef {specification_of(probe)}(p): return legitimate([p, *p.neighbors])\n"
    return splice(document.source, [*edits, Edit(end, end, caller)])
