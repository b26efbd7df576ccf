"""Joining, widening, comparing and rewriting shapes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence

from treeguard.logic.kinds import DICTS
from treeguard.logic.scalars import as_int, is_text
from treeguard.logic.shapes import (
    INF,
    NOTHING,
    Atom,
    Compound,
    Exact,
    Int,
    Origin,
    Real,
    Shape,
    Static,
    Text,
    shape,
)
from treeguard.logic.terms import cached

LARGEST_FLOAT = 1.7976931348623157e308
_MOST_LENGTHS = 4
_MOST_CONSTANTS = 300


def fixed(
    kind: str, parts: Sequence[Shape], cls: Static | None = None, *origins: Origin
) -> Compound:
    """A compound of known length."""
    count = len(parts)
    return Compound(kind, join_all(parts), count, count, tuple(parts), frozenset(origins), cls)


def join_all(shapes: Iterable[Shape]) -> Shape:
    result = NOTHING
    for each in shapes:
        result = join(result, each)
    return result


@cached
def join(a: Shape, b: Shape) -> Shape:
    """A shape that includes both, with like compounds merged so that it stays small."""
    if a is b or b is NOTHING:
        return a
    if a is NOTHING:
        return b
    atoms = (*a.atoms, *b.atoms)
    tuples = {
        x.low for x in atoms if isinstance(x, Compound) and x.kind == "tuple" and _is_pattern(x)
    }
    by_length = len(tuples) <= _MOST_LENGTHS and all(
        _is_pattern(x) for x in atoms if isinstance(x, Compound) and x.kind == "tuple"
    )
    merged: dict[Hashable, Atom] = {}
    for atom in atoms:
        key: Hashable = atom
        if isinstance(atom, Real):
            key = Real
            if isinstance(old := merged.get(key), Real):
                atom = Real(min(old.low, atom.low), max(old.high, atom.high), old.nan or atom.nan)
        elif isinstance(atom, Compound):
            apart = atom.kind == "tuple" and by_length
            key = (atom.kind, atom.cls, atom.low if apart else None)
            if isinstance(old := merged.get(key), Compound):
                atom = join_compounds(old, atom)
        merged[key] = atom
    if len(merged) > _MOST_CONSTANTS and any(is_text(atom) for atom in merged.values()):
        merged[Text] = Text()
    return shape(*merged.values())


def _is_pattern(compound: Compound) -> bool:
    """Whether it is like `tuple[int, str]`, and not `tuple[int, ...]`."""
    return compound.parts is not None


def join_compounds(a: Compound, b: Compound) -> Compound:
    parts = None
    if a.parts is not None and b.parts is not None and len(a.parts) == len(b.parts):
        parts = tuple(map(join, a.parts, b.parts))
    return a._replace(
        item=join(a.item, b.item),
        low=min(a.low, b.low),
        high=max(a.high, b.high),
        parts=parts,
        origins=a.origins | b.origins,
        settled=a.settled and b.settled,
    )


@cached
def widen(old: Shape, new: Shape) -> Shape:
    """`new`, with each bound that grew since `old` pushed far out, so that loops settle."""
    if old is new or old is NOTHING:
        return new
    atoms: list[Atom] = []
    before = [atom for atom in old.atoms if isinstance(atom, Int)]
    after = [atom for atom in new.atoms if isinstance(atom, Int)]
    if before and after != before:
        low, high = after[0].low, after[-1].high
        low = low if low == before[0].low else 0 if low >= 0 else -1 if low == -1 else -INF
        after = [Int(low, high if high == before[-1].high else INF)]
    for atom in new.atoms:
        if isinstance(atom, Real):
            atoms.append(_widen_real(old, atom))
        elif isinstance(atom, Compound):
            atoms.append(_widen_compound(old, atom))
        elif not isinstance(atom, Int):
            grew = isinstance(atom, Exact) and isinstance(atom.value, str) and atom not in old.atoms
            many = sum(map(is_text, old.atoms)) > 4
            atoms.append(Text() if grew and many else atom)
    return shape(*atoms, *after)


def _widen_real(old: Shape, new: Real) -> Real:
    before = next((atom for atom in old.atoms if isinstance(atom, Real)), new)
    low, high = new.low, new.high
    if low < before.low:
        low = 0.0 if low >= 0 else min(low, -LARGEST_FLOAT)
    return Real(low, max(high, LARGEST_FLOAT) if high > before.high else high, new.nan)


def _widen_compound(old: Shape, new: Compound) -> Compound:
    like = [
        a for a in old.atoms if isinstance(a, Compound) and (a.kind, a.cls) == (new.kind, new.cls)
    ]
    if not like or new in like:
        return new
    before = next((compound for compound in like if compound.low == new.low), like[0])
    if new.parts is not None:
        if before.parts is None or len(before.parts) != len(new.parts):
            return new
        parts = tuple(map(widen, before.parts, new.parts))
        return new._replace(parts=parts, item=join_all(parts))
    return new._replace(
        item=widen(before.item, new.item),
        low=new.low if new.low >= before.low else min(new.low, 1),
        high=new.high if new.high <= before.high else INF,
    )


@cached
def includes(domain: Shape, of: Shape) -> bool:
    """Whether every value of `of` is in `domain`, by `isinstance`."""
    return all(any(_covers(outer, inner) for outer in domain.atoms) for inner in of.atoms)


def _covers(outer: Atom, inner: Atom) -> bool:
    match outer, inner:
        case Int(), _:
            number = as_int(inner)
            return number is not None and outer.low <= number.low and number.high <= outer.high
        case Real(), Real():
            within = inner.low > inner.high or outer.low <= inner.low <= inner.high <= outer.high
            return within and (outer.nan or not inner.nan)
        case Text(), _:
            return is_text(inner)
        case Exact(value=str() as text), Exact(value=Static() as member):
            return member.plain == text
        case Compound(), Compound():
            return is_instance(inner, outer) and _holds(outer, inner)
    return type(outer) is type(inner) and outer == inner


def is_instance(compound: Compound, of: Compound) -> bool:
    """Whether the class of `compound` is that of `of`, or derives from it."""
    if of.cls is not None:
        return compound.cls is not None and bool(compound.cls.derives_from(of.cls))
    if of.kind == "dict":
        return compound.kind in DICTS
    return compound.kind == of.kind or (compound.kind, of.kind) == ("ring", "deque")


def _holds(outer: Compound, inner: Compound) -> bool:
    if outer.cls is None and not outer.low <= inner.low <= inner.high <= outer.high:
        return False
    if outer.parts is None:
        return includes(outer.item, inner.item)
    parts = inner.parts or (inner.item,) * len(outer.parts)
    return len(parts) == len(outer.parts) and all(map(includes, outer.parts, parts))


def rewritten(of: Shape, change: Callable[[Atom, int], Atom], depth: int = 0) -> Shape:
    """The shape with `change` applied to every atom and its depth, inner ones first."""
    done: dict[tuple[Shape, int], Shape] = {}

    def walk(each: Shape, level: int) -> Shape:
        if (each, level) not in done:
            done[each, level] = shape(*(change(inside(a, level + 1), level) for a in each.atoms))
        return done[each, level]

    def inside(atom: Atom, level: int) -> Atom:
        if not isinstance(atom, Compound):
            return atom
        if atom.parts is None:
            return atom._replace(item=walk(atom.item, level))
        parts = tuple(walk(part, level) for part in atom.parts)
        return atom._replace(parts=parts, item=join_all(parts))

    return walk(of, depth)


def with_origins(of: Shape, rename: Callable[[Origin], Origin]) -> Shape:
    def change(atom: Compound) -> Compound:
        return atom._replace(origins=frozenset(map(rename, atom.origins)))

    return with_compounds(of, change) if of.origins else of


def with_compounds(of: Shape, change: Callable[[Compound], Compound]) -> Shape:
    return rewritten(of, lambda atom, _: change(atom) if isinstance(atom, Compound) else atom)


def unsettled(of: Shape) -> Shape:
    """The shape of a copy, whose sets may have been filled in another order."""
    return with_compounds(of, lambda atom: atom._replace(settled=False))


def deep_compounds(of: Shape, *kinds: str) -> list[Compound]:
    """The compounds at any depth (of one of these kinds)."""
    return [x for x in deep_atoms(of) if isinstance(x, Compound) and (not kinds or x.kind in kinds)]


def deep_atoms(of: Shape) -> list[Atom]:
    """Every atom of the shape, at any depth."""
    found: list[Atom] = []
    pending, seen = [of], {of}
    while pending:
        for atom in pending.pop().atoms:
            found.append(atom)
            if isinstance(atom, Compound) and atom.item not in seen:
                seen.add(atom.item)
                pending.append(atom.item)
    return found


def without(of: Shape, *atoms: Atom) -> Shape:
    return shape(*(atom for atom in of.atoms if atom not in atoms))


def deep_statics(of: Shape) -> list[Static]:
    """The functions, classes, iterators and Enum members that it holds, at any depth."""
    held = (getattr(atom, "cls", None) or getattr(atom, "value", None) for atom in deep_atoms(of))
    return [each for each in held if isinstance(each, Static)]
