"""Statements."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from treeguard.extract.data import generators, iterables, mutation
from treeguard.extract.interpreter import annotating, definitions, evaluate, exceptions
from treeguard.extract.loops import control
from treeguard.extract.operations import attributes, operators, subscripts
from treeguard.extract.state import names
from treeguard.extract.state.branches import follow
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import NO_BINDING, NONE_VALUE, Value
from treeguard.model import ir


def block(m: Machine, statements: Sequence[ir.Stmt]) -> Value:
    for statement in statements:
        if m.importing and m.path.dead and not m.frame.code:
            break
        _statement(m, statement)
    return NONE_VALUE


def _statement(m: Machine, node: ir.Stmt) -> None:
    m.point_at(node.at)
    match node:
        case ir.Leave():
            m.leave(node.kind, evaluate.evaluate(m, node.value) if node.value else NONE_VALUE)
        case ir.Assign():
            value, mark = evaluate.evaluate(m, node.value), m.log.mark()
            for target in node.targets:
                assign(m, target, mutation.refreshed(m, value, mark))
            if node.annotations:
                annotating.run_annotations(m, node.annotations)
        case ir.If():
            _if(m, node)
        case ir.Evaluate():
            evaluate.evaluate(m, node.value)
        case ir.Yield():
            generators.emit(m, evaluate.evaluate(m, node.value))
        case ir.For():
            (source,) = evaluate.operands(m, node, node.source)

            def step(item: Value) -> None:
                assign(m, node.target, item)
                block(m, node.body)

            control.for_each(m, source, step, partial(block, m, node.otherwise))
        case ir.While():

            def once() -> None:
                states = evaluate.test(m, node.test)
                follow(m, states, partial(block, m, node.body), partial(m.leave, "done"))

            control.repeat(m, once, partial(block, m, node.otherwise))
        case ir.Update():
            _update(m, node)
        case ir.Declare():
            if node.value:
                names.store(m, node.name, evaluate.evaluate(m, node.value))
            if not m.frame.code:
                annotating.run_annotations(m, [node.annotation])
        case ir.Delete():
            _delete(m, node.target)
        case ir.Raise():
            exceptions.throw(m, node)
        case ir.Try():
            exceptions.try_statement(m, node)
        case ir.Import():
            m.entry_points.run_import(m, node)
        case ir.ClassDef():
            definitions.define(m, node)
        case ir.Alias():
            annotating.define_alias(m, node)
        case ir.TypeParameter():
            annotating.bind_parameter(m, node)


def _if(m: Machine, node: ir.If) -> None:
    yes, no = evaluate.test(m, node.test)
    if m.importing and not m.frame.code:
        if not yes.path.dead and not no.path.dead:
            m.opaque("a definition under a condition that is not constant", at=node.test.at)
        if yes.path.dead:
            m.frame.module.typing_imports.extend(x for x in node.then if isinstance(x, ir.Import))
    follow(m, (yes, no), partial(block, m, node.then), partial(block, m, node.otherwise))


def assign(m: Machine, target: ir.Expr, value: Value) -> None:
    m.point_at(target.at)
    mark = m.log.mark()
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
            values = iterables.unpack(m, value, len(target.items), stars[0] if stars else None)
            for item, part in zip(target.items, values, strict=True):
                inner = item.value if isinstance(item, ir.Star) else item
                assign(m, inner, mutation.refreshed(m, part, mark))
        case _:
            m.opaque("this target of an assignment")


def _update(m: Machine, node: ir.Update) -> None:
    """`owner[key] += x` works out `owner` and `key` once, and any later step may change them."""
    target = node.target
    holders: list[Value] = []
    if isinstance(target, ir.Attribute):
        holders = evaluate.operands(m, target, target.owner)
    elif isinstance(target, ir.Subscript):
        holders = evaluate.operands(m, target, target.owner, target.key)
    start = m.log.mark()
    if isinstance(target, ir.Attribute):
        old = attributes.attribute(m, holders[0], target.name)
    else:
        old = subscripts.get_item(m, *holders) if holders else evaluate.evaluate(m, target)
    holders, mark = [mutation.refreshed(m, holder, start) for holder in holders], m.log.mark()
    (operand,) = evaluate.operands(m, node, node.value)
    new = operators.in_place(m, node.op, mutation.refreshed(m, old, mark), operand)
    holders = [mutation.refreshed(m, holder, mark) for holder in holders]
    m.point_at(target.at)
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
            if m.loop.depth:
                m.opaque("a `del` in a long loop")
            m.forget([key])
        case ir.Subscript():
            subscripts.delete_item(m, *evaluate.operands(m, target, target.owner, target.key))
        case ir.Display():
            for item in target.items:
                _delete(m, item)
        case _:
            m.opaque("the deletion of an attribute")
