"""`yield`: what a generator has given so far is a sequence in the store."""

from __future__ import annotations

from treeguard.extract.data import mutation
from treeguard.extract.data.interference import keeps_state
from treeguard.extract.data.iterables import iterate
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Lazy
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import Value, constant
from treeguard.logic.shapes import NOTHING, Origin, Shape


def emit(m: Machine, value: Value) -> Value:
    """`yield value`."""
    if m.scope.sink:
        m.scope.sink(value)
        return constant(None)
    if m.scope.is_flattened and isinstance(value.shape.static(), Lazy):
        with m.within(m.scope._replace(is_flattened=False)):
            value = as_value(iterate(m, value, fully=False))
    if own := own_containers(m, value.shape):
        mutation.mark_yielded(m, own)
    return emit_all(m, seq_of([value]))


def own_containers(m: Machine, of: Shape) -> frozenset[Origin]:
    """The containers in the shape that the running generator made, and may still change."""
    output, frame = m.scope.output, m.frame
    if not (of.origins and output and output[0] == frame.serial and keeps_state(frame.code)):
        return frozenset()
    return frozenset(origin for origin in of.origins if origin.serial > frame.serial)


def emit_all(m: Machine, seq: Seq) -> Value:
    so_far = m.peek(m.scope.output) if m.scope.output else None
    if m.scope.output and so_far and seq.item is not NOTHING:
        m.place(m.scope.output, as_value(as_seq(so_far).then(seq)))
    return constant(None)
