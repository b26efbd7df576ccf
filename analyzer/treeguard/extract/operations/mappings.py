"""Reading a value as a mapping, as `dict(x)` and `f(**x)` do."""

from __future__ import annotations

from treeguard.extract.data import classes, generators, iterables
from treeguard.extract.data.containers import all_hashable, pair_parts, stored
from treeguard.extract.loops import control
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import Value, literal, record
from treeguard.logic.kinds import DICTS
from treeguard.logic.shapes import Compound


def pairs_of(m: Machine, source: Value) -> Seq:
    """What `dict(source)` is built from."""

    def one(value: Value) -> Value:
        if value.shape.compound(*DICTS):
            return as_value(stored(value))
        if classes.defines(m, value, "keys"):
            return m.opaque("a mapping of your own")

        def step(item: Value) -> None:
            generators.emit_all(m, seq_of([record("tuple", iterables.unpack(m, item, 2))]))

        return as_value(control.collect(m, iterables.iterate_while(m, value, _are_entries), step))

    return as_seq(cases(m, source, one))


def _are_entries(seq: Seq) -> bool:
    pairs = [atom.parts if isinstance(atom, Compound) else None for atom in seq.item.atoms]
    return all(pair and len(pair) == 2 and all_hashable(pair[0]) for pair in pairs)


def keywords_of(m: Machine, value: Value) -> dict[str, Value] | None:
    pairs = stored(value).values() if value.shape.compound(*DICTS) else None
    found = {literal(key): each for key, each in map(pair_parts, pairs or ())}
    named = {key: each for key, each in found.items() if isinstance(key, str)}
    return named if pairs is not None and len(named) == len(found) else None
