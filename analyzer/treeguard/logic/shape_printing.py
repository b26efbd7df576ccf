"""Shapes in words, such as `int >= 0`, `list[int]` and `None | parent`."""

from __future__ import annotations

from treeguard.logic.kinds import DICTS
from treeguard.logic.scalars import BOOLEAN
from treeguard.logic.shapes import (
    INF,
    Atom,
    Compound,
    Exact,
    Int,
    Process,
    Real,
    Shape,
    Static,
    Text,
    Unknown,
)

_ROLES = {
    "self": "self",
    "parent": "parent",
    "children": "child",
    "others": "other neighbour",
    "far": "non-neighbour",
}
# Shapes share their parts, so the full text of `x = (x, x)` doubles with each step.
_DEEPEST, _LONGEST_PART = 8, 200


def shape_text(of: Shape) -> str:
    return _ShapePrinter().text(of, 0)


def static_name(static: Static) -> str:
    """Its name, which for the member of an Enum is `Colour.RED`."""
    owner = getattr(static, "cls", None)
    return f"{owner.name}.{static.name}" if isinstance(owner, Static) else static.name


class _ShapePrinter:
    def __init__(self) -> None:
        self._parts: dict[tuple[Shape, int], str] = {}

    def text(self, of: Shape, depth: int) -> str:
        words = [self._atom(atom, depth) for atom in of.atoms]
        if all(atom in of.atoms for atom in BOOLEAN.atoms):
            words = ["bool" if word in ("False", "True") else word for word in words]
        return " | ".join(dict.fromkeys(words)) or "nothing"

    def _part(self, of: Shape, depth: int) -> str:
        if (of, depth) not in self._parts:
            text = self.text(of, depth) if depth <= _DEEPEST else "..."
            self._parts[of, depth] = text if len(text) <= _LONGEST_PART else "..."
        return self._parts[of, depth]

    def _atom(self, atom: Atom, depth: int) -> str:
        match atom:
            case Int():
                return str(atom.low) if atom.low == atom.high else _bounded("int", *atom)
            case Real() if atom.low > atom.high:
                return "nan"
            case Real():
                return _bounded("float", atom.low, atom.high) + " | nan" * atom.nan
            case Text():
                return "str"
            case Exact(value=Static() as static):
                return static_name(static)
            case Exact():
                return repr(atom.value)
            case Process():
                return _ROLES[atom.role]
            case Compound():
                return self._compound(atom, depth + 1)
            case Unknown():
                return "anything"

    def _compound(self, atom: Compound, depth: int) -> str:
        name = "bounded deque" if atom.kind == "ring" else atom.kind
        if atom.kind in ("tuple", "object"):
            name = atom.cls.name if atom.cls else name
            if atom.parts is not None:
                return f"{name}[{', '.join(self._part(x, depth) for x in atom.parts) or '()'}]"
        if not atom.high:
            return f"empty {name}"
        pair = atom.item.compound("tuple") if atom.kind in DICTS else None
        inside = [self._part(x, depth) for x in (pair.parts if pair else None) or [atom.item]]
        text = f"{name}[{', '.join(inside + ['...'] * (atom.kind == 'tuple'))}]"
        if not atom.low and atom.high == INF:
            return text
        return f"{text} of {_bounded('length', atom.low or -INF, atom.high)}"


def _bounded(noun: str, low: float, high: float) -> str:
    if low == high:
        return f"{noun} {low}"
    if low == -INF:
        return noun if high == INF else f"{noun} <= {high}"
    return f"{noun} >= {low}" if high == INF else f"{noun} {low}..{high}"
