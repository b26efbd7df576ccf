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


class RunnableAction(NamedTuple):
    """An action, as functions of the sandbox."""

    name: str
    family: str
    guard: Callable[[object], object]
    statement: Callable[[object], object] | None
    """None if the analysis found that it is not safe to run."""
    writes: tuple[str, ...]
    accessed: tuple[str, ...]
    """The fields that the guard or the statement reads or writes."""
    may_overflow: bool
    """Whether it may do `int(inf)` or the like, the only OverflowError that counts as a fault."""


class Violation(NamedTuple):
    """A rule that one state breaks. `rule` may also be "endless", for a call that was stopped."""

    rule: str
    subject: Any
    """What tells it from other violations of the rule: `(path, line, error)` for "raises",
    `(action, variable)` for "out-of-domain", the family for "not-correct-alone", the action for
    "endless", and None for "not-exclusive"."""
    move: str | None = None
    """The action whose statement ran, if any did."""
    after: tuple[tuple[str, object], ...] = ()
    """What that statement wrote."""
    enabled: tuple[str, ...] = ()
    """The actions whose guards held or failed."""

    @property
    def key(self) -> tuple[str, object]:
        return self.rule, self.subject


class Trials:
    """Runs guards and statements at the focus of a configuration."""

    def __init__(self, sandbox: Sandbox, *, small: bool = False) -> None:
        self.sandbox = sandbox
        self.small = small
        """Whether all values are small. If not, a long run may be just a loop over `range(a.x)`."""
        self.active: set[tuple[str, str]] = set()
        """Each family that was seen enabled at a "root" or at a "leaf"."""

    def call(
        self, action: RunnableAction, configuration: Configuration, *, moves: bool
    ) -> bool | Violation | None:
        """Run the statement if `moves`, and else the guard. None if the call shows nothing.

        Without a violation, the result is the guard's truth value, or True for a statement.
        """
        limits = self.sandbox.limits
        limits.start()
        move, enabled = (action.name, ()) if moves else (None, (action.name,))
        try:
            result = (
                action.statement(configuration.process)
                if moves and action.statement
                else bool(action.guard(configuration.process))
            )
        except OverBudget:
            raise
        except MemoryError:
            current().note(SYSTEM_MEMORY)
            return None
        except GiveUp:
            endless = limits.endless and self.small
            return Violation("endless", action.name, move, (), enabled) if endless else None
        except BaseException as error:
            if (
                isinstance(error, KeyboardInterrupt)
                or limits.stopped
                or self._is_machine_limit(action, error)
            ):
                return None
            return Violation(
                "raises", (*self._raised_at(error), type(error).__name__), move, (), enabled
            )
        return None if limits.stopped else moves or result is True

    def _is_machine_limit(self, action: RunnableAction, error: BaseException) -> bool:
        """Whether it comes of the size of a float or of the stack, which proofs leave aside."""
        if isinstance(error, OverflowError):
            return not (action.may_overflow and "infinity" in str(error))
        digits = isinstance(error, ValueError) and "integer string conversion" in str(error)
        return digits or (
            isinstance(error, RecursionError) and (not self.small or self._sets_recursion_limit())
        )

    def _sets_recursion_limit(self) -> bool:
        modules = self.sandbox.machine.imports.modules.values()
        return any("setrecursionlimit" in module.source.text for module in modules)

    def _raised_at(self, error: BaseException) -> tuple[str, int]:
        """The innermost line of the user's that the exception passed through."""
        place, step = ("", 0), error.__traceback__
        while step:
            if step.tb_frame.f_code.co_filename in self.sandbox.machine.imports.modules:
                place = (step.tb_frame.f_code.co_filename, step.tb_lineno)
            step = step.tb_next
        return place

    def move(
        self, action: RunnableAction, configuration: Configuration
    ) -> dict[str, object] | Violation | None:
        """Run the statement, and return what it wrote. The process keeps that until `restore`."""
        cls, state = type(configuration.process), configuration.states[configuration.focus]
        configuration.assign(
            configuration.focus, {name: copied(state[name], cls) for name in action.writes}
        )
        outcome = self.call(action, configuration, moves=True)
        if outcome is not True:
            return outcome or None
        after = {name: copied(getattr(configuration.process, name), cls) for name in action.writes}
        configuration.assign(configuration.focus, after)
        return after

    def violations(
        self, actions: Sequence[RunnableAction], configuration: Configuration
    ) -> Iterator[Violation]:
        enabled = []
        for action in actions:
            outcome = self.call(action, configuration, moves=False)
            if isinstance(outcome, Violation):
                yield outcome
            elif outcome:
                enabled.append(action)
        if rival := next((a for a in enabled if a.family != enabled[0].family), None):
            yield Violation("not-exclusive", None, enabled=(enabled[0].name, rival.name))
        network, focus = configuration.network, configuration.focus
        places = ["root"] * (network.parent[focus] is None) + ["leaf"] * (
            not network.children[focus]
        )
        for action in enabled:
            self.active.update((action.family, place) for place in places)
            if action.statement:
                found = self._violations_of_move(action, actions, configuration)
                configuration.restore(action.writes)
                yield from found

    def _violations_of_move(
        self,
        action: RunnableAction,
        actions: Sequence[RunnableAction],
        configuration: Configuration,
    ) -> list[Violation]:
        outcome = self.move(action, configuration)
        if not isinstance(outcome, dict):
            return [outcome] if outcome else []
        after = tuple(outcome.items())
        if outside := outside_domains(configuration, outcome):
            return [
                Violation("out-of-domain", (action.name, name), action.name, after)
                for name in outside
            ]
        family = (other for other in actions if other.family == action.family)
        still = tuple(a.name for a in family if self.call(a, configuration, moves=False) is True)
        return (
            [Violation("not-correct-alone", action.family, action.name, after, still)]
            if still
            else []
        )

    def run_each_once(
        self, actions: Sequence[RunnableAction], configuration: Configuration
    ) -> None:
        """Run each enabled action. Under priorities, a guard holds only if no earlier one does."""
        for action in actions:
            if action.statement and self.call(action, configuration, moves=False) is True:
                after = self.move(action, configuration)
                if isinstance(after, dict) and not outside_domains(configuration, after):
                    configuration.states[configuration.focus].update(after)
                configuration.restore(action.writes)


def outside_domains(configuration: Configuration, values: dict[str, object]) -> list[str]:
    near = configuration.near[configuration.focus]
    return [
        name
        for name, value in values.items()
        if not d.contains(configuration.domains[name], value, near)
    ]
