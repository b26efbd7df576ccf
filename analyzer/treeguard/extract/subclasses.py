"""The subclasses that statements store, such as a `Counter` in a `dict`: later moves meet them."""

from __future__ import annotations

from collections.abc import Hashable

from treeguard.extract.data import classes
from treeguard.extract.data.settings import Setting, only_value, setting
from treeguard.extract.state.objects import Member
from treeguard.logic.lattice import includes, is_instance, join_all
from treeguard.logic.scalars import NATURAL, extent
from treeguard.logic.shapes import Atom, Compound, Exact, Shape, Static, Unknown, shape
from treeguard.logic.traits import LIVE

_EARLIER_FACTORY = shape(Unknown("the factory of a `defaultdict` that an earlier move stored"))


def admitting(domain: Shape, stored: Shape) -> Shape:
    """The domain, with each subclass found in `stored` spelt out: `dict` as `dict | Counter`."""
    atoms: list[Atom] = []
    for atom in domain.atoms:
        if isinstance(atom, Compound):
            compounds = [b for b in stored.compounds if _is_kind_of(b, atom)]
            inside = _with_contents(atom, compounds)
            atoms += [inside, *_variants(inside, compounds, domain)]
        else:
            atoms += [atom, *(x for x in stored.atoms if _is_hidden(x, atom))]
    return shape(*atoms)


def _is_kind_of(compound: Compound, declared: Compound) -> bool:
    if isinstance(declared.cls, Setting):
        return _class_of(compound) == _class_of(declared)
    fits = declared.parts is None or compound.low <= len(declared.parts) <= compound.high
    return fits and is_instance(compound, declared)


def _with_contents(declared: Compound, compounds: list[Compound]) -> Compound:
    if declared.parts is None:
        return declared._replace(item=admitting(declared.item, join_all(b.item for b in compounds)))
    parts = tuple(
        admitting(part, join_all(b.parts[i] if b.parts else b.item for b in compounds))
        for i, part in enumerate(declared.parts)
    )
    if parts == declared.parts:
        return declared
    return declared._replace(parts=parts, item=join_all(parts))


def _variants(declared: Compound, compounds: list[Compound], domain: Shape) -> list[Compound]:
    """`declared` once for each stored subclass, with the same contents: `Counter` for `dict`."""
    present = {_class_of(atom) for atom in domain.compounds}
    variants = []
    for compound in compounds:
        is_longer = len(compound.parts or ()) != len(declared.parts or compound.parts or ())
        if _class_of(compound) == _class_of(declared) or (
            is_longer and _class_of(compound) in present
        ):
            continue
        variant = declared._replace(kind=compound.kind, cls=_lasting(compound))
        if compound.kind == "tuple" and compound.parts is not None and declared.parts is None:
            count = len(compound.parts)
            variant = variant._replace(low=count, high=count, parts=(declared.item,) * count)
        variants.append(variant)
    return variants


def _class_of(compound: Compound) -> Hashable:
    return compound.kind, _lasting(compound)


def _lasting(compound: Compound) -> Static | None:
    """The compound's class or setting, as far as it means the same in another move."""
    if not isinstance(compound.cls, Setting):
        return compound.cls
    if compound.kind == "ring":
        low, high = extent(compound.cls.shape)
        return compound.cls if low == high else setting(NATURAL)
    is_constant = only_value(compound.cls.shape) and not compound.cls.traits & LIVE
    return compound.cls if is_constant else setting(_EARLIER_FACTORY)


def _has_own_text(member: Member) -> bool:
    """For a member of `class E(str, Enum)`, `str` gives the name and not the value."""
    own = member.cls.binds(*classes.TO_TEXT)
    return own or member.cls.library_bases.isdisjoint(("enum.StrEnum", "enum.IntEnum"))


def _is_hidden(member: Atom, declared: Atom) -> bool:
    """Whether it is an Enum's member that passes for a declared value, yet may print otherwise."""
    if not isinstance(member, Exact) or not isinstance(member.value, Member):
        return False
    # The models allow for a member behind any `int` or `str`, but not behind a `Literal`.
    stands_out = _has_own_text(member.value) or isinstance(declared, Exact)
    return stands_out and member != declared and includes(shape(declared), shape(member))
