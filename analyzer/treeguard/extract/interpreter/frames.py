"""Running the body of one of the user's functions, in a frame of its own."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.data import interference
from treeguard.extract.state.branches import merge
from treeguard.extract.state.findings import Conditions, Exit
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Closure, Frame
from treeguard.extract.state.seqs import NO_ITEMS, as_value
from treeguard.extract.state.values import NO_BINDING, NO_VALUE, NONE_VALUE, Value
from treeguard.logic.traits import LIVE


def inline(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    """Run the body on the caller's path."""
    before, mark = m.state(), m.log.mark()
    value, returns, conditions = run(m, closure, args)
    m.continue_on(before.path)
    for hazard in conditions.hazards.values():
        m.propagate(hazard, (before, mark))
    return resume(m, value, returns, conditions)


def resume(m: Machine, value: Value, returns: bool, conditions: Conditions) -> Value:
    m.assume(conditions.known)
    if not returns:
        m.stop()
    return value if returns else NO_VALUE


def run(m: Machine, closure: Closure, args: Sequence[Value]) -> tuple[Value, bool, Conditions]:
    """The result, whether the call can return at all, and its hazards and facts."""
    code, before = closure.code, m.state()
    with m.in_call(frame := Frame(closure.frame.module, closure.frame, code.local_names, code)):
        for name in code.local_names:
            m.place(frame.key(name), NO_BINDING)
        for parameter, arg in zip(code.parameters, args, strict=True):
            m.place(frame.key(parameter.name), Value(arg.term, arg.shape))
        if output := m.scope.output:
            m.place(output, as_value(NO_ITEMS))
        with m.collecting() as conditions:
            m.execute(code.body)
        if code.is_generator and not interference.is_comprehension(code):
            _stops_become_errors(conditions)
        exits = [*m.scope.exits, Exit("return", m.state(), NONE_VALUE)]
        value = merge(m, [(each.state, each.value) for each in exits])
        returns = m.path.dead <= before.path.dead
        value = (m.peek(output) if output else None) or value
        if m.dependence.oldest_effect >= frame.serial and not value.shape.traits & LIVE:
            m.restore(before)
        elif not frame.closures:
            m.forget([key for key in m.store if key[0] == frame.serial])
    return Value(value.term, value.shape), returns, conditions


def _stops_become_errors(conditions: Conditions) -> None:
    """A `StopIteration` that leaves a generator is a `RuntimeError`."""
    for (place, error), hazard in list(conditions.hazards.items()):
        if issubclass(error, StopIteration):
            conditions.hazards[place, error] = hazard._replace(error=RuntimeError)
