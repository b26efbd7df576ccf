"""Which names a piece of code binds, and which it takes from the module."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator

_FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Every node, without the insides of nested functions and classes."""
    pending = list(roots)
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, ast.comprehension):
            pending += [node.iter, *node.ifs]
        elif not isinstance(node, _FUNCTIONS | ast.ClassDef):
            pending += ast.iter_child_nodes(node)


def bound_names(roots: Iterable[ast.AST]) -> set[str]:
    names = set()
    for node in own_nodes(roots):
        match node:
            case (
                ast.Name(id=name, ctx=ast.Store() | ast.Del())
                | ast.FunctionDef(name=name)
                | ast.AsyncFunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.ExceptHandler(name=str(name))
                | ast.MatchAs(name=str(name))
                | ast.MatchStar(name=str(name))
                | ast.MatchMapping(rest=str(name))
            ):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name.partition(".")[0])
    return names


def parameters(function: _FUNCTIONS) -> list[ast.arg]:
    a = function.args
    return [x for x in (*a.posonlyargs, *a.args, a.vararg, *a.kwonlyargs, a.kwarg) if x]


def body_of(function: _FUNCTIONS) -> list[ast.AST]:
    return [function.body] if isinstance(function, ast.Lambda) else [*function.body]


def local_names(function: _FUNCTIONS) -> set[str]:
    body = body_of(function)
    shared = {x for node in own_nodes(body) if isinstance(node, ast.Global) for x in node.names}
    return (bound_names(body) | {x.arg for x in parameters(function)}) - shared


def walk(root: ast.AST) -> Iterator[tuple[ast.AST, frozenset[str], bool]]:
    """Every node, the local names around it, and whether it runs only once it is called."""
    pending: list[tuple[ast.AST, frozenset[str], bool]] = [(root, frozenset(), False)]
    while pending:
        entry = node, local, deferred = pending.pop()
        yield entry
        if isinstance(node, _FUNCTIONS):
            inner = local | local_names(node)
            outside = [node.args, *getattr(node, "decorator_list", ())]
            pending += [(child, local, deferred) for child in outside]
            pending += [(child, inner, True) for child in body_of(node)]
        elif isinstance(node, _COMPREHENSIONS):
            first, *others = node.generators
            inner = local | bound_names(clause.target for clause in node.generators)
            results = [x for x in ast.iter_child_nodes(node) if isinstance(x, ast.expr)]
            pending.append((first.iter, local, deferred))
            pending += [(child, inner, deferred) for child in (*first.ifs, *others, *results)]
        else:
            pending += [(child, local, deferred) for child in ast.iter_child_nodes(node)]
