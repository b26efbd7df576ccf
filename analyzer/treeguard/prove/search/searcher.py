"""The order in which states are tried, and when to stop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from treeguard.extract.declarations import Program
from treeguard.extract.runs import Command, Run
from treeguard.model.diagnostics import Witness
from treeguard.prove.budget import Budget
from treeguard.prove.search.configurations import Configuration, Site, sites
from treeguard.prove.search.costs import affordable, cost
from treeguard.prove.search.domains import SMALL_POOLS, literals, pools_around, real_domains
from treeguard.prove.search.sandbox import Sandbox
from treeguard.prove.search.trials import Player, Sighting, Trials
from treeguard.prove.search.witnesses import shrink, witness
from treeguard.states.sampling import Pool

Hint = Mapping[tuple[str, str], int]
# In steps of the user's code, so that what is found does not depend on the machine's speed.
_QUICK_STEPS, _DEEP_STEPS, _ALL_STEPS = 40_000, 150_000, 600_000
# Making a counterexample plainer may go on a little longer.
_SHRINKING_STEPS = 100_000
_QUICK_DRAWS = 2
_MANY_CHILDREN, _MOST_CHILDREN = 70, 1100
_HARMLESS = ("nonlocal-read",)


class Finding(NamedTuple):
    sighting: Sighting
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
        self.findings: dict[tuple[str, Any], Finding] = {}
        self.rng = Random(0)
        self.players: list[Player] = []
        for pair, command in zip(program.pairs, commands, strict=True):
            if _can_run(command.guard) and not command.guard.footprint.writes:
                runs = (command.guard, command.statement)
                accesses = (
                    key[0] for run in runs for key in (*run.footprint.reads, *run.footprint.writes)
                )
                self.players.append(
                    Player(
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

    def _is_past(self, steps: int) -> bool:
        return self.sandbox.limits.total > steps or bool(self.budget.stops_search())

    def _charge(self, configuration: Configuration, names: Iterable[str], pool: Pool) -> None:
        each = cost((self.domains[name] for name in names), pool)
        self.sandbox.limits.total += len(configuration.processes) * each

    def _configuration(self, site: Site) -> Configuration:
        configuration = Configuration(site, self.sandbox.state_class, self.domains)
        configuration.draw(self.rng, SMALL_POOLS[0], list(self.domains))
        return configuration

    def _try(self, players: Sequence[Player], configuration: Configuration) -> None:
        for found in list(self.trials.sightings(players, configuration)):
            if found.key not in self.findings:
                involved = {p.family for p in players if p.name in (found.move, *found.enabled)}
                cast = [player for player in players if player.family in involved]
                saved = [dict(state) for state in configuration.states]
                stop = min(self.sandbox.limits.total, _ALL_STEPS) + _SHRINKING_STEPS
                if (
                    simple := found
                    if found.rule == "endless"
                    else shrink(self.trials, cast, configuration, found, stop)
                ):
                    self.findings[found.key] = Finding(simple, witness(configuration, simple, cast))
                for index, state in enumerate(saved):
                    configuration.set(index, state)

    def quick(self) -> None:
        """A few small states on each small network."""
        limits, self.trials.small = self.sandbox.limits, True
        stop, names = limits.total + _QUICK_STEPS, list(self.domains)
        for site in sites(self.sandbox.machine.declared.network):
            configuration = self._configuration(site)
            for pool in SMALL_POOLS * (_QUICK_DRAWS if len(site[0]) < 4 else 1):
                if not self._is_past(stop):
                    configuration.draw(self.rng, pool, names)
                    self._try(self.players, configuration)

    def deep(self, families: set[str], hints: Sequence[Hint], done: Callable[[], bool]) -> None:
        """Many states for these families, around the module's constants and the solver's hints."""
        m = self.sandbox.machine
        players = [player for player in self.players if player.family in families]
        if not players or done() or self._is_past(_ALL_STEPS):
            return
        constants = [*(value for hint in hints for value in hint.values()), *literals(m)]
        pools = list(pools_around(dict.fromkeys(constants) if hints else constants))
        counts = {n + more for n in constants if type(n) is int for more in (0, 1, 2)}
        degrees = sorted({4, 5, 9, *(n for n in counts if 4 <= n <= _MANY_CHILDREN)})
        configurations = [
            self._configuration(site)
            for site in sites(m.declared.network, degrees[:9] + degrees[9:][-3:])
        ]
        names = [name for name in self.domains if any(name in p.touches for p in players)]
        for configuration in configurations:
            self._charge(configuration, self.domains, SMALL_POOLS[0])
        pools = [affordable(pool, (self.domains[name] for name in names)) for pool in pools]
        self._roam(players, configurations, pools, names, hints, done)
        wide = sorted(n for n in counts if _MANY_CHILDREN < n <= _MOST_CHILDREN)
        for site in sites(m.declared.network, wide[-6:]):
            if len(site[0]) > _MANY_CHILDREN and not done() and not self._is_past(_ALL_STEPS):
                self._crowd(players, self._configuration(site), names, done)

    def _crowd(
        self,
        players: Sequence[Player],
        configuration: Configuration,
        names: list[str],
        done: Callable[[], bool],
    ) -> None:
        """States in which all the children are alike, so that a count over them gets large."""
        self.trials.small = False
        self._charge(configuration, self.domains, SMALL_POOLS[0])
        for pool in SMALL_POOLS * 2:
            if done() or self._is_past(_ALL_STEPS):
                return
            self._charge(configuration, names, pool)
            configuration.draw(self.rng, pool, names)
            configuration.make_children_alike(names)
            self._try(players, configuration)

    def _roam(
        self,
        players: Sequence[Player],
        configurations: Sequence[Configuration],
        pools: Sequence[Pool],
        names: list[str],
        hints: Sequence[Hint],
        done: Callable[[], bool],
    ) -> None:
        stop = min(self.sandbox.limits.total + _DEEP_STEPS, _ALL_STEPS)
        for turn in range(1000):
            for configuration in configurations:
                size = len(configuration.processes)
                for _ in range(40 if size < 5 else 12 if size < 9 else 3):
                    if done() or self._is_past(stop):
                        return
                    self.trials.small = turn % 3 == (1 if hints else 0) and size < 9
                    self._draw(
                        configuration, SMALL_POOLS if self.trials.small else pools, names, hints
                    )
                    self._try(players, configuration)

    def _draw(
        self,
        configuration: Configuration,
        pools: Sequence[Pool],
        names: list[str],
        hints: Sequence[Hint],
    ) -> None:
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
                    configuration.offer(index, {name: value})
        elif rng.random() < 0.4:
            self.trials.settle(
                [player for player in self.players if rng.random() < 0.7], configuration
            )
            self.trials.small = False


def _can_run(run: Run) -> bool:
    return all(rule in _HARMLESS for rule, _ in run.footprint.faults)
