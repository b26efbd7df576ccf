"""Trying the actions in one state, and what that shows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from treeguard.model import domains as d
from treeguard.prove.budget import SYSTEM_MEMORY, OverBudget, current
from treeguard.prove.search.configurations import Configuration
from treeguard.prove.search.limits import GiveUp
from treeguard.prove.search.sandbox import Sandbox
from treeguard.states.values import copied


class Player(NamedTuple):
    """An action that can be run."""

    name: str
    family: str
    guard: Callable[[Any], Any]
    statement: Callable[[Any], Any] | None
    writes: tuple[str, ...]
    touches: tuple[str, ...]
    may_overflow: bool
    """Whether it converts what may be an infinity, the one overflow inside the model."""


class Sighting(NamedTuple):
    """`rule` may also be "endless", for a call that was stopped."""

    rule: str
    subject: Any
    """What makes it one fault: a place and an error, a variable, or a family."""
    move: str | None = None
    after: tuple[tuple[str, Any], ...] = ()
    enabled: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, Any]:
        return self.rule, self.subject


class Trials:
    def __init__(self, sandbox: Sandbox, *, small: bool = False) -> None:
        self.sandbox = sandbox
        self.small = small
        """Whether all values are small, so that a long run is not their doing."""
        self.active: set[tuple[str, str]] = set()
        """Each family that was seen enabled at a "root" or at a "leaf"."""

    def call(
        self, player: Player, configuration: Configuration, *, moves: bool
    ) -> bool | Sighting | None:
        """The guard's truth value, or the fault; None if the call shows nothing."""
        limits = self.sandbox.limits
        limits.start()
        who: dict[str, Any] = {"move": player.name} if moves else {"enabled": (player.name,)}
        try:
            result = (
                player.statement(configuration.process)
                if moves and player.statement
                else bool(player.guard(configuration.process))
            )
        except OverBudget:
            raise
        except MemoryError:
            current().note(SYSTEM_MEMORY)
            return None
        except GiveUp:
            endless = limits.endless and self.small
            return Sighting("endless", player.name, **who) if endless else None
        except BaseException as error:
            if (
                isinstance(error, KeyboardInterrupt)
                or limits.stopped
                or self._outside(player, error)
            ):
                return None
            return Sighting("raises", (*self._place(error), type(error).__name__), **who)
        return None if limits.stopped else True if moves else result

    def _outside(self, player: Player, error: BaseException) -> bool:
        if isinstance(error, OverflowError):
            return not (player.may_overflow and "infinity" in str(error))
        digits = isinstance(error, ValueError) and "integer string conversion" in str(error)
        return digits or (
            isinstance(error, RecursionError) and (not self.small or self._has_own_depth())
        )

    def _has_own_depth(self) -> bool:
        modules = self.sandbox.machine.imports.modules.values()
        return any("setrecursionlimit" in module.source.text for module in modules)

    def _place(self, error: BaseException) -> tuple[str, int]:
        place, step = ("", 0), error.__traceback__
        while step:
            if step.tb_frame.f_code.co_filename in self.sandbox.machine.imports.modules:
                place = (step.tb_frame.f_code.co_filename, step.tb_lineno)
            step = step.tb_next
        return place

    def move(
        self, player: Player, configuration: Configuration
    ) -> dict[str, Any] | Sighting | None:
        """Run the statement, and leave the configuration showing the state after it."""
        cls, state = type(configuration.process), configuration.states[configuration.focus]
        configuration.show(
            configuration.focus, {name: copied(state[name], cls) for name in player.writes}
        )
        outcome = self.call(player, configuration, moves=True)
        if outcome is not True:
            return outcome or None
        after = {name: copied(getattr(configuration.process, name), cls) for name in player.writes}
        configuration.show(configuration.focus, after)
        return after

    def sightings(
        self, players: Sequence[Player], configuration: Configuration
    ) -> Iterator[Sighting]:
        enabled = []
        for player in players:
            outcome = self.call(player, configuration, moves=False)
            if isinstance(outcome, Sighting):
                yield outcome
            elif outcome:
                enabled.append(player)
        if rival := next((p for p in enabled if p.family != enabled[0].family), None):
            yield Sighting("not-exclusive", None, enabled=(enabled[0].name, rival.name))
        network, focus = configuration.network, configuration.focus
        places = ["root"] * (network.parent[focus] is None) + ["leaf"] * (
            not network.children[focus]
        )
        for player in enabled:
            self.active.update((player.family, place) for place in places)
            if player.statement:
                found = self._after(player, players, configuration)
                configuration.show(
                    focus, {name: configuration.states[focus][name] for name in player.writes}
                )
                yield from found

    def _after(
        self, player: Player, players: Sequence[Player], configuration: Configuration
    ) -> list[Sighting]:
        outcome = self.move(player, configuration)
        if not isinstance(outcome, dict):
            return [outcome] if outcome else []
        after = tuple(outcome.items())
        if outside := outside_domains(configuration, outcome):
            return [
                Sighting("out-of-domain", (player.name, name), player.name, after)
                for name in outside
            ]
        family = (other for other in players if other.family == player.family)
        still = tuple(p.name for p in family if self.call(p, configuration, moves=False) is True)
        return (
            [Sighting("not-correct-alone", player.family, player.name, after, still)]
            if still
            else []
        )

    def settle(self, players: Sequence[Player], configuration: Configuration) -> None:
        """Let each action move once, which reaches the states behind a priority."""
        for player in players:
            if player.statement and self.call(player, configuration, moves=False) is True:
                after = self.move(player, configuration)
                if isinstance(after, dict) and not outside_domains(configuration, after):
                    configuration.states[configuration.focus].update(after)
                configuration.show(
                    configuration.focus,
                    {n: configuration.states[configuration.focus][n] for n in player.writes},
                )


def outside_domains(configuration: Configuration, values: dict[str, Any]) -> list[str]:
    near = configuration.near[configuration.focus]
    return [
        name
        for name, value in values.items()
        if not d.contains(configuration.domains[name], value, near)
    ]
