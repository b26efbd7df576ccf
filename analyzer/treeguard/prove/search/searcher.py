"""The order in which states are tried, and when to stop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import NamedTuple

from treeguard.extract.declarations import Program
from treeguard.extract.runs import Command, Run
from treeguard.model.diagnostics import Witness
from treeguard.prove.budget import Budget
from treeguard.prove.search.configurations import Configuration, FocusedNetwork, small_networks
from treeguard.prove.search.costs import affordable, cost
from treeguard.prove.search.domains import SMALL_POOLS, literals, pools_around, real_domains
from treeguard.prove.search.sandbox import Sandbox
from treeguard.prove.search.trials import RunnableAction, Trials, Violation
from treeguard.prove.search.witnesses import shrink, witness
from treeguard.states.sampling import Pool

Hint = Mapping[tuple[str, str], int]
"""Integers from a model of the solver's, by variable and holder: "self", "parent" or any other."""
# In steps of the user's code, so that what is found does not depend on the machine's speed.
_QUICK_STEPS, _DEEP_STEPS, _ALL_STEPS = 40_000, 150_000, 600_000
# Making a counterexample plainer may go on a little longer.
_SHRINKING_STEPS = 100_000
_QUICK_DRAWS = 2
_MANY_CHILDREN, _MOST_CHILDREN = 70, 1100
# Code with any other fault is not run: it may be opaque, or may write what it must not.
_HARMLESS = ("nonlocal-read",)


class Finding(NamedTuple):
    violation: Violation
    witness: Witness


class Searcher:
    def __init__(
        self,
        program: Program,
        commands: Sequence[Command],
        families: Mapping[str, str],
        budget: Budget,
    ) -> None:
        self.budget = budget
        self.sandbox = Sandbox(program)
        self.domains = real_domains(self.sandbox)
        self.trials = Trials(self.sandbox)
        self.findings: dict[tuple[str, object], Finding] = {}
        self.rng = Random(0)
        self.actions: list[RunnableAction] = []
        for pair, command in zip(program.pairs, commands, strict=True):
            if _can_run(command.guard) and not command.guard.footprint.writes:
                runs = (command.guard, command.statement)
                accesses = (
                    key[0] for run in runs for key in (*run.footprint.reads, *run.footprint.writes)
                )
                self.actions.append(
                    RunnableAction(
                        pair.name,
                        families[pair.name],
                        self.sandbox.function(pair.guard),
                        self.sandbox.function(pair.statement)
                        if _can_run(command.statement)
                        else None,
                        tuple(name for name in command.written if name in self.domains),
                        tuple(dict.fromkeys(accesses)),
                        any(
                            key[1] is OverflowError
                            for run in runs
                            for key in run.conditions.hazards
                        ),
                    )
                )

    def _has_spent(self, steps: int) -> bool:
        return self.sandbox.limits.total > steps or bool(self.budget.stops_search())

    def _charge(self, configuration: Configuration, names: Iterable[str], pool: Pool) -> None:
        """Count the drawing of these variables towards the limit on steps."""
        each = cost((self.domains[name] for name in names), pool)
        self.sandbox.limits.total += len(configuration.processes) * each

    def _configuration(self, focused: FocusedNetwork) -> Configuration:
        configuration = Configuration(focused, self.sandbox.state_class, self.domains)
        configuration.draw(self.rng, SMALL_POOLS[0], list(self.domains))
        return configuration

    def _try(self, actions: Sequence[RunnableAction], configuration: Configuration) -> None:
        """Record each new violation in this state, with a witness made as plain as may be."""
        for found in list(self.trials.violations(actions, configuration)):
            if found.key not in self.findings:
                families = {a.family for a in actions if a.name in (found.move, *found.enabled)}
                involved = [action for action in actions if action.family in families]
                saved = [dict(state) for state in configuration.states]
                stop = min(self.sandbox.limits.total, _ALL_STEPS) + _SHRINKING_STEPS
                simple: Violation | None = found
                if found.rule != "endless":
                    simple = shrink(self.trials, involved, configuration, found, stop)
                if simple:
                    self.findings[found.key] = Finding(
                        simple, witness(configuration, simple, involved)
                    )
                for index, state in enumerate(saved):
                    configuration.set(index, state)

    def quick(self) -> None:
        """A few small states on each small network."""
        limits, self.trials.small = self.sandbox.limits, True
        stop, names = limits.total + _QUICK_STEPS, list(self.domains)
        for focused in small_networks(self.sandbox.machine.declared.network):
            configuration = self._configuration(focused)
            for pool in SMALL_POOLS * (_QUICK_DRAWS if len(focused[0]) < 4 else 1):
                if not self._has_spent(stop):
                    configuration.draw(self.rng, pool, names)
                    self._try(self.actions, configuration)

    def deep(self, families: set[str], hints: Sequence[Hint], done: Callable[[], bool]) -> None:
        """Many states for these families, around the module's constants and the solver's hints."""
        m = self.sandbox.machine
        actions = [action for action in self.actions if action.family in families]
        if not actions or done() or self._has_spent(_ALL_STEPS):
            return
        constants = [*(value for hint in hints for value in hint.values()), *literals(m)]
        pools = list(pools_around(dict.fromkeys(constants) if hints else constants))
        # A constant may be a threshold on `len(p.children)`.
        counts = {n + more for n in constants if type(n) is int for more in (0, 1, 2)}
        degrees = sorted({4, 5, 9, *(n for n in counts if 4 <= n <= _MANY_CHILDREN)})
        configurations = [
            self._configuration(focused)
            for focused in small_networks(m.declared.network, degrees[:9] + degrees[9:][-3:])
        ]
        names = [name for name in self.domains if any(name in a.accessed for a in actions)]
        for configuration in configurations:
            self._charge(configuration, self.domains, SMALL_POOLS[0])
        pools = [affordable(pool, (self.domains[name] for name in names)) for pool in pools]
        self._try_at_random(actions, configurations, pools, names, hints, done)
        wide = sorted(n for n in counts if _MANY_CHILDREN < n <= _MOST_CHILDREN)
        for focused in small_networks(m.declared.network, wide[-6:]):
            if len(focused[0]) > _MANY_CHILDREN and not done() and not self._has_spent(_ALL_STEPS):
                self._try_many_children(actions, self._configuration(focused), names, done)

    def _try_many_children(
        self,
        actions: Sequence[RunnableAction],
        configuration: Configuration,
        names: list[str],
        done: Callable[[], bool],
    ) -> None:
        """States in which all the children are alike, so that a count over them gets large."""
        self.trials.small = False
        self._charge(configuration, self.domains, SMALL_POOLS[0])
        for pool in SMALL_POOLS * 2:
            if done() or self._has_spent(_ALL_STEPS):
                return
            self._charge(configuration, names, pool)
            configuration.draw(self.rng, pool, names)
            configuration.make_children_alike(names)
            self._try(actions, configuration)

    def _try_at_random(
        self,
        actions: Sequence[RunnableAction],
        configurations: Sequence[Configuration],
        pools: Sequence[Pool],
        names: list[str],
        hints: Sequence[Hint],
        done: Callable[[], bool],
    ) -> None:
        stop = min(self.sandbox.limits.total + _DEEP_STEPS, _ALL_STEPS)
        for sweep in range(1000):
            for configuration in configurations:
                size = len(configuration.processes)
                for _ in range(40 if size < 5 else 12 if size < 9 else 3):
                    if done() or self._has_spent(stop):
                        return
                    self.trials.small = sweep % 3 == (1 if hints else 0) and size < 9
                    self._draw(
                        configuration, SMALL_POOLS if self.trials.small else pools, names, hints
                    )
                    self._try(actions, configuration)

    def _draw(
        self,
        configuration: Configuration,
        pools: Sequence[Pool],
        names: list[str],
        hints: Sequence[Hint],
    ) -> None:
        """A random state; at times with a hint put in, or after some moves."""
        rng = self.rng
        pool = rng.choice(pools)
        self._charge(configuration, names, pool)
        configuration.draw(rng, pool, names)
        if hints and not self.trials.small and rng.random() < 0.4:
            holders: dict[str, list[int | None]] = {
                "self": [configuration.focus],
                "parent": [configuration.network.parent[configuration.focus]],
            }
            for (name, holder), value in rng.choice(hints).items():
                index = rng.choice(
                    holders.get(holder)
                    or (*configuration.network.children[configuration.focus], None)
                )
                if index is not None:
                    configuration.set_if_allowed(index, {name: value})
        elif rng.random() < 0.4:
            self.trials.run_each_once(
                [action for action in self.actions if rng.random() < 0.7], configuration
            )
            self.trials.small = False


def _can_run(run: Run) -> bool:
    return all(rule in _HARMLESS for rule, _ in run.footprint.faults)
