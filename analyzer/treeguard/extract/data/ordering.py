"""The order in which `min`, `max` and `sorted` see values of one shape."""

from __future__ import annotations

from functools import reduce

from treeguard.extract.state.objects import Class, user_classes
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic.kinds import VIEWS
from treeguard.logic.lattice import deep_compounds, join_compounds, without
from treeguard.logic.scalars import all_integers, all_numbers, all_texts
from treeguard.logic.shapes import Exact, Shape, shape
from treeguard.logic.terms import FALSE, TRUE, Term, variable
from treeguard.logic.traits import CUSTOM, IDENTITY, LOOSE, NAN, PROCESS, SET

COMPARISONS = ("__lt__", "__le__", "__gt__", "__ge__")


def is_partial(of: Shape) -> bool:
    """Whether two values may compare without error, and be neither less, greater nor equal."""
    return bool(deep_compounds(of, *VIEWS, "Counter") or of.traits & (NAN | SET | IDENTITY))


def is_custom(of: Shape, state_class: Class | None) -> bool:
    """Whether comparing such values may run a method of the user's."""
    processes = [state_class] if of.traits & PROCESS and state_class else []
    # The order that `@dataclass` gives processes reads their variables.
    if of.traits & CUSTOM or any(base.ordered for cls in processes for base in cls.mro):
        return True
    return any(cls.binds(*COMPARISONS) for cls in (*user_classes(of), *processes))


def _as_one(of: Shape) -> Shape:
    """Tuples compare alike, whatever their class."""
    tuples = [atom for atom in of.compounds if atom.kind == "tuple"]
    return shape(reduce(join_compounds, tuples)) if 1 < len(tuples) == len(of.atoms) else of


def _record(of: Shape) -> tuple[Shape, ...] | None:
    """The fields, if such values are ordered by them."""
    atom = _as_one(of).compound("tuple", "object")
    return atom.parts if atom and (atom.kind == "tuple" or atom.cls_as(Class).ordered) else None


def ties(a: Term, b: Term, of: Shape) -> Term:
    """`a == b`, as sorting sees it."""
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
    """False for new objects, which may share a term, and NaN: `(nan,) == (nan,)` may be True."""
    return not (of.traits & (IDENTITY | NAN) or deep_compounds(of, "OrderedDict", "Counter"))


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
