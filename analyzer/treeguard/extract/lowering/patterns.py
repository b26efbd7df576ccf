"""Lowering of `match` patterns to tests that bind names as they go."""

from __future__ import annotations

from collections.abc import Sequence

import libcst as cst

from treeguard.extract.lowering.context import Context
from treeguard.extract.lowering.expressions import lower
from treeguard.model import ir
from treeguard.model.diagnostics import Location


def lower_pattern(c: Context, pattern: cst.MatchPattern, subject: ir.Expr) -> ir.Expr:
    """`subject` may be evaluated any number of times."""
    at = subject.at
    match pattern:
        case cst.MatchValue():
            return ir.Compare(at, "==", subject, lower(c, pattern.value))
        case cst.MatchSingleton():
            return ir.Compare(at, "is", subject, lower(c, pattern.value))
        case cst.MatchOr():
            options = (lower_pattern(c, each.pattern, subject) for each in pattern.patterns)
            return ir.Logical(at, "or", tuple(options))
        case cst.MatchAs():
            tests = [lower_pattern(c, pattern.pattern, subject)] if pattern.pattern else []
            return _all(at, [*tests, *_capture(c, pattern.name, subject)])
        case cst.MatchList() | cst.MatchTuple():
            return _sequence(c, pattern.patterns, subject)
        case cst.MatchMapping():
            return _mapping(c, pattern, subject)
        case cst.MatchClass():
            return _instance(c, pattern, subject)
    return ir.Opaque(at, f"a pattern of the kind {type(pattern).__name__}")


def _all(at: Location, tests: Sequence[ir.Expr]) -> ir.Expr:
    return ir.Logical(at, "and", tuple(tests)) if tests else ir.Const(at, True)


def _library(name: str, *args: ir.Expr) -> ir.Expr:
    return ir.Call(args[0].at, ir.Library(args[0].at, name), args)


def _capture(c: Context, name: cst.Name | None, value: ir.Expr) -> list[ir.Expr]:
    if name is None or name.value == "_":
        return []
    return [ir.Bind(value.at, c.bind(c.name(name)), value, capture=True)]


def _sequence(
    c: Context, elements: Sequence[cst.MatchSequenceElement | cst.MatchStar], subject: ir.Expr
) -> ir.Expr:
    at, count = subject.at, len(elements)
    star = next((i for i, each in enumerate(elements) if isinstance(each, cst.MatchStar)), None)
    op, least = ("==", count) if star is None else (">=", count - 1)
    tests = [
        _library("match.sequence", subject),
        ir.Compare(at, op, _library("len", subject), ir.Const(at, least)),
    ]
    for i, element in enumerate(elements):
        if isinstance(element, cst.MatchStar):
            ends = tuple(ir.Const(at, end) for end in (i, i + 1 - count or None, None))
            rest = ir.Subscript(at, _library("list", subject), ir.Display(at, "slice", ends))
            tests += _capture(c, element.name, rest)
        else:
            index = ir.Const(at, i if star is None or i < star else i - count)
            tests.append(lower_pattern(c, element.value, ir.Subscript(at, subject, index)))
    return _all(at, tests)


def _mapping(c: Context, pattern: cst.MatchMapping, subject: ir.Expr) -> ir.Expr:
    at = subject.at
    tests = [_library("isinstance", subject, ir.Library(at, "dict"))]
    keys = [lower(c, element.key) for element in pattern.elements]
    for key, element in zip(keys, pattern.elements, strict=True):
        tests.append(ir.Compare(at, "in", key, subject))
        tests.append(lower_pattern(c, element.pattern, ir.Subscript(at, subject, key)))
    return _all(at, tests + _capture(c, pattern.rest, _library("match.rest", subject, *keys)))


def _instance(c: Context, pattern: cst.MatchClass, subject: ir.Expr) -> ir.Expr:
    at, cls = subject.at, lower(c, pattern.cls)
    tests = [_library("isinstance", subject, cls)]
    for i, element in enumerate(pattern.patterns):
        value = _library("match.argument", subject, cls, ir.Const(at, i))
        tests.append(lower_pattern(c, element.value, value))
    for keyword in pattern.kwds:
        field = ir.Attribute(c.at(keyword.key), subject, c.name(keyword.key, mangle=False))
        tests.append(lower_pattern(c, keyword.pattern, field))
    return _all(at, tests)
