"""Lowering of `match` patterns to tests that bind names."""

from __future__ import annotations

from collections.abc import Sequence

import libcst as cst

from treeguard.extract.lowering.context import Context
from treeguard.extract.lowering.expressions import library_call, lower
from treeguard.model import ir
from treeguard.model.diagnostics import Location

Held = dict[str, ir.Name]
"""For each name that a pattern captures, where its value waits until all of the pattern fits."""


def lower_pattern(c: Context, pattern: cst.MatchPattern, subject: ir.Expr) -> ir.Expr:
    """`subject` may be evaluated any number of times."""
    held: Held = {}
    test = _test(c, held, pattern, subject)
    captures = [ir.Bind(value.at, name, value, capture=True) for name, value in held.items()]
    return _all(subject.at, [test, *captures]) if captures else test


def _test(c: Context, held: Held, pattern: cst.MatchPattern, subject: ir.Expr) -> ir.Expr:
    at = subject.at
    match pattern:
        case cst.MatchValue():
            return ir.Compare(at, "==", subject, lower(c, pattern.value))
        case cst.MatchSingleton():
            return ir.Compare(at, "is", subject, lower(c, pattern.value))
        case cst.MatchOr():
            options = (_test(c, held, each.pattern, subject) for each in pattern.patterns)
            return ir.Logical(at, "or", tuple(options))
        case cst.MatchAs():
            tests = [_test(c, held, pattern.pattern, subject)] if pattern.pattern else []
            return _all(at, [*tests, *_capture(c, held, pattern.name, subject)])
        case cst.MatchList() | cst.MatchTuple():
            return _sequence(c, held, pattern.patterns, subject)
        case cst.MatchMapping():
            return _mapping(c, held, pattern, subject)
        case cst.MatchClass():
            return _instance(c, held, pattern, subject)
    return ir.Opaque(at, f"a pattern of the kind {type(pattern).__name__}")


def _all(at: Location, tests: Sequence[ir.Expr]) -> ir.Expr:
    return ir.Logical(at, "and", tuple(tests)) if tests else ir.Const(at, True)


def _capture(c: Context, held: Held, name: cst.Name | None, value: ir.Expr) -> list[ir.Expr]:
    if name is None or name.value == "_":
        return []
    if (target := c.bind(c.name(name))) not in held:
        held[target] = c.temporary(value.at)
    return [ir.Bind(value.at, held[target].name, value, capture=True)]


def _sequence(
    c: Context,
    held: Held,
    elements: Sequence[cst.MatchSequenceElement | cst.MatchStar],
    subject: ir.Expr,
) -> ir.Expr:
    at, count = subject.at, len(elements)
    star = next((i for i, each in enumerate(elements) if isinstance(each, cst.MatchStar)), None)
    op, least = ("==", count) if star is None else (">=", count - 1)
    tests = [
        library_call("match.sequence", subject),
        ir.Compare(at, op, library_call("len", subject), ir.Const(at, least)),
    ]
    for i, element in enumerate(elements):
        if isinstance(element, cst.MatchStar):
            ends = tuple(ir.Const(at, end) for end in (i, i + 1 - count or None, None))
            rest = ir.Subscript(at, library_call("list", subject), ir.Display(at, "slice", ends))
            tests += _capture(c, held, element.name, rest)
        else:
            index = ir.Const(at, i if star is None or i < star else i - count)
            tests.append(_test(c, held, element.value, ir.Subscript(at, subject, index)))
    return _all(at, tests)


def _mapping(c: Context, held: Held, pattern: cst.MatchMapping, subject: ir.Expr) -> ir.Expr:
    at = subject.at
    tests = [library_call("isinstance", subject, ir.Library(at, "dict"))]
    keys = [lower(c, element.key) for element in pattern.elements]
    if len(keys) > 1:
        tests.append(library_call("match.keys", *keys))
    for key, element in zip(keys, pattern.elements, strict=True):
        tests.append(ir.Compare(at, "in", key, subject))
        tests.append(_test(c, held, element.pattern, ir.Subscript(at, subject, key)))
    return _all(
        at, tests + _capture(c, held, pattern.rest, library_call("match.rest", subject, *keys))
    )


def _instance(c: Context, held: Held, pattern: cst.MatchClass, subject: ir.Expr) -> ir.Expr:
    at, cls = subject.at, lower(c, pattern.cls)
    names = [ir.Const(at, c.name(keyword.key, mangle=False)) for keyword in pattern.kwds]
    values = [
        library_call("match.argument", subject, cls, ir.Const(at, i), *names)
        for i in range(len(pattern.patterns))
    ]
    for keyword, name in zip(pattern.kwds, names, strict=True):
        place = c.at(keyword.key)
        values.append(ir.Call(place, ir.Library(place, "match.attribute"), (subject, name)))
    # Python fetches every attribute before it tries any.
    fetched = [c.temporary(value.at) for value in values]
    inner = [*(each.value for each in pattern.patterns), *(each.pattern for each in pattern.kwds)]
    return _all(
        at,
        [
            library_call("match.class", subject, cls),
            *(ir.Bind(x.at, x.name, v, capture=True) for x, v in zip(fetched, values, strict=True)),
            *(_test(c, held, each, x) for each, x in zip(inner, fetched, strict=True)),
        ],
    )
