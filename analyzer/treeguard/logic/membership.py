"""Shapes as formulas: that a term's value lies in one."""

from __future__ import annotations

from collections.abc import Hashable

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS, SETS
from treeguard.logic.lattice import includes, is_instance, join_all
from treeguard.logic.scalars import as_int, is_text
from treeguard.logic.shapes import (
    INF,
    Atom,
    Compound,
    Exact,
    Int,
    Process,
    Real,
    Role,
    Shape,
    Static,
    Text,
    Unknown,
    shape,
)
from treeguard.logic.terms import (
    CHILDREN,
    FALSE,
    NEIGHBORS,
    PARENT,
    SELF,
    TRUE,
    Term,
    cached,
    const,
    node,
)
from treeguard.logic.traits import UNKNOWN


def tag_of(kind: str, cls: Static | None = None) -> Hashable:
    """The tag of a compound's term. Kinds that compare equal share one."""
    if kind in SETS:
        return "set"
    if kind in DICTS:
        return "dict"
    if kind == "ring":
        return "deque"
    return kind if kind in ("tuple", "group") or cls is None else cls


def term_of(value: Hashable) -> Term:
    """The term of an `Exact` value."""
    if isinstance(value, Static) and value.plain is not None:
        return const(value.plain)
    return const(value)


def kind_of(atom: Atom) -> Hashable:
    """The name by which `formulas.kind` knows the atom's values."""
    if as_int(atom):
        return "int"
    if is_text(atom):
        return "str"
    if isinstance(atom, Compound):
        return tag_of(atom.kind, atom.cls)
    return {Real: "float", Process: "process"}.get(type(atom), "static")


def has_role(term: Term, role: Role) -> Term:
    """For a term that is known to be a process."""
    child, neighbour = node("member", CHILDREN, term), node("member", NEIGHBORS, term)
    if role == "self":
        return f.same(term, SELF)
    if role == "parent":
        return f.same(term, PARENT)
    if role == "children":
        return child
    if role == "others":
        return f.and_(neighbour, f.not_(child), f.not_(f.same(term, PARENT)))
    return f.and_(f.not_(neighbour), f.not_(f.same(term, SELF)))


def shaped(term: Term, of: Shape) -> Term:
    """The fact that the value lies in the shape. `conforms` expands it for the solver."""
    if of.traits & UNKNOWN or not of.atoms or term.op == "const":
        return TRUE
    return node("shaped", term, tag=of)


@cached
def conforms(term: Term, of: Shape, known: Shape | None) -> Term:
    """The value lies in `of`.

    Given `known`, a shape that the value is known to have, the formula implies that the value lies
    in `of`. Without it, the formula only follows from that: terms alone do not tell True from 1.
    """
    if known is not None and includes(of, known):
        return TRUE
    if known is not None and known.traits & UNKNOWN:
        return FALSE
    if term.op == "ite":
        condition, then, otherwise = term.args
        return f.either(condition, conforms(then, of, known), conforms(otherwise, of, known))
    return f.or_(*(_in_atom(term, atom, known) for atom in of.atoms))


def _in_atom(term: Term, atom: Atom, known: Shape | None) -> Term:
    alike = [a for a in known.atoms if kind_of(a) == kind_of(atom)] if known else []
    match atom:
        case Exact():
            value = term_of(atom.value)
            mistaken = (
                a for a in alike if _admits(a, value) and not includes(shape(atom), shape(a))
            )
            strict = not isinstance(atom.value, str) and any(True for _ in mistaken)
            return FALSE if strict else f.same(term, value)
        case Int():
            return f.and_(f.kind(term, "int"), _between(term, atom.low, atom.high))
        case Real():
            number = f.equal(term, term)
            too_low = f.less(term, const(atom.low), "number")
            too_high = f.less(const(atom.high), term, "number")
            inside = f.and_(number, f.not_(too_low), f.not_(too_high))
            return f.and_(
                f.kind(term, "float"), f.or_(inside, f.not_(number) if atom.nan else FALSE)
            )
        case Text():
            return f.kind(term, "str")
        case Process():
            return f.and_(f.kind(term, "process"), has_role(term, atom.role))
        case Compound():
            compounds = [a for a in alike if isinstance(a, Compound)]
            if known is not None and not (
                compounds and all(is_instance(b, atom) for b in compounds)
            ):
                return FALSE
            return f.and_(f.kind(term, kind_of(atom)), _contents(term, atom, compounds))
        case Unknown():
            return const(known is None)


def _admits(atom: Atom, value: Term) -> bool:
    if isinstance(atom, Exact):
        return f.same(term_of(atom.value), value) is TRUE
    return not isinstance(atom, Int) or bool(atom.low <= value.tag <= atom.high)


def _between(number: Term, low: float, high: float) -> Term:
    above = TRUE if low == -INF else f.not_(f.less(number, const(low)))
    return f.and_(above, TRUE if high == INF else f.not_(f.less(const(high), number)))


def _contents(term: Term, atom: Compound, known: list[Compound]) -> Term:
    elements = cp.items(term)
    sized = _between(s.length(elements), atom.low or -INF, atom.high)
    if atom.parts is not None and atom.kind not in ("list", *DICTS):
        count = len(atom.parts)
        tests = []
        for index, part in enumerate(atom.parts):
            there = (
                b.parts[index] if b.parts else b.item for b in known if b.low <= count <= b.high
            )
            if atom.kind in ("tuple", "object"):
                tests.append(
                    conforms(cp.part(term, index), part, join_all(there) if known else None)
                )
        return f.and_(TRUE if atom.kind == "object" else sized, *tests)
    item = join_all(compound.item for compound in known) if known else None
    if atom.kind in DICTS:
        elements = s.mapped(elements, lambda key: cp.pair(key, cp.lookup(term, key)))
        if item is not None and term.op == "compound":
            elements = cp.entries(term)
    return f.and_(sized, s.forall(elements, lambda x: conforms(x, atom.item, item)))
