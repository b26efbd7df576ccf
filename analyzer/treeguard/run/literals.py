"""Read a value of a domain from a file, without evaluating anything."""

from __future__ import annotations

import ast
import math
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from typing import Any

from treeguard.model import domains as d
from treeguard.run.errors import RunError, TopologyError
from treeguard.run.processes import Reference, written
from treeguard.run.topology import Topology
from treeguard.states.sampling import build_record

_WORDS = {"true": True, "false": False, "none": None, "null": None}
_WORDS_FOR_NUMBERS = {"nan": math.nan, "inf": math.inf, "infinity": math.inf}
_CONTAINERS = ("list", "tuple", "set", "frozenset", "deque", "dict", "Counter")


class _Mismatch(Exception):
    pass


def read_value(given: Any, domain: d.Domain, topology: Topology, p: int) -> Any:
    """`given` is a Python expression as text, a bare word, or a JSON value. Raises RunError."""
    readings: list[ast.expr] = []
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        text = given.strip() if isinstance(given, str) else repr(given)
        readings.append(ast.parse(text, mode="eval").body)
    if isinstance(given, str):
        readings.append(ast.Constant(given))
    for node in readings:
        with suppress(_Mismatch):
            return _Reader(topology, p).read(node, domain)
    raise RunError(f"{given!r:.80} is not {describe(domain, topology)}")


def describe(domain: d.Domain, topology: Topology) -> str:
    match domain:
        case d.Integers(low, high, step):
            return "an integer" + _range(low, high) + (f" in steps of {step}" if step > 1 else "")
        case d.Floats(low, high):
            return "a number" + _range(*(x if math.isfinite(x) else None for x in (low, high)))
        case d.Strings():
            return "a string"
        case d.Members(members):
            return " or ".join(written(member, topology) for member in members)
        case d.Pointers():
            return "this process or a neighbour"
        case d.Collections(kind, item) | d.Mappings(kind, _, item):
            return f"a {kind.__name__} in which each value is {describe(item, topology)}"
        case d.Records(kind, items):
            return f"a {kind.__name__} of ({', '.join(describe(x, topology) for x in items)})"
        case d.Either(options):
            return " or ".join(describe(option, topology) for option in options)


def _range(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f" of at most {high}"
    return f" of at least {low}" if high is None else f" from {low} to {high}"


class _Reader:
    def __init__(self, topology: Topology, p: int) -> None:
        self._topology, self._p = topology, p

    def read(self, node: ast.expr, domain: d.Domain) -> Any:
        match domain:
            case d.Either(options):
                return self._either(node, options)
            case d.Pointers():
                return self._pointer(node)
            case d.Collections(kind, item):
                return kind([self.read(part, item) for part in _items(node)])
            case d.Mappings(kind, key, value):
                return kind({self.read(k, key): self.read(v, value) for k, v in _entries(node)})
            case d.Records(kind, items, names):
                parts = _fields(node, kind, names)
                if len(parts) != len(items):
                    raise _Mismatch
                return build_record(domain, list(map(self.read, parts, items)))
            case d.Members(members):
                return _member(node, members)
            case d.Strings():
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    return node.value
                raise _Mismatch
            case d.Integers() | d.Floats():
                number = _number(node)
                if isinstance(domain, d.Integers) and type(number) is float and number.is_integer():
                    number = int(number)
                if not d.contains(domain, number, ()):
                    raise _Mismatch
                return number

    def _either(self, node: ast.expr, options: tuple[d.Domain, ...]) -> Any:
        """Of several readings, the one that is spelled as given: `1.0`, `'1'` and `1` differ."""
        found = []
        for option in options:
            with suppress(_Mismatch):
                found.append(self.read(node, option))
        if not found:
            raise _Mismatch
        spelled = ast.unparse(node)
        return next((x for x in found if written(x, self._topology) == spelled), found[0])

    def _pointer(self, node: ast.expr) -> Reference:
        match node:
            case ast.Call(ast.Name("process"), [ast.Constant(word)]) | ast.Name(word):
                pass
            case ast.Constant(str() | int() as word):
                pass
            case _:
                raise _Mismatch
        try:
            q = self._topology.find(str(word))
        except TopologyError:
            raise _Mismatch from None
        if q != self._p and q not in self._topology.network.neighbors(self._p):
            raise _Mismatch
        return Reference(q)


def _number(node: ast.expr) -> Any:
    match node:
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return -_number(operand) if isinstance(sign, ast.USub) else _number(operand)
        case ast.Constant(int() | float() as number):
            return number
        case ast.Name(word) | ast.Constant(str() as word):
            word = word.strip().replace("\N{MINUS SIGN}", "-")
            if word.lower() in _WORDS_FOR_NUMBERS:
                return _WORDS_FOR_NUMBERS[word.lower()]
            with suppress(ValueError):
                return int(word) if re.fullmatch(r"[+-]?\d+", word) else float(word)
    raise _Mismatch


def _member(node: ast.expr, members: tuple[Any, ...]) -> Any:
    spellings: list[Any] = []
    match node:
        case ast.Attribute(_, word) | ast.Name(word):
            spellings += [_WORDS.get(word.lower(), word), word]
        case ast.Constant(str() as word):
            spellings += [word, _WORDS.get(word.lower(), word)]
        case ast.Constant(None):
            spellings.append(None)
        case ast.Call(_, [argument]):
            return _member(argument, tuple(m for m in members if isinstance(m, Enum)))
    with suppress(_Mismatch):
        spellings.append(_number(node))
    for spelling in spellings:
        found = [m for m in members if isinstance(m, Enum) and spelling and m.name == spelling]
        found += [m for m in members if type(m) is type(spelling) and m == spelling]
        found += [m for m in members if (m.value if isinstance(m, Enum) else m) == spelling]
        if found:
            return found[0]
    raise _Mismatch


def _items(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return items
        case ast.Dict([]):
            return []
        case ast.Call(ast.Name(name), [] | [_] as arguments, []) if name in _CONTAINERS:
            return _items(arguments[0]) if arguments else []
    raise _Mismatch


def _entries(node: ast.expr) -> list[tuple[ast.expr, ast.expr]]:
    match node:
        case ast.Dict(keys, values) if None not in keys:
            return [(key, value) for key, value in zip(keys, values, strict=True) if key]
        case ast.Call(ast.Name(name), [] | [_] as arguments, []) if name in _CONTAINERS:
            return _entries(arguments[0]) if arguments else []
    raise _Mismatch


def _fields(node: ast.expr, kind: type, names: tuple[str, ...]) -> list[ast.expr]:
    named: Mapping[Any, ast.expr]
    match node:
        case ast.Call(ast.Name(word) | ast.Attribute(_, word), parts, keywords):
            if word != kind.__name__ or not names:
                raise _Mismatch
            named = {keyword.arg: keyword.value for keyword in keywords}
        case ast.Dict() if names:
            parts, named = [], {getattr(k, "value", None): v for k, v in _entries(node)}
        case _:
            return _items(node)
    if named.keys() != set(names[len(parts) :]):
        raise _Mismatch
    return [*parts, *(named[name] for name in names[len(parts) :])]
