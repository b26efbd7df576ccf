"""`raise` and `try`."""

from __future__ import annotations

import builtins
from collections.abc import Sequence
from typing import cast

from treeguard.extract.engine import calls, evaluate, execute, limits, mutation, names
from treeguard.extract.engine.branches import cases, merge_states
from treeguard.extract.engine.findings import Catcher, Exit, Hazard, NeverEnds, State
from treeguard.extract.engine.interference import Watch
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Native
from treeguard.extract.engine.syntax import walk
from treeguard.extract.engine.values import Value, constant, fields_of, record
from treeguard.logic.shapes import Unknown, shape
from treeguard.logic.terms import TRUE
from treeguard.model import ir

Errors = tuple[type[BaseException], ...]
_NEED_ARGUMENTS = (
    UnicodeDecodeError,
    UnicodeEncodeError,
    UnicodeTranslateError,
    BaseExceptionGroup,
)
_READ_TWO = (OSError, SyntaxError)


def error_class(value: Value) -> type[BaseException] | None:
    """The Python class that stands for an exception, or for a class of them."""
    box = value.shape.box("exception")
    static = box.cls if box else value.shape.static()
    if isinstance(static, Class) and static.flavour == "exception":
        return cast("type[BaseException]", static.mirror)
    found = getattr(builtins, static.name, None) if isinstance(static, Native) else None
    return found if isinstance(found, type) and issubclass(found, BaseException) else None


def made(m: Machine, cls: Class | Native, args: Sequence[object]) -> Value:
    """An instance, unless making one does more than keep its arguments."""
    error = error_class(constant(cls)) or Exception
    is_single = len(args) < 2 and all(isinstance(arg, Value) for arg in args)
    if issubclass(error, _NEED_ARGUMENTS) or (issubclass(error, _READ_TWO) and not is_single):
        return m.opaque(f"the making of a `{cls.name}` with these arguments")
    return record("exception", [], cls)


def throw(m: Machine, node: ir.Raise) -> None:
    def throw_one(value: Value) -> Value:
        if error_class(value) and value.shape.static():
            value = calls.call(m, value)
        error = error_class(value)
        if error is None:
            return m.undefined([value]) or m.opaque(
                "a `raise` of something that is not an exception"
            )
        return m.fail(error, f"this raises {error.__name__}")

    if node.error:
        cases(m, evaluate.operands(m, node, node.error)[0], throw_one)
    elif not m.handling and not m.path.doubt:
        m.opaque("a bare `raise` outside an `except` clause")
    else:
        for error in m.handling[:-1]:
            m.hazard(TRUE, error, f"this raises {error.__name__}", exact=False)
        error = m.handling[-1] if m.handling else RuntimeError
        m.fail(error, f"this raises {error.__name__}")
    m.path = m.path.abandoned()


def attempt(m: Machine, node: ir.Try) -> None:
    if not node.cleanup:
        _handle(m, node)
        return
    if (
        _yields(node.body)
        or any(_yields(handler.body) for handler in node.handlers)
        or _yields(node.otherwise)
    ):
        m.opaque("a `yield` under `finally`, which runs whenever the generator is dropped")
    mark = len(m.exits)
    escaping = Catcher(lambda error: error is not NeverEnds, [])
    m.trace.catchers.append(escaping)
    # `finally: return` drops whatever was raised.
    swallows = any(isinstance(each, ir.Leave) for each in walk(node.cleanup))
    with limits.under_handler(m, lambda _: swallows):
        _handle(m, node)
    m.trace.catchers.pop()
    ended, pending = m.state(), m.exits[mark:]
    outer, m.handling = m.handling, ()
    del m.exits[mark:]
    for kind, state, value in pending:
        m.restore(state)
        changes = len(m.changes)
        execute.block(m, node.cleanup)
        m.exits.append(Exit(kind, m.state(), mutation.refreshed(m, value, changes)))
    for hazard, state in escaping.thrown:
        m.restore(state)
        execute.block(m, node.cleanup)
        m.at = hazard.location
        m.fail(hazard.error, hazard.what)
    m.restore(ended)
    execute.block(m, node.cleanup)
    m.handling = outer


def _yields(body: Sequence[ir.Stmt], *, in_a_loop: bool = False) -> bool:
    for node in body:
        inner: list[ir.Stmt] = list(getattr(node, "otherwise", ()))
        if isinstance(node, ir.If):
            inner += node.then
        elif isinstance(node, ir.Try):
            inner += [*node.body, *node.cleanup, *(x for h in node.handlers for x in h.body)]
        elif isinstance(node, ir.For | ir.While) and _yields(node.body):
            return True
        if (isinstance(node, ir.Yield) and not in_a_loop) or _yields(inner, in_a_loop=in_a_loop):
            return True
    return False


def _handle(m: Machine, node: ir.Try) -> None:
    watch, raised = Watch(m), len(m.raised)
    caught = [_caught_by(m, handler) for handler in node.handlers]
    clauses, may_raise = watch.lap(), len(m.raised) > raised
    catcher = Catcher(lambda e: e is not NeverEnds and issubclass(e, tuple(caught)), [])
    start = m.state()
    m.trace.catchers.append(catcher)
    with limits.under_handler(m, catcher.catches):
        execute.block(m, node.body)
    m.trace.catchers.pop()
    m.at = node.at
    # Python works out what a clause names only when an exception arrives.
    if clauses.has_effects or may_raise or watch.lap().disturbs(clauses):
        m.opaque("an `except` clause that runs code, or may change", "Name the exception's class.")
    if catcher.thrown and _yields(node.body, in_a_loop=True):
        m.opaque("a handler around a loop that yields", "Move the `try` into the loop.")
    if catcher.catches(GeneratorExit) and _yields(node.body):
        m.opaque("a handler that runs whenever the generator is dropped", "Name the exception.")
    execute.block(m, node.otherwise)
    ends = [m.state()]
    waiting: list[tuple[Hazard, State]] = catcher.thrown
    for handler, errors in zip(node.handlers, caught, strict=True):
        mine = [entry for entry in waiting if issubclass(entry[0].error, errors)]
        waiting = [entry for entry in waiting if not issubclass(entry[0].error, errors)]
        merge_states(
            m, [state for _, state in mine] or [State(start.store, start.path.abandoned(1))]
        )
        if handler.name:
            unseen = shape(Unknown(f"what `{handler.name}`, a caught exception, holds"))
            names.store(m, handler.name, Value(m.coin(), unseen))
        outer, m.handling = m.handling, tuple(dict.fromkeys(h.error for h, _ in mine))
        mark = len(m.written)
        execute.block(m, handler.body)
        if handler.name and names.key_of(m, handler.name) in dict(m.written[mark:]):
            m.opaque(f"a change to `{handler.name}`, which Python unbinds after the handler")
        m.handling = outer
        ends.append(m.state())
    merge_states(m, ends)


def _caught_by(m: Machine, handler: ir.Handler) -> Errors:
    if handler.errors is None:
        return (BaseException,)
    (value,) = evaluate.operands(m, handler.errors, handler.errors)
    box = value.shape.box("tuple")
    named = fields_of(value, box) if box and box.parts is not None else [value]
    found = [error_class(each) if each.shape.static() else None for each in named]
    errors = tuple(error for error in found if error)
    if len(errors) < len(found) and not m.undefined([value]):
        m.opaque("an `except` clause that does not name exception classes")
    if {RecursionError, MemoryError} & set(errors):
        m.opaque("a handler for running out of memory, which is outside the model")
    return errors
