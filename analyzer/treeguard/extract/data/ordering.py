"""The order in which `min`, `max` and `sorted` see values of one shape."""

from __future__ import annotations

from functools import reduce

from treeguard.extract.state.objects import Class
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic.lattice import deep_atoms, join_compounds, without
from treeguard.logic.shapes import (
    CUSTOM,
    IDENTITY,
    LOOSE,
    NAN,
    PROCESS,
    SET,
    VIEWS,
    Compound,
    Exact,
    Shape,
    all_integers,
    all_numbers,
    all_texts,
    shape,
)
from treeguard.logic.terms import FALSE, TRUE, Term, variable

COMPARISONS = ("__lt__", "__le__", "__gt__", "__ge__")


def is_partial(of: Shape) -> bool:
    """Whether two values may compare without error, and be neither less, greater nor equal."""
    views = any(isinstance(a, Compound) and a.kind in (*VIEWS, "Counter") for a in deep_atoms(of))
    return views or bool(of.traits & (NAN | SET | IDENTITY))


def is_custom(of: Shape, state_class: Class | None) -> bool:
    """Whether comparing such values may run a method of the user's."""
    owners = [getattr(getattr(atom, "value", atom), "cls", None) for atom in deep_atoms(of)]
    # The order that `@dataclass` gives processes reads their variables.
    if of.traits & PROCESS and state_class and any(c.ordered for c in state_class.mro):
        return True
    return bool(of.traits & CUSTOM) or any(
        isinstance(cls, Class) and any(c.frame.names.intersection(COMPARISONS) for c in cls.mro)
        for cls in (*owners, state_class if of.traits & PROCESS else None)
    )


def _as_one(of: Shape) -> Shape:
    """Tuples compare alike, whatever their class."""
    tuples = [atom for atom in of.atoms if isinstance(atom, Compound) and atom.kind == "tuple"]
    return shape(reduce(join_compounds, tuples)) if 1 < len(tuples) == len(of.atoms) else of


def _record(of: Shape) -> tuple[Shape, ...] | None:
    compound = _as_one(of).compound("tuple", "object")
    return (
        compound.parts if compound and (compound.kind == "tuple" or compound.cls.ordered) else None
    )


def ties(a: Term, b: Term, of: Shape) -> Term:
    if (parts := _record(of)) is not None:
        return f.and_(*(ties(cp.part(a, i), cp.part(b, i), part) for i, part in enumerate(parts)))
    return f.equal(a, b) if of.traits & LOOSE else f.same(a, b)


def precedes(a: Term, b: Term, of: Shape) -> Term:
    """`a < b`, for a shape that is not partial, where that does not raise."""
    if (parts := _record(of)) is None:
        return f.less(a, b, "int" if all_integers(of) else "number" if all_numbers(of) else "rank")
    result = FALSE
    for index, part in reversed(list(enumerate(parts))):
        x, y = cp.part(a, index), cp.part(b, index)
        result = f.or_(precedes(x, y, part), f.and_(ties(x, y, part), result))
    return result


def _terms_show_ties(of: Shape) -> bool:
    """Two new objects may have one term, and inside a tuple one NaN ties with itself."""
    kinds = {atom.kind for atom in deep_atoms(of) if isinstance(atom, Compound)}
    return not of.traits & (IDENTITY | NAN) and kinds.isdisjoint(("OrderedDict", "Counter"))


def clash(a: Term, b: Term, of: Shape) -> Term:
    """True wherever `a < b` raises TypeError."""
    if all_numbers(of) or all_texts(of) or of.compound("set", "frozenset"):
        return FALSE
    if Exact(None) in of.atoms:
        return f.or_(f.is_none(a), f.is_none(b), clash(a, b, without(of, Exact(None))))
    if (parts := _record(of)) is not None:
        result = FALSE
        for index, part in reversed(list(enumerate(parts))):
            x, y = cp.part(a, index), cp.part(b, index)
            if _terms_show_ties(part):
                result = f.either(ties(x, y, part), result, clash(x, y, part))
            else:
                result = f.or_(result, clash(x, y, part))
        return result
    compound = _as_one(of).compound("list", "tuple", "deque")
    return FALSE if compound and clash(variable(), variable(), compound.item) is FALSE else TRUE
