"""Connectives and tests, simplified as they are built."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import cast

from treeguard.logic.terms import (
    CHILDREN,
    FALSE,
    NONE,
    SELF,
    TRUE,
    Term,
    cached,
    const,
    is_integer,
    node,
    simplifies,
)
from treeguard.logic.twins import INTEGERS, bare

FORMULAS = frozenset(
    {"not", "and", "or", "same", "equal", "less", "kind", "truthy", "some", "member", "shaped"}
)
_SCALAR_KINDS = {int: "int", bool: "int", float: "float", str: "str", type(None): "none"}


def not_(formula: Term) -> Term:
    if formula.op == "const":
        return const(not formula.tag)
    return formula.args[0] if formula.op == "not" else node("not", formula)


def and_(*formulas: Term) -> Term:
    return _connect("and", TRUE, formulas)


def or_(*formulas: Term) -> Term:
    return _connect("or", FALSE, formulas)


def _connect(op: str, unit: Term, formulas: Iterable[Term]) -> Term:
    parts: dict[Term, None] = {}
    for formula in formulas:
        if formula.op == "const":
            if bool(formula.tag) != unit.tag:
                return not_(unit)
        elif formula.op == op:
            parts.update(dict.fromkeys(formula.args))
        else:
            parts[formula] = None
    if any(part.op == "not" and part.args[0] in parts for part in parts):
        return not_(unit)
    return node(op, *parts) if len(parts) > 1 else next(iter(parts), unit)


def implies(premise: Term, conclusion: Term) -> Term:
    return or_(not_(premise), conclusion)


def conjuncts(formula: Term) -> list[Term]:
    """The literals that the formula asserts outright."""
    found: dict[Term, None] = {}
    seen: set[Term] = set()
    stack = [formula]
    while stack:
        part = stack.pop()
        if part in seen or part is TRUE:
            continue
        seen.add(part)
        if part.op == "and":
            stack.extend(reversed(part.args))
        elif part.op == "not" and part.args[0].op == "or":
            stack.extend(not_(arg) for arg in reversed(part.args[0].args))
        else:
            found[part] = None
    return list(found)


def ite(condition: Term, then: Term, otherwise: Term) -> Term:
    """`then if condition else otherwise`."""
    if condition.op == "const":
        return then if condition.tag else otherwise
    if condition.op == "not":
        return ite(condition.args[0], otherwise, then)
    if then.op == "ite" and then.args[0] is condition:
        then = then.args[1]
    if otherwise.op == "ite" and otherwise.args[0] is condition:
        otherwise = otherwise.args[2]
    if then is otherwise:
        return then
    if is_formula(then) and is_formula(otherwise):
        return either(condition, then, otherwise)
    return node("ite", condition, then, otherwise)


def either(condition: Term, then: Term, otherwise: Term) -> Term:
    """`ite` for branches that are known to be booleans."""
    if then is otherwise:
        return then
    if then is TRUE or then is condition:
        return or_(condition, otherwise)
    if otherwise is FALSE or otherwise is condition:
        return and_(condition, then)
    if then is FALSE:
        return and_(not_(condition), otherwise)
    if otherwise is TRUE:
        return or_(not_(condition), then)
    return or_(and_(condition, then), and_(not_(condition), otherwise))


def is_formula(term: Term) -> bool:
    return term.op in FORMULAS or term is TRUE or term is FALSE


@cached
def as_formula(term: Term) -> Term:
    """A term that is known to be a boolean, with its `ite`s turned into connectives."""
    if term.op == "twin":
        return as_formula(term.args[0])
    if term.op == "ite":
        return either(term.args[0], as_formula(term.args[1]), as_formula(term.args[2]))
    return const(bool(term.tag)) if term.op == "const" else term


@cached
def truthy(term: Term) -> Term:
    """Python's truth value, for a class without `__bool__` or `__len__` of the user's."""
    term = bare(term)
    if term.op == "const":
        return const(bool(term.tag))
    if term.op == "ite":
        return either(term.args[0], truthy(term.args[1]), truthy(term.args[2]))
    return term if term.op in FORMULAS else node("truthy", term)


@cached
def same(a: Term, b: Term) -> Term:
    """The two are one value, or twins like 1 and True. 1 and 1.0 are `equal` but not the same."""
    a, b = bare(a), bare(b)
    if a is b:
        return TRUE
    if b.op == "const" and a.op != "const":
        a, b = b, a
    if a.op == "const" and (decided := _same_as_constant(a, b)) is not None:
        return decided
    if a.op == b.op == "ite" and a.args[0] is b.args[0]:
        return either(a.args[0], same(a.args[1], b.args[1]), same(a.args[2], b.args[2]))
    for x, y in ((a, b), (b, a)):
        if x is SELF and _is_field(y, "parent"):
            return FALSE if y.args[0] is SELF else node("member", CHILDREN, y.args[0])
        if _is_field(x, "id") and _is_field(y, "id"):
            return same(x.args[0], y.args[0])
        if y.op == "ite" and (_is_field(x, "id") or x in y.args[1:]):
            return either(y.args[0], same(x, y.args[1]), same(x, y.args[2]))
    return node("same", a, b)


def _same_as_constant(value: Term, other: Term) -> Term | None:
    if other.op == "const":
        return const(is_integer(value) and is_integer(other) and value.tag == other.tag)
    if other.op == "ite":
        return either(other.args[0], same(value, other.args[1]), same(value, other.args[2]))
    if other.op in FORMULAS and is_integer(value) and value.tag in (0, 1):
        return other if value.tag else not_(other)
    if _is_field(other, "id") and (not is_integer(value) or value.tag < 0):
        return FALSE
    known = _kind_of(other)
    return FALSE if other.op in FORMULAS or known not in (None, _kind_of(value)) else None


def _is_field(term: Term, name: str) -> bool:
    return term.op == "field" and term.tag == name


def is_none(term: Term) -> Term:
    return same(NONE, term)


def equal(a: Term, b: Term) -> Term:
    """Python's `==`, for values that hold no NaN below the top.

    `operations.equality` adds the tag "flat" where elements are equal only if they are the `same`.
    """
    return node("equal", bare(a), bare(b))


def less(a: Term, b: Term, order: str = "int") -> Term:
    """`order` is "int", "number" (floats too) or "rank" (any other total order)."""
    a, b = bare(a), bare(b)
    if a is b:
        return FALSE
    if a.op == b.op == "const":
        kinds = {_kind_of(a), _kind_of(b)}
        if kinds <= {"int", "float"} or kinds == {"str"}:
            return const(a.tag < b.tag)
    return node("less", a, b, tag=order)


@cached
def kind(term: Term, name: Hashable) -> Term:
    """The value is an "int", "float", "str" or "process", or a compound of that tag."""
    if term.op == "twin":
        return kind(term.args[0], name)
    if term.op == "ite":
        return either(term.args[0], kind(term.args[1], name), kind(term.args[2], name))
    known = _kind_of(term)
    return node("kind", term, tag=name) if known is None else const(known == name)


def _kind_of(term: Term) -> Hashable:
    if term.op == "const":
        return _SCALAR_KINDS.get(type(term.tag), "static")
    if term.op in FORMULAS or term.op in INTEGERS:
        return "int"
    if term.op == "compound":
        return cast("Hashable", term.tag)
    return "process" if term is SELF else None


simplifies("not", lambda _, args: not_(*args))
simplifies("and", lambda _, args: and_(*args))
simplifies("or", lambda _, args: or_(*args))
simplifies("ite", lambda _, args: ite(*args))
simplifies("same", lambda _, args: same(*args))
simplifies("truthy", lambda _, args: truthy(*args))
simplifies("less", lambda order, args: less(args[0], args[1], order))
simplifies("kind", lambda name, args: kind(args[0], name))
