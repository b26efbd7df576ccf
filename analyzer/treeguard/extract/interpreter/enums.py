"""The members of an Enum."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.data import constants
from treeguard.extract.state import names
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member
from treeguard.extract.state.registry import KNOWN
from treeguard.extract.state.syntax import is_reserved, name_of, targets_of, walk
from treeguard.extract.state.values import NO_BINDING, Value, constant
from treeguard.logic.shapes import UNBOUND
from treeguard.model import ir

ENUMS = {"enum.Enum": (), "enum.IntEnum": ("int",), "enum.StrEnum": ("str",)}


def refuse_automatic_aliases(m: Machine, cls: Class, group: Sequence[ir.Stmt]) -> None:
    """Refuse `A = B = auto()`, and `B = A` after `A = auto()`: in Python, `B` is only an alias."""
    nodes = list(walk(group, lambda node: not isinstance(node, ir.Function)))
    targets = {id(target) for node in nodes for target in targets_of(node)}
    used = (n.name for n in nodes if isinstance(n, ir.Name) and id(n) not in targets)
    values = filter(None, (m.peek(names.key_of(m, name)) for name in used))
    chained = len(targets) > 1 and any(name_of(n) == "auto" for n in nodes)
    if chained or any(value.shape.static() is KNOWN["enum.auto.value"] for value in values):
        m.opaque(f"a second name for an `auto()` of `{cls.name}`", at=group[0].at)


def is_member(cls: Class, name: str, value: Value) -> bool:
    behaviour = value.shape.compound("function", "property", "staticmethod", "classmethod")
    private = name.startswith((f"_{cls.name.lstrip('_')}__", "."))
    return not behaviour and not private and not is_reserved(name)


def _automatic(cls: Class, name: str, earlier: Sequence[object]) -> Value:
    if "enum.StrEnum" in cls.library_bases:
        return constant(name.lower())
    numbers = [known for known in earlier if isinstance(known, int)]
    return constant(max(numbers, default=0) + 1) if len(numbers) == len(earlier) else NO_BINDING


def add_members(m: Machine, cls: Class, values: Sequence[tuple[str, Value]]) -> None:
    mixed_in = tuple(t for t in (int, str) if t.__name__ in cls.library_bases)
    by_value: list[tuple[object, Member]] = []
    for name, given in values:
        value = given
        if value.shape.static() is KNOWN["enum.auto.value"]:
            value = _automatic(cls, name, [known for known, _ in by_value])
        plain = constants.concrete(value)
        odd = name in ("name", "value") or plain != plain or value.shape.origins
        if plain is UNBOUND or odd or (mixed_in and type(plain) not in mixed_in):
            m.opaque(f"the value of `{cls.name}.{name}`")
            return
        member = next((each for known, each in by_value if known == plain), None)
        equals = plain if mixed_in and isinstance(plain, int | str) else None
        member = member or Member(cls, name, value, equals)
        by_value.append((plain, member))
        cls.members[name] = member
        m.imports.plain_members.extend([member] if mixed_in else [])
        m.place(cls.frame.key(name), constant(member))
