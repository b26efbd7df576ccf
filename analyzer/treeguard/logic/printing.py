"""Terms as Python-like text, in which large parts have names.

Terms share their parts, so written out in full they can be exponentially long. Printing builds no
term: a new term would shift the order of later ones, and with it the solver's search.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from treeguard.logic.python_text import PythonWriter
from treeguard.logic.terms import Term

# Counted in nodes. The second also bounds how deep the writer recurses.
_LARGEST_REPEATED, _LARGEST = 20, 60


class Printed(NamedTuple):
    text: str
    definitions: list[str]
    """The lines that define the new names in `text`, each before its first use."""


class TermPrinter:
    """Names count up in the order of printing, and hold for all the terms of one printer."""

    def __init__(self, roots: Iterable[Term]) -> None:
        """`roots` are the terms that will be printed, each as often as it will be."""
        self._uses = Counter(roots)
        seen: set[Term] = set()
        for root in list(self._uses):
            for term in _bottom_up(root, seen):
                seen.add(term)
                self._uses.update(_parts(term))
        self._sizes: dict[Term, int] = {}
        self._writer = PythonWriter()

    def show(self, root: Term) -> Printed:
        definitions = []
        for term in _bottom_up(root, self._sizes):
            size = _own_size(term) + sum(self._sizes[part] for part in _parts(term))
            is_repeated = size > _LARGEST_REPEATED and self._uses[term] > 1
            if term.op == "fold" or is_repeated or (size > _LARGEST and term is not root):
                definitions += self._writer.define(term)
                size = 1
            self._sizes[term] = size
        return Printed(self._writer.expression(root), definitions)


def _own_size(term: Term) -> int:
    if term.op == "const" and isinstance(term.tag, int):
        return 1 + term.tag.bit_length() // 32
    return 1 + len(term.tag) // 8 if term.op == "const" and isinstance(term.tag, str) else 1


def _parts(term: Term) -> Sequence[Term]:
    """The subterms that may get a name. A lambda is written inside its comprehension or loop."""
    if term.op == "fold":
        return (*term.args[0].args[0].args, *term.args[1:])
    return [arg.args[0] if arg.op == "lambda" else arg for arg in term.args]


def _bottom_up(root: Term, done: Container[Term]) -> Iterator[Term]:
    """Each term after its parts, without recursion. The caller adds each one to `done`."""
    pending = [(root, False)]
    while pending:
        term, is_ready = pending.pop()
        if is_ready:
            yield term
        elif term not in done:
            pending.append((term, True))
            pending += ((part, False) for part in reversed(_parts(term)))
