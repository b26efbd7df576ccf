"""The functions that terms leave uninterpreted."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple


class Operation(NamedTuple):
    """Made by `operation`. Its result depends on its arguments and its option alone."""

    name: str
    class_blind: bool
    """A claim: it gives the same for True as for 1, as `abs` does and `str` does not."""
    option: Hashable = None

    def __repr__(self) -> str:
        return self.name if self.option is None else f"{self.name}[{self.option}]"

    def of(self, option: Hashable) -> Operation:
        """One of a family, such as the test of `isinstance` for one class."""
        return self._replace(option=option)


OPERATIONS: dict[str, Operation] = {}


def operation(name: str, *, class_blind: bool = False) -> Operation:
    """Register an operation. Two models cannot share a term by choosing one name."""
    if name in OPERATIONS:
        raise ValueError(f"there is already an operation named {name!r}")
    OPERATIONS[name] = Operation(name, class_blind)
    return OPERATIONS[name]
