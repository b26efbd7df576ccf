"""One execution: steps under composite atomicity, counted as the paper counts them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from treeguard.model.actions import Scope
from treeguard.run.algorithm import Algorithm, GuardedCommand
from treeguard.run.faults import USER_ERRORS, Raised
from treeguard.run.processes import Processes, assign

_Copier = Callable[[Any], Any] | None
_Writes = tuple[tuple[str, _Copier], ...]


class Move:
    """One action at one process."""

    __slots__ = (
        "action",
        "affects",
        "copies",
        "guard",
        "p",
        "place",
        "process",
        "rank",
        "scalar",
        "statement",
        "writes",
    )

    def __init__(self, p: int, process: Any, action: GuardedCommand, writes: _Writes) -> None:
        self.p, self.process, self.action = p, process, action.name
        self.guard, self.statement = action.guard, action.statement
        self.writes = writes
        self.copies = any(copier for _, copier in writes)
        self.scalar = writes[0][0] if len(writes) == 1 and not self.copies else None
        """The only variable written, if that needs no copy: the common case, and the fast one."""
        self.affects: Sequence[Move] = ()
        """Those whose guards may change by this move."""
        self.place = -1
        """In `Execution.enabled`, or -1 while disabled."""
        self.rank = 0
        """For a daemon's own use."""

    def effect(self) -> list[Any]:
        """Run the statement, and return the values of `writes`; the process keeps its old ones."""
        process, writes = self.process, self.writes
        old = [getattr(process, name) for name, _ in writes]
        try:
            if self.copies:
                self.store()
            self.statement(process)
            if self.copies:
                self.store()
            return [getattr(process, name) for name, _ in writes]
        finally:
            for (name, _), value in zip(writes, old, strict=True):
                assign(process, name, value)

    def store(self) -> None:
        """Replace the variables by copies."""
        for name, copier in self.writes:
            if copier:
                assign(self.process, name, copier(getattr(self.process, name)))

    def raised(self, error: BaseException, processes: Processes, half: str) -> Raised:
        """`half` is "guard" or "action"."""
        function = self.guard if half == "guard" else self.statement
        return Raised(error, processes, f"{half}_{self.action}", function, self.p)


Step = Sequence[Move]


def moves_of(processes: Processes) -> list[list[Move]]:
    """Each process's moves, in the order of the actions."""
    algorithm = processes.algorithm
    writes = [
        tuple((name, processes.copier(name)) for name in _written_by(algorithm, action.name))
        for action in algorithm.actions
    ]
    pairs = list(zip(algorithm.actions, writes, strict=True))
    made = {p: [Move(p, processes.all[p], *pair) for pair in pairs] for p in processes.order}
    return [made[p] for p in range(len(made))]


class Execution:
    """Starts from the processes' present configuration. The counts may be read while it runs."""

    def __init__(self, processes: Processes) -> None:
        self.processes = processes
        self.moves_at = moves_of(processes)
        self.moves = self.steps = self.rounds = 0
        """A round counts from its first step."""
        self.enabled: list[Move] = []
        self.newly_enabled: list[Move] | None = None
        """A daemon that wants to be told sets this to a list, and empties it."""
        self.history: list[Step] | None = None
        """Set this to a list to have the steps recorded."""
        self._all = [move for p in processes.order for move in self.moves_at[p]]
        self._enabled_at = [0] * len(self.moves_at)
        self._waiting: set[int] = set()
        """The processes that have neither moved nor been neutralized in this round."""
        if processes.algorithm.exact:
            self._link_readers()
        else:
            for move in self._all:
                move.affects = self._all

    def start(self) -> None:
        """Evaluate every guard. Raises `Raised`, as `run` does."""
        for move in self._all:
            try:
                if move.guard(move.process):
                    move.place = len(self.enabled)
                    self.enabled.append(move)
                    self._enabled_at[move.p] += 1
            except USER_ERRORS as error:
                raise move.raised(error, self.processes, "guard") from None

    def run(self, schedule: Iterable[Step], max_moves: int) -> None:
        """Take steps until the schedule ends, none is enabled, or `max_moves` have been made.

        This is the simulator's inner loop, and so is written out without calls.
        """
        enabled, enabled_at, waiting = self.enabled, self._enabled_at, self._waiting
        fresh, history = self.newly_enabled, self.history
        left = max_moves - self.moves
        if not enabled or left <= 0:
            return
        affected: Iterable[Move]
        for step in schedule:
            if not waiting:
                self.rounds += 1
                waiting.update([move.p for move in enabled])
            size = len(step)
            if size > left:
                step, size = step[:left], left
            if history is not None:
                history.append(step)
            if size == 1:
                move = step[0]
                try:
                    if move.scalar:
                        move.statement(move.process)
                    else:
                        self._apply(move, move.effect())
                except USER_ERRORS as error:
                    raise move.raised(error, self.processes, "action") from None
                waiting.discard(move.p)
                affected = move.affects
            else:
                affected = self._move_together(step)
            self.moves += size
            self.steps += 1

            silenced = None
            try:
                for move in affected:
                    if move.guard(move.process):
                        if move.place < 0:
                            move.place = len(enabled)
                            enabled.append(move)
                            enabled_at[move.p] += 1
                            if fresh is not None:
                                fresh.append(move)
                    elif move.place >= 0:
                        last = enabled.pop()
                        if last is not move:
                            last.place = move.place
                            enabled[move.place] = last
                        move.place = -1
                        p = move.p
                        enabled_at[p] -= 1
                        if p in waiting:
                            silenced = silenced or []
                            silenced.append(p)
            except USER_ERRORS as error:
                raise move.raised(error, self.processes, "guard") from None
            # Only now is it known whether another action has taken the place of a disabled one.
            if silenced:
                waiting.difference_update([p for p in silenced if not enabled_at[p]])
            left -= size
            if not enabled or not left:
                return

    def _move_together(self, step: Step) -> Iterable[Move]:
        """Every statement reads the old configuration, so nothing is stored until all have run."""
        effects: list[Any] = []
        affected: list[Move] = []
        exact = self.processes.algorithm.exact
        try:
            for move in step:
                if name := move.scalar:
                    process = move.process
                    old = getattr(process, name)
                    move.statement(process)
                    effects.append(getattr(process, name))
                    setattr(process, name, old)
                else:
                    effects.append(move.effect())
                if exact:
                    affected += move.affects
        except USER_ERRORS as error:
            raise move.raised(error, self.processes, "action") from None
        discard = self._waiting.discard
        for move, effect in zip(step, effects, strict=True):
            discard(move.p)
            if move.scalar:
                setattr(move.process, move.scalar, effect)
            else:
                self._apply(move, effect)
        return dict.fromkeys(affected) if exact else self._all

    @staticmethod
    def _apply(move: Move, effect: list[Any]) -> None:
        for (name, _), value in zip(move.writes, effect, strict=True):
            assign(move.process, name, value)

    def _link_readers(self) -> None:
        network, at = self.processes.topology.network, self.moves_at
        for a, readers in enumerate(_readers(self.processes.algorithm)):
            here, below, above, across = (
                readers[scope] for scope in ("self", "parent", "children", "others")
            )
            for p in self.processes.order:
                parent = network.parent[p]
                at[p][a].affects = (
                    *[at[p][b] for b in here],
                    *[at[q][b] for q in network.children[p] for b in below],
                    *([] if parent is None else [at[parent][b] for b in above]),
                    *[at[q][b] for q in network.others[p] for b in across],
                )


def _written_by(algorithm: Algorithm, name: str) -> list[str]:
    if not algorithm.exact:
        return list(algorithm.domains)
    actions = (action for family in algorithm.result.families for action in family.actions)
    return [write.variable for action in actions if action.name == name for write in action.writes]


def _readers(algorithm: Algorithm) -> list[dict[Scope, list[int]]]:
    """For each action, the actions whose guards read what it writes, by the scope of the read."""
    static = {a.name: a for family in algorithm.result.families for a in family.actions}
    actions = [static[action.name] for action in algorithm.actions]
    table = []
    for writer in actions:
        variables = {write.variable for write in writer.writes}
        readers: dict[Scope, list[int]] = {"self": [], "parent": [], "children": [], "others": []}
        for b, reader in enumerate(actions):
            for scope in {read.scope for read in reader.reads if read.variable in variables}:
                readers[scope].append(b)
        table.append(readers)
    return table
