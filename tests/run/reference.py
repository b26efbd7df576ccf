"""The paper's semantics, written for clarity and sharing no code with the simulator."""

from copy import deepcopy
from functools import cache
from itertools import product
from types import SimpleNamespace


class Process(SimpleNamespace):
    __eq__, __hash__ = object.__eq__, object.__hash__


class Reference:
    """A configuration is a list with one dict of values for each process."""

    def __init__(self, algorithm, network):
        self.actions = {action.name: action for action in algorithm.actions}
        self.network = network

    def processes(self, configuration):
        network = self.network
        made = [Process(id=p, **deepcopy(state)) for p, state in enumerate(configuration)]
        for p, process in enumerate(made):
            process.parent = None if network.parent[p] is None else made[network.parent[p]]
            process.children = [made[q] for q in network.children[p]]
            process.neighbors = [made[q] for q in network.neighbors(p)]
        return made

    def enabled(self, configuration):
        """The names of the enabled actions, by process."""
        rows = (
            [name for name, action in self.actions.items() if action.guard(process)]
            for process in self.processes(configuration)
        )
        return {p: names for p, names in enumerate(rows) if names}

    def after(self, configuration, step):
        result = list(configuration)
        for p, name in step:
            process = self.processes(configuration)[p]
            self.actions[name].statement(process)
            result[p] = {field: getattr(process, field) for field in configuration[p]}
        return result

    def play(self, configuration, steps):
        """The number of rounds, and the last configuration."""
        rounds, waiting, enabled = 0, set(), self.enabled(configuration)
        for step in steps:
            assert len(dict(step)) == len(step) > 0
            assert all(name in enabled[p] for p, name in step)
            if not waiting:
                rounds, waiting = rounds + 1, set(enabled)
            configuration = self.after(configuration, step)
            enabled = self.enabled(configuration)
            waiting = (waiting - dict(step).keys()) & enabled.keys()
        return rounds, configuration

    def worst(self, choices):
        """The most moves and the most rounds, where each process may start with these values."""

        def thawed(frozen):
            return [dict(state) for state in frozen]

        @cache
        def steps(frozen):
            configuration = thawed(frozen)
            enabled = self.enabled(configuration)
            picks = product(*([None, *((p, x) for x in names)] for p, names in enabled.items()))
            found = []
            for step in filter(None, ([move for move in pick if move] for pick in picks)):
                result = tuple(tuple(s.items()) for s in self.after(configuration, step))
                found.append((frozenset(dict(step)), result))
            return frozenset(enabled), found

        @cache
        def longest(frozen, waiting):
            enabled, following = steps(frozen)
            waiting &= enabled
            moves = rounds = 0
            for moved, result in following:
                later = longest(result, (waiting or enabled) - moved)
                moves = max(moves, len(moved) + later[0])
                rounds = max(rounds, (not waiting) + later[1])
            return moves, rounds

        states = list(product(*([(name, x) for x in values] for name, values in choices.items())))
        starts = product(states, repeat=len(self.network))
        return tuple(map(max, zip(*(longest(start, frozenset()) for start in starts), strict=True)))
