"""The configurations of one network as integers, with the steps between them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from treeguard.model import domains as d
from treeguard.model.actions import BUILT_IN_CONSTANTS
from treeguard.run.errors import RunError
from treeguard.run.faults import USER_ERRORS, Raised
from treeguard.run.moves import Move, moves_of
from treeguard.run.processes import GlobalState, Processes, assign, written
from treeguard.states.cut import parts

_BITS = 26
_FIELD = (1 << _BITS) - 1
Choices = Sequence[Mapping[str, Sequence[Any]]]
"""For each process, the initial values of each field."""
Options = list[dict[int, str]]
"""Each process's moves, with an action that makes each."""


def successors(configuration: int, options: Options) -> tuple[list[int], int]:
    """The result of each step that the distributed daemon may take, and who is enabled."""
    results, enabled = [configuration], 0
    for p, moves in enumerate(options):
        if moves:
            enabled |= 1 << p
            results += [result + move for move in moves for result in results]
    del results[0]
    return results, enabled


class MoveRaised(Exception):
    """A guard or a statement raised; `step` is what a trace must add to show it."""

    def __init__(self, raised: Raised, step: list[tuple[int, str]]) -> None:
        super().__init__(raised)
        self.fault, self.step = raised.fault, step


class ModelBroken(Exception):
    """A guard changed something, or a statement changed more than its own variables."""


class Configurations:
    """A configuration packs the number of each process's state above n bits that are zero.

    A move is then a number to add, which also sets its process's bit, and a step a sum of moves.
    """

    def __init__(self, processes: Processes, choices: Choices) -> None:
        algorithm, network = processes.algorithm, processes.topology.network
        self.processes, self._choices = processes, choices
        self._names = list(algorithm.domains)
        self._moves = moves_of(processes)
        n = len(network)
        self.movers = (1 << n) - 1
        """The bits of a step's result that tell which processes moved."""
        self._shifts = [n + _BITS * p for p in range(n)]
        self._states: list[list[tuple[Any, ...]]] = [[] for _ in range(n)]
        self._numbers: list[dict[str, int]] = [{} for _ in range(n)]
        self._loaded = [-1] * n
        self._exact = algorithm.exact
        self._plain = algorithm.certified and all(
            isinstance(part, d.Integers | d.Floats | d.Strings | d.Either)
            for domain in algorithm.domains.values()
            for part in parts(domain)
        )
        # What a process can do depends on its neighbourhood alone, where the analysis says so.
        self._views = [
            sum(_FIELD << self._shifts[q] for q in (p, *network.neighbors(p))) for p in range(n)
        ]
        self._known: list[dict[int, dict[int, str]]] = [{} for _ in range(n)]
        self._digests: dict[int, int] = {}
        self._structure = self._built_ins()
        self._initial = [
            {self._number(p, self._placed(state)): state for state in self._combinations(p)}
            for p in range(n)
        ]

    def initial(self) -> Iterator[int]:
        fields = [
            [number << shift for number in numbers]
            for numbers, shift in zip(self._initial, self._shifts, strict=True)
        ]
        return map(sum, itertools.product(*fields))

    def as_initial(self, configuration: int) -> GlobalState:
        return [
            dict(zip(self._names, states[configuration >> shift & _FIELD], strict=True))
            for states, shift in zip(self._initial, self._shifts, strict=True)
        ]

    def step(self, configuration: int, options: Options, result: int) -> list[tuple[int, str]]:
        """The actions that lead to one of the `successors`."""
        return [
            (p, action)
            for p, moves in enumerate(options)
            for move, action in moves.items()
            if result >> p & 1 and not ((configuration + move) ^ result) >> self._shifts[p] & _FIELD
        ]

    def load(self, configuration: int) -> None:
        """Put the real processes in the configuration."""
        for p, shift in enumerate(self._shifts):
            number = configuration >> shift & _FIELD
            if number != self._loaded[p]:
                self._loaded[p], process = number, self.processes.all[p]
                for name, value in zip(self._names, self._states[p][number], strict=True):
                    assign(process, name, value)

    def options(self, configuration: int) -> Options:
        if not self._exact:
            options = self._watched_options(configuration)
            # Twice, or chance and hidden state would show only on a second visit.
            self._watched_options(configuration)
            return options
        options, loaded = [], False
        for p, known in enumerate(self._known):
            view = configuration & self._views[p]
            moves = known.get(view)
            if moves is None:
                if not loaded:
                    self.load(configuration)
                    loaded = True
                moves = self._evaluate(p)
                if view != configuration:
                    known[view] = moves
            options.append(moves)
        return options

    def _watched_options(self, configuration: int) -> Options:
        """For code that the analysis does not vouch for."""
        self.load(configuration)
        options = list(map(self._evaluate, range(len(self._moves))))
        self._check_untouched()
        digest = hash(tuple(map(tuple, options)))
        if self._digests.setdefault(configuration, digest) != digest:
            raise RunError(
                f"{self.processes.algorithm.path}: one configuration gave two different results, "
                "so the module depends on chance, a clock or state outside its processes.\n"
                "Its executions cannot be listed; `treeguard simulate` samples them."
            )
        return options

    def _evaluate(self, p: int) -> dict[int, str]:
        moves: dict[int, str] = {}
        for move in self._moves[p]:
            try:
                if not move.guard(move.process):
                    continue
            except USER_ERRORS as error:
                raise MoveRaised(move.raised(error, self.processes, "guard"), []) from None
            change = self._number(p, self._after(move)) - self._loaded[p]
            moves.setdefault((change << self._shifts[p]) + (1 << p), move.action)
        return moves

    def _after(self, move: Move) -> tuple[Any, ...]:
        try:
            effect = move.effect()
        except USER_ERRORS as error:
            raised = move.raised(error, self.processes, "action")
            raise MoveRaised(raised, [(move.p, move.action)]) from None
        state = list(self._states[move.p][self._loaded[move.p]])
        for name, value in zip(move.template.writes, effect, strict=True):
            state[self._names.index(name)] = value
        return tuple(state)

    def _number(self, p: int, state: tuple[Any, ...]) -> int:
        number = self._numbers[p].setdefault(self._key(state), len(self._states[p]))
        if number == len(self._states[p]):
            self._states[p].append(state)
        return number

    def _key(self, state: tuple[Any, ...]) -> str:
        """States are told apart as text: NaN is then itself, and `True` is not 1."""
        if self._plain:
            try:
                return repr(state)
            except ValueError:  # An integer too long for decimal digits.
                pass
        return written(state, self.processes.topology)

    def _combinations(self, p: int) -> Iterator[tuple[Any, ...]]:
        return itertools.product(*(self._choices[p][name] for name in self._names))

    def _placed(self, state: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(map(self.processes.placed, self._names, state))

    def _built_ins(self) -> list[list[Any]]:
        rows = ([getattr(x, name, None) for name in BUILT_IN_CONSTANTS] for x in self.processes.all)
        return [[list(x) if isinstance(x, list) else x for x in row] for row in rows]

    def _check_untouched(self) -> None:
        for p, (process, now) in enumerate(zip(self.processes.all, self._built_ins(), strict=True)):
            state = tuple(getattr(process, name, None) for name in self._names)
            if self._numbers[p].get(self._key(state)) != self._loaded[p]:
                raise ModelBroken(
                    f"the state of {self.processes.topology.names[p]} is changed by a guard, "
                    "or by another process's statement"
                )
            if now != self._structure[p]:
                name = self.processes.topology.names[p]
                raise ModelBroken(f"a built-in constant of {name} is changed")
