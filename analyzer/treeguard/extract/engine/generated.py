"""What `@dataclass` adds to a class, and where the model of a record falls short of that."""

from __future__ import annotations

from collections.abc import Mapping

from treeguard.extract.engine import classes, definitions
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Field
from treeguard.extract.engine.ordering import COMPARISONS
from treeguard.logic.shapes import CUSTOM, UNKNOWN

_METHODS = {
    "init": ("__init__",),
    "eq": ("__eq__",),
    "repr": ("__repr__",),
    "order": COMPARISONS,
}


def complete(cls: Class, options: Mapping[str, object]) -> None:
    """Finish a class that has just been decorated."""
    cls.decorated = True
    cls.generated = frozenset(
        name
        for option, names in _METHODS.items()
        if options.get(option, option != "order")
        for name in names
    )
    cls.layout = tuple({n: None for c in reversed(cls.mro) if c.decorated for n in c.own_fields})
    by_value = "__eq__" in cls.generated
    if not by_value and not options.get("unsafe_hash"):
        cls.hashable = all(base.hashable for base in cls.mro[1:])
    definitions.set_traits(cls, by_identity=not by_value)
    if "Final" in cls.constants.values() or not all(map(_is_ordinary, cls.own_fields.values())):
        cls.traits, cls.irregular = CUSTOM, True


def _is_ordinary(field: Field) -> bool:
    """A default that is not seen through may be a `field(...)` with any options."""
    unseen = field.default and field.default.shape.traits & UNKNOWN
    head = definitions.head_of(field.annotation) if field.annotation else ""
    return not unseen and head not in ("InitVar", "KW_ONLY")


def is_irregular(m: Machine, cls: Class) -> bool:
    """Whether making an instance does anything but fill `cls.layout` from `cls.fields`."""
    if any(base.irregular for base in cls.mro):
        return True
    maker = next((base for base in cls.mro if base.decorated), None)
    if maker is None:
        return False
    # The generated `__init__` knows only what there was when it was made.
    own, known = (classes.look_up(m, c, "__post_init__", quietly=True) for c in (cls, maker))
    fields = cls.fields
    return bool(own and not known) or not all(
        any(base.decorated and base.own_fields.get(name) is fields[name] for base in maker.mro)
        for name in cls.layout
    )
