"""Expressions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from treeguard.extract.data import containers, iterables, mutation
from treeguard.extract.data.interference import Moment
from treeguard.extract.operations import attributes, comparison, mappings, operators, subscripts
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state import names
from treeguard.extract.state.branches import Branch, follow, merge, merge_states, split
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import Closure, Native
from treeguard.extract.state.registry import library
from treeguard.extract.state.seqs import Seq, as_seq, as_value, gathered
from treeguard.extract.state.values import Value, boolean, constant, record
from treeguard.logic import formulas as f
from treeguard.logic.membership import term_of
from treeguard.logic.shapes import Exact
from treeguard.model import ir

_ELLIPSIS = Native("...")


def evaluate(m: Machine, node: ir.Expr) -> Value:
    m.step(node.at)
    match node:
        case ir.Name():
            return names.load(m, node.name)
        case ir.Attribute():
            owner = evaluate(m, node.owner)
            m.point_at(node.at)
            return attributes.attribute(m, owner, node.name)
        case ir.Const():
            return constant(_ELLIPSIS if node.value is ... else node.value)
        case ir.Call():
            return _call(m, node)
        case ir.Compare():
            return comparison.compare(m, node.op, *operands(m, node, node.left, node.right))
        case ir.Binary():
            return operators.binary(m, node.op, *operands(m, node, node.left, node.right))
        case ir.Unary(op="not"):
            return boolean(f.not_(truth(m, *operands(m, node, node.operand))))
        case ir.Unary():
            return operators.unary(m, node.op, *operands(m, node, node.operand))
        case ir.Logical():
            return _logical(m, node)
        case ir.Conditional():
            then, otherwise = partial(evaluate, m, node.then), partial(evaluate, m, node.otherwise)
            return follow(m, test(m, node.test), then, otherwise)
        case ir.Subscript():
            return subscripts.get_item(m, *operands(m, node, node.owner, node.key))
        case ir.Display(kind="set" | "dict") if m.conditions.catchers:
            # Python may hash an item, and raise, before it works out the later ones.
            start = Moment(m)
            value = _display(m, node)
            start.havoc_handlers()
            return value
        case ir.Display():
            return _display(m, node)
        case ir.Function():
            return _function(m, node)
        case ir.Bind():
            value = evaluate(m, node.value)
            names.store(m, node.name, value)
            return constant(True) if node.capture else value
        case ir.Library():
            return library(node.name)
        case ir.Opaque():
            return m.opaque(node.reason)
        case ir.Star():
            return as_value(iterables.iterate(m, *operands(m, node, node.value)))


def operands(m: Machine, node: ir.Expr | ir.Stmt, *children: ir.Expr) -> list[Value]:
    """The values of the children, left to right. Afterwards the machine points at `node` again."""
    values = mutation.left_to_right(m, (partial(evaluate, m, child) for child in children))
    m.point_at(node.at)
    return values


def test(m: Machine, node: ir.Expr) -> tuple[State, State]:
    """The states in which a condition is true, and false."""
    if isinstance(node, ir.Unary) and node.op == "not":
        return test(m, node.operand)[::-1]
    if not isinstance(node, ir.Logical):
        return split(m, truth(m, *operands(m, node, node)))
    settled = []
    for operand in node.operands:
        yes, no = test(m, operand)
        going, stopped = (yes, no) if node.op == "and" else (no, yes)
        settled.append(stopped)
        m.restore(going)
    stopped = merge_states(m, settled)
    return (going, stopped) if node.op == "and" else (stopped, going)


def _logical(m: Machine, node: ir.Logical) -> Value:
    branches: list[Branch] = []
    for operand in node.operands[:-1]:
        (value,) = operands(m, operand, operand)
        mark = m.log.mark()
        holds = truth(m, value)
        value = mutation.refreshed(m, value, mark)
        yes, no = split(m, holds)
        going, stopped = (yes, no) if node.op == "and" else (no, yes)
        left = stopped.path.narrow(value.term, value.shape)
        if len(left.atoms) == 1 and isinstance(only := left.atoms[0], Exact):
            value = Value(term_of(only.value), left)
        branches.append((stopped, value))
        m.restore(going)
    value = evaluate(m, node.operands[-1])
    return merge(m, [*branches, (m.state(), value)])


def _spread(nodes: Sequence[ir.Expr], values: Sequence[Value]) -> list[Value | Seq]:
    found: list[Value | Seq] = []
    for node, value in zip(nodes, values, strict=True):
        if isinstance(node, ir.Star):
            elements = as_seq(value).values()
            found.extend([as_seq(value)] if elements is None else elements)
        else:
            found.append(value)
    return found


def _display(m: Machine, node: ir.Display) -> Value:
    if node.kind == "dict":
        inner = [item.value if isinstance(item, ir.Star) else item for item in node.items]
        values = operands(m, node, *inner)
        pairs = [
            mappings.pairs_of(m, value) if isinstance(item, ir.Star) else value
            for item, value in zip(node.items, values, strict=True)
        ]
        return containers.pack(m, "dict", gathered(pairs))
    values = operands(m, node, *node.items)
    if node.kind == "slice":
        return record("slice", values)
    return containers.pack(m, node.kind, gathered(_spread(node.items, values)))


def _function(m: Machine, code: ir.Function) -> Value:
    defaults = operands(m, code, *(p.default for p in code.parameters if p.default))
    if id(code) not in m.frame.closures:
        m.frame.closures[id(code)] = Closure(code, m.frame)
    return record("function", defaults, m.frame.closures[id(code)])


def _arguments(m: Machine, node: ir.Call) -> list[Value]:
    """The callee and the arguments. In `f(*xs, k=v)`, Python unpacks `xs` after evaluating `v`."""
    named = [value for _, value in node.keywords]
    if not named or len(node.args) != 1 or not isinstance(star := node.args[0], ir.Star):
        return operands(m, node, node.callee, *node.args, *named)
    values, mark = operands(m, node, node.callee, star.value, *named), m.log.mark()
    spread = as_value(iterables.iterate(m, values.pop(1)))
    callee, *rest = (mutation.refreshed(m, value, mark) for value in values)
    return [callee, spread, *rest]


def _call(m: Machine, node: ir.Call) -> Value:
    callee, *values = _arguments(m, node)
    keywords: dict[str, Value] = {}
    for (name, _), value in zip(node.keywords, values[len(node.args) :], strict=True):
        more = {name: value} if name else mappings.keywords_of(m, value)
        if more is None:
            return m.undefined([value]) or m.opaque("keyword arguments with computed names")
        if keywords.keys() & more:
            return m.fail(TypeError, "a keyword argument is given twice")
        keywords.update(more)
    native = callee.shape.static()
    by_name = isinstance(native, Native) and native.name in ("getattr", "setattr", "hasattr")
    if by_name and len(node.args) > 1 and isinstance(node.args[1], ir.Const):
        # Only a name that stands in the call as a literal is followed.
        callee = library(f"literal.{native}")
    return m.call(callee, _spread(node.args, values[: len(node.args)]), keywords)
