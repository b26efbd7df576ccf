"""`copy`."""

from __future__ import annotations

from treeguard.extract.data import classes, iterables
from treeguard.extract.data.containers import pack, stored
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import native
from treeguard.extract.state.values import Value, fields_of, record
from treeguard.logic.kinds import VIEWS
from treeguard.logic.lattice import deep_atoms, unsettled, with_origins
from treeguard.logic.shapes import Atom, Compound, Origin
from treeguard.logic.terms import next_serial
from treeguard.logic.traits import IDENTITY, PROCESS

_PICKLING = ("__reduce__", "__reduce_ex__", "__getstate__", "__setstate__", "__getnewargs__")


def _copies_oddly(m: Machine, atom: Atom, hook: str) -> bool:
    """Whether `copy` refuses it, or leaves the work to a method of the user's."""
    if iterables.is_iterator(atom) or (
        isinstance(atom, Compound) and atom.kind in (*VIEWS, "group")
    ):
        return True
    cls = classes.class_of(m, atom)
    return cls is not None and any(classes.look_up(m, cls, name) for name in (hook, *_PICKLING))


@native("copy.copy")
def copy(m: Machine, value: Value, /) -> Value:
    def one(x: Value) -> Value:
        atom = x.shape.compound()
        if _copies_oddly(m, x.shape.atoms[0], "__copy__"):
            return m.opaque("a copy of such an object")
        if any(classes.class_of(m, each) for each in x.shape.atoms) and (not atom or atom.origins):
            if atom and atom.kind == "object":
                return record("object", fields_of(x, atom), atom.cls, m.origin())
            return x if x.shape.static() else m.opaque("a copy of a process or of such an object")
        return pack(m, atom.kind, stored(x), atom.cls) if atom and atom.origins else x

    return cases(m, value, one)


@native("copy.deepcopy")
def deep_copy(m: Machine, value: Value, /) -> Value:
    own = any(_copies_oddly(m, atom, "__deepcopy__") for atom in deep_atoms(value.shape))
    if value.shape.traits & (PROCESS | IDENTITY) or own:
        return m.opaque("a deep copy of a process or of such an object")
    fresh = {
        o: Origin(next_serial(), m.at, o.unique) for o in sorted(value.shape.origins, key=repr)
    }
    return Value(value.term, unsettled(with_origins(value.shape, fresh.__getitem__)))
