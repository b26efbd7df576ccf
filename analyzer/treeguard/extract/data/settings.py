"""What a container keeps beside its elements: a deque's `maxlen`, a defaultdict's factory.

Such a setting lies in the container's shape, which substitution cannot see. So only its shape is
kept, never its term: `deque(maxlen=q.k)` in a loop must not keep the loop's variable.
"""

from __future__ import annotations

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import Value, constant, record
from treeguard.logic.shapes import Compound, Exact, Int, Shape, Static
from treeguard.logic.terms import cached
from treeguard.logic.traits import LIVE


class Setting(Static):
    def __init__(self, of: Shape) -> None:
        super().__init__("setting")
        self.shape = of
        self.traits = of.traits & LIVE


@cached
def setting(of: Shape) -> Setting:
    return Setting(of)


def setting_of(m: Machine, compound: Compound) -> Value:
    of = compound.cls_as(Setting).shape
    return only_value(of) or m.fresh(of)


def only_value(of: Shape) -> Value | None:
    """The value, if the shape has just one."""
    match of.atoms:
        case (Exact(value),):
            return constant(value)
        case (Int(low, high),) if low == high:
            return constant(low)
        case (Compound(parts=tuple() as parts) as compound,) if not compound.origins:
            inside = [each for part in parts if (each := only_value(part))]
            return (
                record(compound.kind, inside, compound.cls) if len(inside) == len(parts) else None
            )
    return None
