"""Find the generated code that each marker stands for."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from treeguard.rewrite import markers
from treeguard.rewrite.document import Document, last_line
from treeguard.rewrite.outcome import RefusalError
from treeguard.rewrite.reach import function_of


@dataclass(frozen=True, slots=True)
class EarlyReturn:
    line: int
    guard: str
    higher: tuple[str, ...]
    statement: ast.If


@dataclass(frozen=True, slots=True)
class Conjuncts:
    """With no `higher`, a marker whose clause the author has deleted or made their own."""

    line: int
    guard: str
    higher: tuple[str, ...]
    last: ast.expr | None
    result: ast.Return | ast.Lambda | None


@dataclass(frozen=True, slots=True)
class Wrapped:
    line: int
    guard: str
    higher: tuple[str, ...]
    statement: ast.FunctionDef
    original: str | None
    """The old guard's new name; None if it is reached through `super()`."""


@dataclass(frozen=True, slots=True)
class Helper:
    line: int
    statement: ast.stmt
    renames: tuple[str, str] | None
    """The name that it defines, and the guard that this stands for."""


Marking = EarlyReturn | Conjuncts | Wrapped | Helper


def recognise(document: Document) -> list[Marking]:
    """In source order. Only the syntax counts, so that a formatter cannot hide a clause."""
    if not markers.PATTERN.search(document.text):
        return []
    marks = [
        _mark(document, line, marker)
        for line, comment in document.comments.items()
        if (marker := markers.marker_in(comment))
    ]
    generated = [mark.statement for mark in marks if isinstance(mark, Wrapped | Helper)]
    for mark in marks:
        match mark:
            case Helper(statement=ast.ClassDef(body=body)) if any(x not in generated for x in body):
                raise _edited(mark.line)
    return marks


def clause_calls(mark: Marking) -> list[ast.Call]:
    """The calls of the higher guards."""
    match mark:
        case EarlyReturn():
            tests = [mark.statement.test]
        case Conjuncts(result=ast.Return(value=value) | ast.Lambda(body=value)):
            tests = list(_clauses([x for x in _operands(value)[1:] if x.lineno > mark.line]))
        case Wrapped(statement=ast.FunctionDef(body=[ast.Return(value=value)])):
            tests = _operands(value)[1:]
        case _:
            tests = []
    return [node for test in tests for node in ast.walk(test) if isinstance(node, ast.Call)]


def conjunction(mark: Marking) -> ast.BoolOp | None:
    """The `and` that joins the guard's own condition to its clauses."""
    match mark:
        case (
            Conjuncts(result=ast.Return(value=value) | ast.Lambda(body=value))
            | Wrapped(statement=ast.FunctionDef(body=[ast.Return(value=value)]))
        ) if mark.higher and isinstance(value, ast.BoolOp):
            return value
    return None


def _mark(document: Document, line: int, marker: str) -> Marking:
    around = list(_statements_around(document.tree, line))
    following = line + 1
    while following < len(document.source.lines) and _is_empty(document.line(following)):
        following += 1
    below = [x for x in _statements_around(document.tree, following) if x.lineno == following]
    if marker == markers.HELPER:
        return _helper(line, below[0] if below else None)
    if marker not in (markers.CLAUSE, markers.WRAPPER):
        raise RefusalError(
            f"line {line}: `{marker}` is no marker that this release knows; correct it, or"
            " upgrade treeguard"
        )
    binding = next((x for x in reversed(around) if function_of(x)), None)
    guard = function_of(binding) if binding else None
    name = _bound_name(binding)
    result = guard if isinstance(guard, ast.Lambda) else around[-1] if around else None
    if marker == markers.WRAPPER:
        return _wrapped(line, guard)
    if isinstance(result, ast.Return | ast.Lambda):
        value = result.body if isinstance(result, ast.Lambda) else result.value
        clauses = _clauses([x for x in _operands(value)[1:] if x.lineno > line])
        last = list(clauses)[-1] if clauses else None
        return Conjuncts(line, name, tuple(clauses.values()), last, result)
    match below:
        case [ast.If(test, [ast.Return(ast.Constant(False))], []) as statement, *_]:
            if (called := _called(test)) and called.startswith("guard_"):
                return EarlyReturn(line, name, (called,), statement)
    return Conjuncts(line, name, (), None, None)


def _wrapped(line: int, guard: ast.AST | None) -> Wrapped:
    match guard:
        case ast.FunctionDef(body=[ast.Return(value=ast.expr() as value)], decorator_list=[]):
            first, *others = _operands(value)
            clauses, first = _clauses(others), _without_bool(first)
            if len(clauses) == len(others) and (called := _called(first)):
                original = None if _is_inherited(first) else called
                return Wrapped(line, guard.name, tuple(clauses.values()), guard, original)
    raise _edited(line)


def _helper(line: int, statement: ast.stmt | None) -> Helper:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Name(id=guard)):
            if guard.startswith("guard_"):
                return Helper(line, statement, (name, guard))
        case ast.FunctionDef(name=name, body=[ast.Return(value=ast.expr() as value)]):
            value = _without_bool(value)
            if _is_inherited(value) and (called := _called(value)):
                return Helper(line, statement, (name, called))
        case ast.ClassDef():
            return Helper(line, statement, None)
    raise _edited(line)


def _edited(line: int) -> RefusalError:
    return RefusalError(
        f"line {line}: the generated code that this comment marks has been edited; move the change"
        " to the guard's own condition, or delete the comment to keep the code as yours"
    )


def _clauses(operands: Sequence[ast.expr]) -> dict[ast.expr, str]:
    """The leading run of `not guard_x(p)`, each with its guard."""
    found: dict[ast.expr, str] = {}
    for operand in operands:
        match operand:
            case ast.UnaryOp(ast.Not(), inner) if (_called(inner) or "").startswith("guard_"):
                found[operand] = _called(inner) or ""
            case _:
                break
    return found


def _called(node: ast.expr) -> str | None:
    match node:
        case ast.Call(ast.Name(name), [ast.Name()], []):
            return name
        case ast.Call(ast.Attribute(receiver, name), [], []):
            return name if isinstance(receiver, ast.Name) or _is_inherited(node) else None
    return None


def _is_inherited(node: ast.expr) -> bool:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Call(func=ast.Name(id="super")))):
            return True
    return False


def _without_bool(node: ast.expr) -> ast.expr:
    match node:
        case ast.Call(ast.Name("bool"), [inner], []):
            return inner
    return node


def _operands(value: ast.expr | None) -> list[ast.expr]:
    if isinstance(value, ast.BoolOp) and isinstance(value.op, ast.And):
        return value.values
    return [value] if value else []


def _bound_name(statement: ast.stmt | None) -> str:
    match statement:
        case (
            ast.FunctionDef(name=name)
            | ast.Assign(targets=[ast.Name(id=name)])
            | ast.AnnAssign(target=ast.Name(id=name))
        ):
            return name
    return ""


def _is_empty(line: str) -> bool:
    return line.strip()[:1] in ("", "#")


def _statements_around(node: ast.AST, line: int) -> Iterator[ast.stmt]:
    """Outermost first."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.stmt):
            if child.lineno <= line <= last_line(child):
                yield child
                yield from _statements_around(child, line)
        elif isinstance(child, ast.ExceptHandler | ast.match_case):
            yield from _statements_around(child, line)
