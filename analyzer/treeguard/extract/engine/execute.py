"""Statements."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from treeguard.extract.engine import (
    attributes,
    definitions,
    evaluate,
    exceptions,
    hints,
    iteration,
    loops,
    mutation,
    names,
    operators,
    subscripts,
)
from treeguard.extract.engine.branches import follow
from treeguard.extract.engine.findings import Exit
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import NO_BINDING, NONE_VALUE, Value
from treeguard.model import ir


def block(m: Machine, statements: Sequence[ir.Stmt]) -> Value:
    for statement in statements:
        if m.importing and m.path.doubt and not m.frame.code:
            break
        _statement(m, statement)
    return NONE_VALUE


def leave(m: Machine, kind: str, value: Value = NONE_VALUE) -> Value:
    m.exits.append(Exit(kind, m.state(), value))
    m.path = m.path.abandoned()
    return NONE_VALUE


def _statement(m: Machine, node: ir.Stmt) -> None:
    m.at = node.at
    match node:
        case ir.Leave():
            leave(m, node.kind, evaluate.evaluate(m, node.value) if node.value else NONE_VALUE)
        case ir.Assign():
            value, mark = evaluate.evaluate(m, node.value), len(m.changes)
            for target in node.targets:
                assign(m, target, mutation.refreshed(m, value, mark))
            if node.annotations:
                hints.run_annotations(m, node.annotations)
        case ir.If():
            _if(m, node)
        case ir.Evaluate():
            evaluate.evaluate(m, node.value)
        case ir.Yield():
            iteration.emit(m, evaluate.evaluate(m, node.value))
        case ir.For():
            (source,) = evaluate.operands(m, node, node.source)

            def step(item: Value) -> None:
                assign(m, node.target, item)
                block(m, node.body)

            loops.for_each(m, source, step, partial(block, m, node.otherwise))
        case ir.While():

            def once() -> None:
                states = evaluate.test(m, node.test)
                follow(m, states, partial(block, m, node.body), partial(leave, m, "done"))

            loops.repeat(m, once, partial(block, m, node.otherwise))
        case ir.Update():
            _update(m, node)
        case ir.Declare():
            if node.value:
                names.store(m, node.name, evaluate.evaluate(m, node.value))
            if not m.frame.code:
                hints.run_annotations(m, [node.annotation])
        case ir.Delete():
            _delete(m, node.target)
        case ir.Raise():
            exceptions.throw(m, node)
        case ir.Try():
            exceptions.attempt(m, node)
        case ir.Import():
            m.loader.run_import(node)
        case ir.Class():
            definitions.define(m, node)
        case ir.Alias():
            hints.define_alias(m, node)
        case ir.TypeParameter():
            hints.bind_parameter(m, node)


def _if(m: Machine, node: ir.If) -> None:
    yes, no = evaluate.test(m, node.test)
    if m.importing and not m.frame.code:
        if not yes.path.doubt and not no.path.doubt:
            m.opaque("a definition under a condition that is not constant", at=node.test.at)
        if yes.path.doubt:
            m.frame.module.typing_imports += [x for x in node.then if isinstance(x, ir.Import)]
    follow(m, (yes, no), partial(block, m, node.then), partial(block, m, node.otherwise))


def assign(m: Machine, target: ir.Expr, value: Value) -> None:
    m.at, mark = target.at, len(m.changes)
    match target:
        case ir.Name():
            names.store(m, target.name, value)
        case ir.Attribute():
            (owner,) = evaluate.operands(m, target, target.owner)
            attributes.set_attribute(m, owner, target.name, mutation.refreshed(m, value, mark))
        case ir.Subscript():
            owner, key = evaluate.operands(m, target, target.owner, target.key)
            subscripts.set_item(m, owner, key, mutation.refreshed(m, value, mark))
        case ir.Display():
            stars = [i for i, item in enumerate(target.items) if isinstance(item, ir.Star)]
            values = iteration.unpack(m, value, len(target.items), stars[0] if stars else None)
            for item, part in zip(target.items, values, strict=True):
                inner = item.value if isinstance(item, ir.Star) else item
                assign(m, inner, mutation.refreshed(m, part, mark))
        case _:
            m.opaque("this target of an assignment")


def _update(m: Machine, node: ir.Update) -> None:
    target = node.target
    holders: list[Value] = []
    if isinstance(target, ir.Attribute):
        holders = evaluate.operands(m, target, target.owner)
        mark = len(m.changes)
        old = attributes.attribute(m, holders[0], target.name)
        holders = [mutation.refreshed(m, holders[0], mark)]
    elif isinstance(target, ir.Subscript):
        holders = evaluate.operands(m, target, target.owner, target.key)
        mark = len(m.changes)
        old = subscripts.get_item(m, *holders)
        if len(m.changes) > mark:
            holders = [mutation.refreshed(m, holder, mark) for holder in holders]
    else:
        old = evaluate.evaluate(m, target)
    mark = len(m.changes)
    (operand,) = evaluate.operands(m, node, node.value)
    new = operators.in_place(m, node.op, mutation.refreshed(m, old, mark), operand)
    holders = [mutation.refreshed(m, holder, mark) for holder in holders]
    m.at = target.at
    if isinstance(target, ir.Attribute):
        attributes.set_attribute(m, holders[0], target.name, new)
    elif isinstance(target, ir.Subscript):
        subscripts.set_item(m, holders[0], holders[1], new)
    else:
        assign(m, target, new)


def _delete(m: Machine, target: ir.Expr) -> None:
    match target:
        case ir.Name() if not m.peek(names.key_of(m, target.name)):
            m.fail(NameError, f"`{target.name}` is not defined")
        case ir.Name() if m.frame.code:
            evaluate.evaluate(m, target)
            names.store(m, target.name, NO_BINDING)
        case ir.Name():
            key = names.key_of(m, target.name)
            names.bound(m, m.store[key], NameError, f"`{target.name}` may not be bound")
            if m.depth:
                m.opaque("a `del` in a long loop")
            m.forget([key])
        case ir.Subscript():
            subscripts.delete_item(m, *evaluate.operands(m, target, target.owner, target.key))
        case ir.Display():
            for item in target.items:
                _delete(m, item)
        case _:
            m.opaque("the deletion of an attribute")
