"""Compare what two runs of the engine found, though each has its own unknowns and classes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

from treeguard.extract.state.objects import Closure, KeywordNames
from treeguard.extract.state.values import Value
from treeguard.logic.shapes import Origin, Shape, Static, Unknown
from treeguard.logic.terms import Term, node
from treeguard.model.diagnostics import Location

_NAMED_BY_SERIAL = ("unknown", "variable", "apply")


class _Serial(NamedTuple):
    number: int


class _Bag(NamedTuple):
    terms: Sequence[Term]


class _Parts(NamedTuple):
    label: Hashable
    inside: Sequence[Any] = ()
    ordered: bool = True
    serial: int | None = None
    """Of what each run makes anew. Only its rank among the others counts."""


class Fingerprints:
    """Numbers that are equal just for things that are alike, up to a renaming."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def of(self, root: object, function: Callable[[Closure], Hashable]) -> int:
        """`function` names a function in a way that both runs share."""
        parts: dict[int, _Parts] = {}
        pending = [root]
        while pending:
            if id(thing := pending.pop()) not in parts:
                parts[id(thing)] = _parts(thing, function)
                pending += parts[id(thing)].inside
        serials = {x.serial for x in parts.values() if x.serial is not None}
        ranks: dict[int | None, int] = {x: rank for rank, x in enumerate(sorted(serials))}
        done: dict[int, int] = {}

        def number(thing: object) -> int:
            if id(thing) not in done:
                label, inside, ordered, serial = parts[id(thing)]
                numbers = [number(each) for each in inside]
                key = label, ranks.get(serial), *(numbers if ordered else sorted(numbers))
                done[id(thing)] = self._numbers.setdefault(key, len(self._numbers))
            return done[id(thing)]

        return number(root)


def _parts(thing: object, function: Callable[[Closure], Hashable]) -> _Parts:
    kind = type(thing).__name__
    match thing:
        case Term(op=op, args=args):
            tag = _with_serials(thing.tag) if op in _NAMED_BY_SERIAL else thing.tag
            return _Parts(op, (tag, _Bag(args) if _is_unordered(thing) else args))
        case _Bag():
            return _Parts(kind, thing.terms, ordered=False)
        case Value():
            return _Parts(kind, (thing.term, thing.shape))
        case Shape():
            return _Parts(kind, thing.atoms, ordered=False)
        case _Serial():
            return _Parts(kind, serial=thing.number)
        case Closure():
            return _Parts((kind, function(thing)))
        case KeywordNames():
            return _Parts(kind, (thing.names,), serial=thing.serial)
        case Static():
            return _Parts((kind, thing.name), serial=thing.serial)
        case Origin() | Location() | Unknown():  # These hold lines, which the edit has moved.
            return _Parts(kind)
        case tuple() | list():
            return _Parts(kind, thing)
        case set() | frozenset():
            return _Parts(kind, list(thing), ordered=False)
        case dict():
            return _Parts(kind, list(thing.items()))
        case float():
            return _Parts(repr(thing))
        case None | int() | str() | type():
            return _Parts((kind, thing))
    if is_dataclass(thing):
        return _Parts(kind, [getattr(thing, field.name) for field in fields(thing)])
    return _Parts(kind, (getattr(thing, "name", None),))


def _is_unordered(term: Term) -> bool:
    """Whether its arguments stand in the order in which the run happened to make them."""
    if term.op == "unknown":
        return True
    return len(term.args) > 1 and node(term.op, *term.args[::-1], tag=term.tag) is term


def _with_serials(tag: Any) -> Any:
    if isinstance(tag, tuple):
        return tuple(map(_with_serials, tag))
    if is_dataclass(tag):
        return tuple(_with_serials(getattr(tag, field.name)) for field in fields(tag))
    return _Serial(tag) if type(tag) is int else tag
