"""What running an algorithm on small networks shows. It can refute; it never proves."""

from collections import defaultdict
from itertools import combinations
from random import Random
from traceback import walk_tb

import networkx as nx

from tests.evidence.live import BUILT_IN, Configuration
from tests.evidence.networks import random_shape


def configurations(algorithm, count, seed=0):
    """Random configurations, four to a network."""
    rng = Random(seed)
    for i in range(count):
        if i % 4 == 0:
            shape = random_shape(rng, algorithm.kind)
            configuration = Configuration(
                algorithm, shape, rng.sample(range(8), len(shape.parents))
            )
        configuration.randomize(rng)
        yield configuration


class Observation:
    """Everything seen so far. Each finding keeps the first state that showed it."""

    def __init__(self, algorithm):
        self.algorithm = algorithm
        self.reads = defaultdict(set)
        self.writes = defaultdict(set)
        self.roles = defaultdict(set)
        """Whether each action was seen enabled at a "root", and at a "leaf"."""
        self.exceptions = set()
        self.raised_at = {}
        """Each traceback seen, as its (file, line) pairs."""
        self._faults = {}
        self._enabled_together = {}
        self._enabled_after = {}

    def examine(self, configuration, p):
        """Try each action at `p`, and return the cells as they are after one of the moves."""
        enabled = self._enabled(configuration, p)
        for pair in combinations(enabled, 2):
            self._note(self._enabled_together, pair, configuration, p)
        before = after = configuration.cells
        for action in enabled:
            effect = configuration.statement(action, p)
            if not self._is_legal_move(action, effect, configuration, p):
                continue
            configuration.cells = after = before | effect.writes
            still = self._enabled(configuration, p)
            configuration.cells = before
            for other in still:
                self._note(self._enabled_after, (action, other), configuration, p)
        return after

    def _enabled(self, configuration, p):
        effects = {action: configuration.guard(action, p) for action in self.algorithm.actions}
        for action, effect in effects.items():
            for q, name in effect.reads:
                if name not in BUILT_IN and (scope := configuration.scope(p, q)):
                    self.reads[action].add((name, scope))
            broken = self._common_faults(effect, configuration, p)
            if effect.writes:
                broken.add("impure-guard")
            for rule in broken:
                self._note(self._faults, rule, configuration, p)
        enabled = [action for action, effect in effects.items() if effect.result]
        # A bound's proof may assume that every guard returns; a raise is judged on its own.
        if not any(effect.raised for effect in effects.values()):
            for action in enabled:
                self.roles[action] |= configuration.shape.roles(p)
        return enabled

    def _is_legal_move(self, action, effect, configuration, p):
        broken = self._common_faults(effect, configuration, p)
        for (q, name), value in effect.writes.items():
            if q != p:
                broken.add("foreign-write")
            elif name in self.algorithm.constants:
                broken.add("constant-write")
            else:
                self.writes[action].add(name)
                if not effect.raised and not configuration.in_domain((q, name), value):
                    broken.add("out-of-domain")
        for rule in broken:
            self._note(self._faults, rule, configuration, p)
        return not broken

    def _common_faults(self, effect, configuration, p):
        broken = set()
        if effect.raised:
            broken.add("raises")
            self.exceptions.add(type(effect.raised).__name__)
            frames = walk_tb(effect.raised.__traceback__)
            places = tuple((frame.f_code.co_filename, line) for frame, line in frames)
            self._note(self.raised_at, places, configuration, p)
        if any(configuration.scope(p, q) is None for q, _ in effect.reads):
            broken.add("nonlocal-read")
        return broken

    @staticmethod
    def _note(findings, key, configuration, p):
        if key not in findings:
            findings[key] = f"{key} at p{p} of {configuration}"

    def families(self):
        """The sets of actions seen to write a common variable, each with its variables."""
        groups = nx.utils.UnionFind(self.algorithm.actions)
        for a, b in combinations(self.algorithm.actions, 2):
            if self.writes[a] & self.writes[b]:
                groups.union(a, b)
        return {frozenset(g): {v for a in g for v in self.writes[a]} for g in groups.to_sets()}

    def reads_of(self, family):
        return {read for action in family for read in self.reads[action]}

    def direction(self, family):
        written = self.families()[family]
        scopes = {scope for name, scope in self.reads_of(family) if name in written} - {"self"}
        directions = {(): "local", ("parent",): "top-down", ("children",): "bottom-up"}
        return directions.get(tuple(scopes), "undirected")

    def edges(self):
        families = self.families()
        return {
            (source, target)
            for source, written in families.items()
            for target in families
            if source != target and any(name in written for name, _ in self.reads_of(target))
        }

    def overlap(self, families):
        """A state in which two of these families are enabled at one process, or None."""
        found = self._enabled_together.items()
        return next((at for pair, at in found if not any(f >= set(pair) for f in families)), None)

    def still_enabled(self, family):
        """A state in which a move of the family leaves it enabled, or None."""
        return next((at for pair, at in self._enabled_after.items() if family >= set(pair)), None)

    def faults(self):
        """The rules seen to be broken, each with its evidence."""
        faults = dict(self._faults)
        for family in self.families():
            if state := self.still_enabled(family):
                faults["not-correct-alone"] = state
            if self.direction(family) == "undirected":
                faults["undirected-family"] = f"{set(family)} reads {self.reads_of(family)}"
        if not nx.is_directed_acyclic_graph(nx.DiGraph(list(self.edges()))):
            faults["causality-cycle"] = f"the edges are {self.edges()}"
        return faults


def observe(algorithm, count=40, until=None):
    """Examine `count` random configurations, or fewer if the rule `until` is seen to be broken."""
    observation = Observation(algorithm)
    for configuration in configurations(algorithm, count):
        processes = range(len(configuration.processes))
        for p in processes:
            observation.examine(configuration, p)
        # Moves lead to the nearly settled states that random ones seldom hit.
        for p in reversed(processes):
            configuration.cells = observation.examine(configuration, p)
        if until and until in observation.faults():
            break
    return observation
