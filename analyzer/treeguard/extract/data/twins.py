"""Values whose class is not the one that their shape names.

An `int` may be True or a member of an IntEnum, and a `str` a member of a StrEnum. `logic.twins`
says how terms keep such twins apart.
"""

from __future__ import annotations

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Member
from treeguard.extract.state.values import Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.scalars import as_int, is_text
from treeguard.logic.shapes import Atom, Compound, Exact, Int, Shape, Text
from treeguard.logic.twins import is_plain


def hidden_members(m: Machine, atom: Atom) -> list[Member]:
    """The members of the module's Enums that a number or a string of this atom may be."""
    if not isinstance(atom, Int | Text):
        return []
    members = m.imports.plain_members
    if isinstance(atom, Text):
        return [member for member in members if isinstance(member.plain, str)]
    return [x for x in members if isinstance(x.plain, int) and atom.low <= x.plain <= atom.high]


def may_hide_class(m: Machine, of: Shape) -> bool:
    """Whether an `int` in it may be True or an IntEnum's member, or a `str` a StrEnum's."""
    return any(
        (isinstance(atom, Int) and atom.low <= 1 and atom.high >= 0) or hidden_members(m, atom)
        for atom in deep_atoms(of)
    )


def names_member(of: Shape) -> bool:
    """Whether it lists a member of an IntEnum or a StrEnum, whose term is just its value."""
    members = (atom.value for atom in deep_atoms(of) if isinstance(atom, Exact))
    return any(isinstance(each, Member) and each.plain is not None for each in members)


def tell_apart(m: Machine, *values: Value) -> None:
    """Note that the running code can tell these values from their twins."""
    if m.caches.twins_told_apart or all(is_plain(value.term) for value in values):
        return
    if any(may_have_twins(value.shape) for value in values):
        m.caches.note_twins_told_apart()


def may_have_twins(of: Shape) -> bool:
    """False for processes, booleans, None and plain Enums, of which equal ones are one."""
    return any(
        isinstance(atom, Compound) or is_text(atom) or (as_int(atom) and not is_boolean(atom))
        for atom in of.atoms
    )


def is_boolean(atom: Atom) -> bool:
    return isinstance(atom, Exact) and isinstance(atom.value, bool)
