"""The subclasses that statements store, such as a `Counter` in a `dict`: later moves meet them."""

from __future__ import annotations

from collections.abc import Hashable

from treeguard.extract.engine.objects import Carrier, Member
from treeguard.extract.engine.registry import pending
from treeguard.extract.engine.values import Value
from treeguard.logic.lattice import is_instance, join_all
from treeguard.logic.shapes import LIVE, NATURAL, Atom, Box, Exact, Shape, Text, shape
from treeguard.logic.terms import unknown


def admitting(domain: Shape, stored: Shape) -> Shape:
    """The domain, with an atom for each class in `stored` that is in it only by inheritance."""
    atoms: list[Atom] = []
    for atom in domain.atoms:
        if isinstance(atom, Box):
            boxes = [b for b in stored.atoms if isinstance(b, Box) and _is_kind_of(b, atom)]
            inside = _with_contents(atom, boxes)
            atoms += [inside, *_variants(inside, boxes, domain)]
        else:
            atoms += [atom, *(filter(_has_own_text, stored.atoms) if atom == Text() else ())]
    return shape(*atoms)


def _is_kind_of(box: Box, declared: Box) -> bool:
    if isinstance(declared.cls, Carrier):
        return _class_of(box) == _class_of(declared)
    fits = declared.parts is None or box.low <= len(declared.parts) <= box.high
    return fits and is_instance(box, declared)


def _with_contents(declared: Box, boxes: list[Box]) -> Box:
    if declared.parts is None:
        return declared._replace(item=admitting(declared.item, join_all(b.item for b in boxes)))
    parts = tuple(
        admitting(part, join_all(b.parts[i] if b.parts else b.item for b in boxes))
        for i, part in enumerate(declared.parts)
    )
    return (
        declared
        if parts == declared.parts
        else declared._replace(parts=parts, item=join_all(parts))
    )


def _variants(declared: Box, boxes: list[Box], domain: Shape) -> list[Box]:
    present = {_class_of(atom) for atom in domain.atoms if isinstance(atom, Box)}
    new = {_class_of(box): box for box in boxes if _class_of(box) not in present}
    variants = []
    for box in new.values():
        variant = declared._replace(kind=box.kind, cls=_lasting(box))
        if box.kind == "tuple" and box.parts is not None and declared.parts is None:
            count = len(box.parts)
            variant = variant._replace(low=count, high=count, parts=(declared.item,) * count)
        variants.append(variant)
    return variants


def _is_steady(content: Value) -> bool:
    """Whether a `maxlen` or a factory means the same in another move."""
    is_function = content.shape.box("function") and not content.shape.traits & LIVE
    return content.term.op == "const" or bool(is_function)


def _class_of(box: Box) -> Hashable:
    if not isinstance(box.cls, Carrier):
        return box.kind, box.cls
    return box.kind, box.cls.content.term if _is_steady(box.cls.content) else None


def _lasting(box: Box) -> object:
    if not isinstance(box.cls, Carrier) or _is_steady(box.cls.content):
        return box.cls
    if box.kind == "ring":
        return Carrier(Value(unknown(), NATURAL))
    return Carrier(pending("the factory of a `defaultdict` that an earlier move stored"))


def _has_own_text(atom: Atom) -> bool:
    """For a member of `class E(str, Enum)`, `str` gives the name and not the value."""
    member = atom.value if isinstance(atom, Exact) else None
    return (
        isinstance(member, Member)
        and isinstance(member.plain, str)
        and "enum.StrEnum" not in member.cls.library_bases
    )
