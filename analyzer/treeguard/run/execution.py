"""One execution: steps under composite atomicity, counted as the paper counts them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import Any

from treeguard.model.actions import Scope
from treeguard.run.algorithm import Algorithm
from treeguard.run.faults import USER_ERRORS
from treeguard.run.moves import Move, Step, by_rank, moves_of
from treeguard.run.processes import Processes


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
        self._active = 0
        """How many processes are enabled."""
        self._waiting = 0
        """How many have neither moved nor been neutralized in this round."""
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
                    self._active += not move.status.enabled
                    move.status.enabled += 1
                    move.status.since = 0
            except USER_ERRORS as error:
                raise move.raised(error, self.processes, "guard") from None

    def run(self, schedule: Iterable[Step], max_moves: int) -> None:
        """Take steps until the schedule ends, none is enabled, or `max_moves` have been made.

        This is the simulator's inner loop, and so is written out without calls.
        """
        enabled, active, waiting, now = self.enabled, self._active, self._waiting, self.rounds
        fresh, history = self.newly_enabled, self.history
        left = max_moves - self.moves
        if not enabled or left <= 0:
            return
        affected: Iterable[Move]
        for step in schedule:
            if not waiting:
                self.rounds = now = now + 1
                waiting = active
            size = len(step)
            if size > left:
                step, size = step[:left], left
            if history is not None:
                history.append(step)
            if size == 1:
                move = step[0]
                try:
                    if move.template.scalar:
                        move.template.statement(move.process)
                    else:
                        move.apply(move.effect())
                except USER_ERRORS as error:
                    raise move.raised(error, self.processes, "action") from None
                if move.status.since != now:
                    move.status.since = now
                    waiting -= 1
                affected = move.affects
            else:
                self._waiting = waiting
                affected = self._move_together(step)
                waiting = self._waiting
            self.moves += size
            self.steps += 1

            silenced = None
            try:
                for move in affected:
                    if move.guard(move.process):
                        if move.place is None:
                            move.place = len(enabled)
                            enabled.append(move)
                            status = move.status
                            status.enabled += 1
                            if status.since < 0:
                                status.since = now
                                active += 1
                            if fresh is not None:
                                fresh.append(move)
                    elif (place := move.place) is not None:
                        last = enabled.pop()
                        if last is not move:
                            last.place = place
                            enabled[place] = last
                        move.place = None
                        status = move.status
                        status.enabled -= 1
                        if not status.enabled:
                            if status.since == now:
                                status.since = -1
                                active -= 1
                            else:
                                silenced = silenced or []
                                silenced.append(status)
            except USER_ERRORS as error:
                raise move.raised(error, self.processes, "guard") from None
            # Only now is it known whether another action has taken the place of a disabled one.
            if silenced:
                for status in silenced:
                    if not status.enabled:
                        status.since = -1
                        active -= 1
                        waiting -= 1
            left -= size
            if not enabled or not left:
                break
        self._active, self._waiting = active, waiting

    def _move_together(self, step: Step) -> Iterable[Move]:
        """Every statement reads the old configuration, so nothing is stored until all have run."""
        effects: list[Any] = []
        affected: list[Move] = []
        exact, now, served = self.processes.algorithm.exact, self.rounds, 0
        try:
            for move in step:
                if move.status.since != now:
                    move.status.since = now
                    served += 1
                template = move.template
                if name := template.scalar:
                    process = move.process
                    old = getattr(process, name)
                    template.statement(process)
                    effects.append(getattr(process, name))
                    setattr(process, name, old)
                else:
                    effects.append(move.effect())
                if exact:
                    affected += move.affects
        except USER_ERRORS as error:
            raise move.raised(error, self.processes, "action") from None
        for move, effect in zip(step, effects, strict=True):
            if name := move.template.scalar:
                setattr(move.process, name, effect)
            else:
                move.apply(effect)
        self._waiting -= served
        if not exact:
            return self._all
        affected.sort(key=by_rank)
        return map(itemgetter(0), groupby(affected))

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
