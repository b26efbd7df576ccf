"""`raise` and `try`."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.data import limits, mutation
from treeguard.extract.data.errors import error_class
from treeguard.extract.data.interference import Watch
from treeguard.extract.interpreter import evaluate
from treeguard.extract.state import names
from treeguard.extract.state.branches import cases, merge_states
from treeguard.extract.state.findings import Catcher, Errors, Exit, Hazard, NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.syntax import walk
from treeguard.extract.state.values import Value, fields_of
from treeguard.logic.shapes import Unknown, shape
from treeguard.model import ir


def throw(m: Machine, node: ir.Raise) -> None:
    def throw_one(value: Value) -> Value:
        if error_class(value) and value.shape.static():
            value = m.call(value)
        error = error_class(value)
        if error is None:
            return m.undefined([value]) or m.opaque(
                "a `raise` of something that is not an exception"
            )
        return m.fail(error, f"this raises {error.__name__}")

    if node.error:
        cases(m, evaluate.operands(m, node, node.error)[0], throw_one)
    elif not m.scope.handling and not m.path.dead:
        m.opaque("a bare `raise` outside an `except` clause")
    else:
        for error in m.scope.handling[:-1]:
            m.may_raise(error, f"this raises {error.__name__}")
        error = m.scope.handling[-1] if m.scope.handling else RuntimeError
        m.fail(error, f"this raises {error.__name__}")
    m.abandon()


def try_statement(m: Machine, node: ir.Try) -> None:
    if not node.cleanup:
        _handle(m, node)
        return
    if any(map(_yields, (node.body, node.otherwise, *(each.body for each in node.handlers)))):
        m.opaque("a `yield` under `finally`, which runs whenever the generator is dropped")
    # `finally: return` drops whatever was raised.
    swallows = any(isinstance(each, ir.Leave) for each in walk(node.cleanup))
    with (
        m.conditions.catching(lambda error: error is not NeverEnds) as escaping,
        m.within(limits.under_handler(m, lambda _: swallows)),
        m.collecting_exits() as exits,
    ):
        _handle(m, node)
    with m.within(m.scope._replace(handling=())):
        _clean_up(m, node, exits, escaping)


def _clean_up(m: Machine, node: ir.Try, exits: list[Exit], escaping: Catcher) -> None:
    """Run `finally` on each way out: by `return` or the like, by an exception, and at the end."""
    ended = m.state()
    for kind, state, value in exits:
        m.restore(state)
        changes = m.log.mark()
        m.execute(node.cleanup)
        m.scope.exits.append(Exit(kind, m.state(), mutation.refreshed(m, value, changes)))
    for hazard, state in escaping.thrown:
        m.restore(state)
        m.execute(node.cleanup)
        m.point_at(hazard.location)
        m.fail(hazard.error, hazard.what)
    m.restore(ended)
    m.execute(node.cleanup)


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
    watch, raised = Watch(m), m.log.mark()
    caught = [_caught_by(m, handler) for handler in node.handlers]
    clauses, may_raise = watch.take(), bool(m.log.raised_since(raised))
    start = m.state()
    catching = m.conditions.catching(lambda e: e is not NeverEnds and issubclass(e, tuple(caught)))
    with catching as catcher, m.within(limits.under_handler(m, catcher.catches)):
        m.execute(node.body)
    m.point_at(node.at)
    # Python evaluates the `E` of `except E` only when an exception arrives; here it came first.
    if clauses.has_effects or may_raise or watch.take().disturbs(clauses):
        m.opaque("an `except` clause that runs code, or may change", "Name the exception's class.")
    if catcher.thrown and _yields(node.body, in_a_loop=True):
        m.opaque("a handler around a loop that yields", "Move the `try` into the loop.")
    if catcher.catches(GeneratorExit) and _yields(node.body):
        m.opaque("a handler that runs whenever the generator is dropped", "Name the exception.")
    m.execute(node.otherwise)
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
            names.store(m, handler.name, Value(m.fresh_term(), unseen))
        mark, handling = m.log.mark(), tuple(dict.fromkeys(h.error for h, _ in mine))
        with m.within(m.scope._replace(handling=handling)):
            m.execute(handler.body)
        if handler.name and names.key_of(m, handler.name) in dict(m.log.written_since(mark)):
            m.opaque(f"a change to `{handler.name}`, which Python unbinds after the handler")
        ends.append(m.state())
    merge_states(m, ends)


def _caught_by(m: Machine, handler: ir.Handler) -> Errors:
    if handler.errors is None:
        return (BaseException,)
    (value,) = evaluate.operands(m, handler.errors, handler.errors)
    compound = value.shape.compound("tuple")
    named = fields_of(value, compound) if compound and compound.parts is not None else [value]
    found = [error_class(each) if each.shape.static() else None for each in named]
    errors = tuple(error for error in found if error)
    if len(errors) < len(found) and not m.undefined([value]):
        m.opaque("an `except` clause that does not name exception classes")
    if {RecursionError, MemoryError} & set(errors):
        m.opaque("a handler for running out of memory, which is outside the model")
    return errors
