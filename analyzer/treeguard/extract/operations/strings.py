"""Turning values into text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from itertools import islice, product

from treeguard.extract.data import classes, limits, twins
from treeguard.extract.operations import equality
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member
from treeguard.extract.state.values import Value, literal
from treeguard.logic.kinds import SETS, VIEWS
from treeguard.logic.lattice import deep_atoms, deep_compounds
from treeguard.logic.membership import kind_of
from treeguard.logic.operations import Operation
from treeguard.logic.scalars import TEXT
from treeguard.logic.shapes import Atom, Compound, Exact, Int, Real, Shape, Static, Text, shape
from treeguard.logic.traits import IDENTITY, PROCESS, UNSETTLED

Trial = Callable[..., object]

_ANY_FAILURE = (ValueError, TypeError, KeyError, IndexError, OverflowError)
_MOST_TRIALS = 256
# Formats not to try: `{:9999}`, `%*d`, `{:{width}}`, and `{:.3_f}`, which only 3.14 allows.
_WIDE = re.compile(r"\d{4}|\*|\{[^}]*\{|\.\d*[_,][a-zA-Z%]?(}|$)")


def rendered(
    m: Machine,
    how: Operation,
    values: Sequence[Value],
    trial: Trial | None = None,
    keywords: tuple[str, ...] = (),
) -> Value:
    """Text that depends on these values alone. `keywords` names the last of them, as in `format`.

    If the operation can fail, `trial` is the real one, which is tried on examples of the values.
    """
    if undefined := m.undefined(values):
        return undefined
    for value in values:
        inner = [Value(value.term, shape(atom)) for atom in deep_atoms(value.shape)]
        if any(classes.defines(m, each, *classes.TO_TEXT) for each in inner):
            return m.opaque("text made by a `__str__`, `__repr__` or `__format__` of your own")
        if value.shape.traits & (PROCESS | IDENTITY) or any(map(_shows_address, inner)):
            return m.opaque("the text of a process or an object, which may show any of its fields")
    for error in _failures(trial, values) if trial else ():
        m.may_raise(error, "the format may not fit the value")
    twins.tell_apart(m, *values)
    if ValueError in m.scope.caught_limits and any(map(limits.may_be_huge, values)):
        limits.may_reach(m, ValueError, (how, keywords), values)
    if unordered := [value for value in values if value.shape.traits & UNSETTLED]:
        for value in unordered:
            m.dependence.note_order(value.shape)
        return m.fresh(TEXT, *(value.term for value in values))
    if not all(_terms_show_text(value.shape) for value in values):
        return m.fresh(TEXT, *(value.term for value in values), fragility=BY_IDENTITY)
    held = tuple(equality.classes_in(value.shape) for value in values)
    return m.computed(how.of((keywords, held)), values, TEXT)


def _terms_show_text(of: Shape) -> bool:
    """Whether a term, with the set of the classes in its shape, settles how the value prints."""
    atoms = deep_atoms(of)
    if deep_compounds(of, "range", "ring", *VIEWS):
        return False
    # `(Level.LOW, 5)` and `(1, Level.HIGH)` have one term, and the same classes.
    classes_by_kind = {
        (kind_of(x), equality.hidden_class(x)) for x in atoms if kind_of(x) != "static"
    }
    is_mixed = len(dict(classes_by_kind)) < len(classes_by_kind)
    return not is_mixed and not equality.mixes_classes(of)


def _shows_address(value: Value) -> bool:
    compound = value.shape.compound("object")
    return compound is not None and not any(
        "__repr__" in cls.generated for cls in compound.cls_as(Class).mro
    )


def layout_trial(layout: Value, operation: Callable[..., object]) -> Trial:
    """The real operation if the format string is known and small; else a stand-in for any error."""
    text = literal(layout)
    return operation if isinstance(text, str) and not _WIDE.search(text) else _unknown_layout


def _unknown_layout(*_: object) -> None:
    raise NotImplementedError


def _failures(trial: Trial, values: Sequence[Value]) -> list[type[BaseException]]:
    """The errors of trying a format on an example of each class that the values may have."""
    found: dict[type[BaseException], None] = {}
    try:
        for args in _combinations([value.shape for value in values]):
            try:
                trial(*args)
            except _ANY_FAILURE as error:
                found[type(error)] = None
    except NotImplementedError:
        return list(_ANY_FAILURE)
    return list(found)


def _combinations(shapes: Sequence[Shape]) -> list[tuple[object, ...]]:
    choices = ([x for atom in of.atoms for x in _examples(atom)] for of in shapes)
    found = list(islice(product(*choices), _MOST_TRIALS + 1))
    if len(found) > _MOST_TRIALS:
        raise NotImplementedError
    return found


def _examples(atom: Atom) -> list[object]:
    match atom:
        case Exact(Member() as member):
            return ["ab", *([] if member.plain is None else [member.plain])]
        case Exact(value) if not isinstance(value, Static):
            return [value]
        case Int(low, high):
            return list({int(max(low, min(high, end))) for end in (-(1 << 30), 1 << 30)})
        case Real(low, high, nan):
            return [float(low), float(high), *[math.nan] * nan]
        case Text():
            return ["ab"]
        case Compound(kind="tuple", parts=parts) if parts is not None:
            return [*_combinations(parts)]
        case Compound(kind=kind) if kind in ("list", *SETS):
            return [[] if kind == "list" else set()]
    raise NotImplementedError
