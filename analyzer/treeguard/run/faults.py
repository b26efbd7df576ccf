"""An exception in the user's code, as it is reported."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from treeguard.run.importing import described, raised_at, shortened
from treeguard.run.processes import Processes

USER_ERRORS = (Exception, SystemExit)
_NEIGHBOURS_SHOWN = 8


@dataclass(frozen=True, slots=True)
class Fault:
    path: str
    line: int
    function: str
    """The guard, the statement or `legitimate`."""
    raised: str
    process: str | None
    states: Mapping[str, Mapping[str, str]]
    """Of that process, and then of its first few neighbours."""

    def __str__(self) -> str:
        where = f" at process {self.process}" if self.process else ""
        return f"{self.path}:{self.line}: {self.function} raised {self.raised}{where}"


class Raised(Exception):
    """Carries a fault out of the loop in which it happened."""

    def __init__(
        self, error: BaseException, processes: Processes, name: str, function: Any, p: int | None
    ) -> None:
        topology, algorithm = processes.topology, processes.algorithm
        code = getattr(function, "__code__", None)
        definition = (shortened(code.co_filename), code.co_firstlineno) if code else None
        path, line = raised_at(error, algorithm.files) or definition or (algorithm.path, 1)
        around = [] if p is None else [p, *topology.network.neighbors(p)[:_NEIGHBOURS_SHOWN]]
        states = {topology.names[q]: processes.state(q) for q in around}
        self.fault = Fault(path, line, name, described(error), next(iter(states), None), states)
        super().__init__(self.fault)


def is_legitimate(processes: Processes) -> bool | None:
    """What the specification says of the present configuration; None without one."""
    specification = processes.algorithm.legitimate
    if specification is None:
        return None
    try:
        return bool(specification(list(processes.all)))
    except USER_ERRORS as error:
        raise Raised(error, processes, "legitimate", specification, None) from None
