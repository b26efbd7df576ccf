"""A copy of a source for the engine alone, in which each clause only tells that it was reached."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from treeguard.rewrite.document import Document, last_line
from treeguard.rewrite.recognise import Helper, Marking, clause_calls, conjunction
from treeguard.rewrite.splice import Edit, splice
from treeguard.source.text import LINE_END, Source


def unused_name(documents: Sequence[Document]) -> str:
    name = "probe"
    while any(word.startswith(name) for each in documents for word in each.spellings):
        name += "_"
    return name


def specification_of(probe: str) -> str:
    """The function that gives `legitimate` some processes."""
    return f"{probe}_specification"


def probed(document: Document, marks: Sequence[Marking], probe: str) -> Source:
    """`guard_a(p)` in a clause of `guard_b` becomes `probe(p, "guard_b", "guard_a", guard_a)`.

    `own and not guard_a(p)` becomes `probe(...) or own`, which has the very term of `own`, be that
    a set or a number. Every line of the author's keeps its number.
    """
    edits = []
    for mark in marks:
        if isinstance(mark, Helper):
            continue
        probes = {
            call: _probe_for(document, call, mark.guard, higher, probe)
            for call, higher in zip(clause_calls(mark), mark.higher, strict=True)
        }
        if whole := conjunction(mark):
            own = [x for x in whole.values if getattr(x, "operand", None) not in probes]
            text = " or ".join([*probes.values(), _joined(document, own, whole.lineno)])
            edits.append(_replacing(document, whole, text))
        else:
            edits += [_replacing(document, call, text) for call, text in probes.items()]
    end = len(document.text)
    caller = f"\n\ndef {specification_of(probe)}(p): return legitimate([p, *p.neighbors])\n"
    return splice(document.source, [*edits, Edit(end, end, caller)])


def _probe_for(document: Document, call: ast.Call, guard: str, higher: str, probe: str) -> str:
    process = call.func.value if isinstance(call.func, ast.Attribute) else call.args[0]
    arguments = [document.code(process), ascii(guard), ascii(higher)]
    if isinstance(call.func, ast.Name):
        arguments.append(document.code(call.func))
    return f"{probe}({', '.join(arguments)})"


def _joined(document: Document, operands: Sequence[ast.expr], line: int) -> str:
    """Their `and`, with each on its own line, for a text that starts on `line`."""
    texts = []
    for operand in operands:
        texts.append("\n" * (operand.lineno - line) + f"({document.code(operand)})")
        line = last_line(operand)
    return " and ".join(texts)


def _replacing(document: Document, node: ast.expr, text: str) -> Edit:
    breaks = last_line(node) - node.lineno - len(LINE_END.findall(text))
    return Edit(*document.span(node), f"({text}" + "\n" * breaks + ")")
