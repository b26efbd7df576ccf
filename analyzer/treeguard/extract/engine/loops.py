"""`for` and `while`: which way to follow a loop, and what happens where it is left."""

from __future__ import annotations

from collections.abc import Callable

from treeguard.extract.engine import execute, iteration, mutation, rounds
from treeguard.extract.engine.branches import either_way, merge_states
from treeguard.extract.engine.findings import Exit, State
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import NONE_VALUE, Seq, Value
from treeguard.logic.shapes import DICTS, SETS, VIEWS, Box
from treeguard.logic.terms import TRUE, next_serial

Step = Callable[[Value], object]
_MOST_UNROLLED = 32
_MOST_UNROLLED_IN_ALL = 256
_MOST_UNROLLED_ON_IMPORT = 1024


def for_each(
    m: Machine, source: Value | Seq, step: Step, otherwise: Callable[[], object] | None = None
) -> None:
    start, started, at = m.checkpoint(), next_serial(), m.at
    loaded, written, changes = len(m.loaded), len(m.written), len(m.changes)
    seq = source if isinstance(source, Seq) else iteration.iterate(m, source, fully=False)
    needs = dict(m.loaded[loaded:])
    held = (seq.item if isinstance(source, Seq) else source.shape).origins
    held = held.union(*(value.shape.origins for value in needs.values()))
    effects = {key for key, _ in m.written[written:] if key[1] != iteration.USED}
    written, loaded, body_changes = len(m.written), len(m.loaded), len(m.changes)
    exits, completed = _unroll(m, seq, step) if _is_short(m, seq) else rounds.run(m, seq, step)

    # The elements were all worked out first, which is right unless the two sides interfere.
    touched = {key for key, _ in m.written[written:]}
    seen = touched.union(key for key, _ in m.loaded[loaded:])
    crossed = (touched & needs.keys()) | (seen & effects)
    changed = any(not held.isdisjoint(change.origins) for change in m.changes[body_changes:])
    if changed or any(key[0] < started for key in crossed):
        m.rollback(start)
        m.at = at
        exits, completed = _interleaved(m, source, step, changes)
    _finish(m, exits, completed, otherwise)


def repeat(m: Machine, once: Callable[[], object], otherwise: Callable[[], object]) -> None:
    """Run `once` until it leaves."""
    _finish(m, *rounds.run(m, None, lambda _: once()), otherwise)


def _is_short(m: Machine, seq: Seq) -> bool:
    if seq.parts is None or not seq.parts:
        return False
    if m.importing:
        return len(seq.parts) * m.unrolled <= _MOST_UNROLLED_ON_IMPORT
    return len(seq.parts) <= min(_MOST_UNROLLED, _MOST_UNROLLED_IN_ALL // m.unrolled)


def _unroll(m: Machine, seq: Seq, step: Step) -> tuple[list[Exit], State]:
    values = seq.values() or []
    outer, m.unrolled = m.unrolled, m.unrolled * len(values)
    exits: list[Exit] = []
    for value in values:
        mark = len(m.exits)
        step(m.narrowed(value))
        exits += rounds.end_round(m, mark)
    m.unrolled = outer
    return exits, m.state()


def _interleaved(
    m: Machine, source: Value | Seq, step: Step, mark: int
) -> tuple[list[Exit], State]:
    """A loop whose body affects its source, which is therefore consulted in every round."""
    at = m.at
    boxes = [] if isinstance(source, Seq) else [a for a in source.shape.atoms if isinstance(a, Box)]
    altered = [
        box for box in boxes if any(box.origins & change.origins for change in m.changes[mark:])
    ]
    if any(box.kind in (*SETS, *DICTS, *VIEWS, "deque") for box in altered):
        what = "the container may change size while it is iterated over"
        m.hazard(TRUE, RuntimeError, what, exact=False)

    def once(_: Value) -> None:
        m.at = at
        if isinstance(source, Seq):
            item = mutation.refreshed(m, Value(source.term, source.item), mark).shape
        else:
            item = iteration.iterate(m, mutation.refreshed(m, source, mark), fully=False).item

        def proceed() -> Value:
            step(m.fresh(item))
            return NONE_VALUE

        either_way(m, m.coin(), proceed, lambda: execute.leave(m, "done"))

    finite = isinstance(source, Seq) or (boxes and all(box.kind != "list" for box in altered))
    return rounds.run(m, None, once, ends=bool(finite))


def _finish(
    m: Machine, exits: list[Exit], completed: State, otherwise: Callable[[], object] | None
) -> None:
    m.exits += [each for each in exits if each.kind not in ("break", "done")]
    merge_states(m, [*(each.state for each in exits if each.kind == "done"), completed])
    if otherwise:
        otherwise()
    merge_states(m, [*(each.state for each in exits if each.kind == "break"), m.state()])
