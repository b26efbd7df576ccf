"""Changing a container in place, so that every alias of it shows the change."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from treeguard.extract.data import processes
from treeguard.extract.state.log import Change
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import OWN, Mark, Value, fields_of
from treeguard.logic import compounds as cp
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS, VIEWS
from treeguard.logic.lattice import (
    deep_compounds,
    join_all,
    join_compounds,
    with_compounds,
    with_origins,
)
from treeguard.logic.shapes import Compound, Origin, Shape, shape
from treeguard.model.actions import BUILT_IN_CONSTANTS

_YIELDED = "yielded"


def mark_yielded(m: Machine, yielded: frozenset[Origin]) -> None:
    """After `yield row`, mark each name of `row`: the generator must not change it again.

    Its consumer sees the list as yielded or as it ends up, depending on when it looks.
    """
    mark = Origin(m.frame.serial, _YIELDED, False)

    def marked(atom: Compound) -> Compound:
        return atom._replace(origins=atom.origins | {mark}) if atom.origins & yielded else atom

    for key, value in list(m.store.items()):
        if key != m.scope.output and value.shape.origins & yielded:
            m.place(key, Value(value.term, with_compounds(value.shape, marked)))


def _was_yielded(of: Shape, changed: frozenset[Origin]) -> bool:
    hit = (atom for atom in deep_compounds(of) if atom.origins & changed)
    return any(origin.site == _YIELDED for atom in hit for origin in atom.origins)


def mutate(m: Machine, target: Value, result: Value, *, resizes: bool = True) -> None:
    """From now on the container `target` holds what `result` holds."""
    old, new = target.shape.compound(), result.shape.compound()
    if old is None or new is None:
        return
    if not old.origins.isdisjoint(new.item.origins):
        m.opaque("a container that may come to hold itself", "Add a copy.")
    new = new._replace(origins=old.origins, settled=False)
    result = Value(result.term, shape(new))
    keys = list(m.store)
    if len({(origin.role, origin.variable) for origin in old.origins}) > 1:
        m.sites.ambiguous.add(m.at)
        if not any(_may_change(m, origin) for origin in old.origins):
            m.footprint.certain.add(m.at)
    for origin in sorted(old.origins, key=lambda o: (o.serial, o.variable, o.role or "")):
        m.dependence.note_effect(origin.serial)
        if origin.role is not None:
            processes.note_write(m, origin.role, origin.variable, in_place=True)
            keys.append((OWN, origin.variable))
        elif origin.serial < m.imported_by:
            m.module_state_changed()
    change = Change(old.origins, new, resizes, m.frame)
    certain = is_one_object(old.origins)
    home = target.home[0] if target.home and m.peek(target.home[0]) is target.home[1] else None
    for key in dict.fromkeys(keys):
        value = m.peek(key)
        if value and value.shape.origins & old.origins and _was_yielded(value.shape, old.origins):
            m.opaque("a change to a container that a generator has yielded", "Yield a copy.")
        if key == home:
            m.put(key, result)
        elif value is not None and not value.shape.origins.isdisjoint(old.origins):
            m.put(key, _after(m, m.narrowed(value), change, result if certain else None))
    m.log.changes.append(change)


def _may_change(m: Machine, origin: Origin) -> bool:
    """Whether it is a local container, or one in a variable that the process may write."""
    fixed = origin.variable in (*m.declared.final, *BUILT_IN_CONSTANTS)
    return origin.role is None or (origin.role == "self" and not fixed)


def _after(m: Machine, value: Value, change: Change, result: Value | None) -> Value:
    """`value` after a change: `result` if it is that very container; else a fresh, wider value."""
    if value.shape.origins.isdisjoint(change.origins):
        return value
    if result and (atom := value.shape.compound()):
        if atom.origins == change.origins and atom.kind == change.compound.kind:
            return result
        explicit = value.term.op == "compound" and atom.parts is not None and atom.kind not in VIEWS
        if explicit and atom.origins.isdisjoint(change.origins):
            inner = [_after(m, part, change, result) for part in fields_of(value, atom)]
            parts = tuple(part.shape for part in inner)
            term = cp.compound(value.term.tag, s.seq(*(part.term for part in inner)))
            return Value(term, shape(atom._replace(parts=parts, item=join_all(parts))))
    return m.fresh(_weakened(value.shape, change), value.term)


def _weakened(of: Shape, change: Change) -> Shape:
    def cover(atom: Compound) -> Compound:
        if atom.origins.isdisjoint(change.origins):
            return atom
        new = change.compound
        if atom.kind in VIEWS and new.kind in DICTS:
            new = new._replace(item=view_item(new, atom.kind), parts=None)
        elif atom.kind != new.kind:
            return atom
        return join_compounds(atom, new._replace(origins=atom.origins))

    return with_compounds(of, cover)


def view_item(table: Compound, view: str) -> Shape:
    """The shape of a dictionary's "keys", "values" or "items"."""
    if view == "items":
        return table.item
    pairs = (atom.parts for atom in table.item.compounds if atom.parts)
    return join_all(pair[view == "values"] for pair in pairs)


def identities(value: Value) -> frozenset[Origin]:
    """The origins of the value itself, without those of the containers inside it."""
    return frozenset().union(*(a.origins for a in value.shape.compounds))


def has_changed(m: Machine, value: Value, mark: Mark) -> bool:
    """Whether the container itself may have changed since `m.log.mark()` was `mark`."""
    return any(change.origins & identities(value) for change in m.log.changes_since(mark))


def refreshed(m: Machine, value: Value, mark: Mark) -> Value:
    """A value that lies in no variable, such as an operand, after the changes made since `mark`."""
    if value.shape.origins:
        for change in m.log.changes_since(mark):
            value = _after(m, value, change, None)
    return value


def revisited(m: Machine, source: Value, mark: Mark) -> Value:
    """`refreshed`, for what a loop iterates over, which is read again in each iteration."""
    now = refreshed(m, source, mark)
    m.log.revisited.append((mark, now.shape.origins))
    return now


def left_to_right(m: Machine, steps: Iterable[Callable[[], Value]]) -> list[Value]:
    """Work out operands in order. A later one may change an earlier one: `f(xs, xs.pop())`."""
    done = [(value := step(), m.log.mark() if value.shape.origins else None) for step in steps]
    return [refreshed(m, value, mark) if mark else value for value, mark in done]


def summarised(of: Shape, since: int) -> Shape:
    """The containers made after serial `since` get one origin for each line that makes them."""
    return with_origins(of, lambda origin: summary_origin(origin, since))


def also_summarised(of: Shape, since: int) -> Shape:
    """`summarised`, but the containers keep their own origins too."""

    def both(atom: Compound) -> Compound:
        more = {summary_origin(origin, since) for origin in atom.origins}
        return atom._replace(origins=atom.origins | more)

    return with_compounds(of, both) if any(o.serial > since for o in of.origins) else of


def summary_origin(origin: Origin, since: int) -> Origin:
    """One origin for all that a line makes in the iterations of a loop, or in a recursion."""
    return Origin(since, origin.site, False) if origin.serial > since else origin


def is_one_object(origins: frozenset[Origin]) -> bool:
    return len(origins) == 1 and next(iter(origins)).unique
