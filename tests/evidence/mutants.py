"""Certified fixtures with one random edit: slips in code as people write it."""

import ast
import copy
from functools import cache
from random import Random

from tests.evidence.labels import labelled

_OPERATORS = [
    (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
    (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
    (ast.And, ast.Or),
    (ast.Add, ast.Sub, ast.FloorDiv, ast.Mod, ast.Div),
    (ast.BitOr, ast.BitAnd, ast.BitXor),
]
_NAMES = [
    ("min", "max", "sum"),
    ("any", "all"),
    ("list", "tuple", "sorted", "set", "frozenset", "reversed"),
]


def mutant(seed):
    """The text, and the path of the fixture that it comes from."""
    rng = Random(seed)
    path = rng.choice(_originals())
    tree = ast.parse(path.read_bytes())
    functions = [node for node in ast.walk(tree) if _may_change(node)]
    fields = [n.target.id for n in ast.walk(tree) if _is_field(n) and n.target.id != "parent"]
    sites = [
        (node, edits)
        for function in functions
        for statement in function.body
        for node in ast.walk(statement)
        if (edits := list(_edits(node, fields)))
    ]
    if sites:
        node, edits = rng.choice(sites)
        tree = replaced(tree, node, rng.choice(edits))
    return ast.unparse(tree) + "\n", path


def replaced(tree, old, new):
    """A copy of the tree with `new` in the place of the node `old`."""
    return ast.fix_missing_locations(copy.deepcopy(tree, {id(old): new}))


@cache
def _originals():
    paths = [fixture.path for fixture in labelled("certified")]
    # An edit could make these run for ever.
    return [p for p in paths if not any(w in p.read_bytes() for w in (b"while ", b" count("))]


def _may_change(node):
    return isinstance(node, ast.FunctionDef) and node.name != "legitimate"


def _is_field(node):
    return isinstance(node, ast.AnnAssign) and node.value is None and node.simple


def _others(member, groups):
    return [other for group in groups if member in group for other in group if other != member]


def _edits(node, fields):
    match node:
        case ast.Compare(left, [operator], right):
            yield from (
                ast.Compare(left, [op()], right) for op in _others(type(operator), _OPERATORS)
            )
        case ast.BinOp(left, operator, right):
            yield from (ast.BinOp(left, op(), right) for op in _others(type(operator), _OPERATORS))
            yield from (left, right)
        case ast.BoolOp(operator, values):
            yield from (ast.BoolOp(op(), values) for op in _others(type(operator), _OPERATORS))
            yield from (*values, ast.BoolOp(operator, values[::-1]))
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.IfExp(test, body, orelse):
            yield from (body, orelse, ast.IfExp(test, orelse, body))
        case ast.Constant(bool(value)):
            yield from (ast.Constant(not value), ast.Constant(int(value)))
        case ast.Constant(int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(abs(value - 1)))
        case ast.Name(name, ast.Load()):
            yield from (ast.Name(other, ast.Load()) for other in _others(name, _NAMES))
        case ast.Attribute(holder, "children", ast.Load()):
            yield ast.Attribute(holder, "neighbors", ast.Load())
        case ast.Attribute(holder, "parent", ast.Load()):
            yield holder
        case ast.Attribute(holder, name, context) if name in fields:
            yield ast.Attribute(ast.Attribute(holder, "parent", ast.Load()), name, context)
        case ast.Call(function, arguments, [*keywords, _]):
            yield ast.Call(function, arguments, keywords)
        case ast.Call(ast.Name(), [argument], []):
            yield argument
        case ast.ListComp(item, loops) | ast.SetComp(item, loops):
            yield ast.GeneratorExp(item, loops)
        case ast.comprehension(target, source, [_, *tests]):
            yield ast.comprehension(target, source, tests, 0)
        case ast.AugAssign(target, _, value):
            yield ast.Assign([target], value)
        case ast.If() | ast.Break() | ast.Continue() | ast.Expr(ast.Call()):
            yield ast.Pass()
        case ast.Assign([ast.Attribute()]):
            yield ast.Pass()
