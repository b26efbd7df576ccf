"""A really imported algorithm, on processes that note every read and write.

Nothing here comes from treeguard, so that a mistake of the analyzer's cannot be shared.
"""

import ast
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Final, get_origin, get_type_hints

from tests.evidence.values import Domains, classes_in, fields_of, same

BUILT_IN = ("parent", "children", "neighbors", "neighbours", "id")


def actions_in(namespace):
    return [name.removeprefix("guard_") for name in namespace if name.startswith("guard_")]


def state_class_of(module):
    names = vars(module)
    classes = [value for value in names.values() if isinstance(value, type)]
    found = [cls for cls in classes if actions_in(dir(cls))]
    for action in actions_in(names):
        hints = get_type_hints(names[f"guard_{action}"])
        found += [hint for name, hint in hints.items() if name != "return"]
    bases = tuple(found or [module.Process])
    related = [*bases, *(cls for cls in classes if issubclass(cls, bases))]
    return max(related, key=lambda cls: len(cls.__mro__))


class Algorithm:
    """The module at `path`, or one with the text `source` as if it stood there."""

    def __init__(self, path, source=None):
        path = Path(path)
        tree = ast.parse(path.read_bytes() if source is None else source)
        self.module = ModuleType("algorithm_under_test")
        sys.modules[self.module.__name__] = self.module
        sys.path.insert(0, str(path.parent))
        before = set(sys.modules)
        try:
            exec(compile(tree, path, "exec"), vars(self.module))
            self.state_class = state_class_of(self.module)
            hints = fields_of(self.state_class)
            self.classes = classes_in(hints.values())
        finally:
            sys.path.pop(0)
            # Two folders may each have a helper module of the same name.
            for name in set(sys.modules) - before:
                if Path(getattr(sys.modules[name], "__file__", None) or "").parent == path.parent:
                    del sys.modules[name]

        self.kind = getattr(self.module, "NETWORK", "forest")
        self.variables = {name: hint for name, hint in hints.items() if name not in BUILT_IN}
        self.constants = {*BUILT_IN, *(v for v, h in hints.items() if get_origin(h) is Final)}
        literals = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
        self.integers = sorted({x for x in literals if type(x) is int})
        self.words = sorted({x for x in literals if type(x) is str and x.isalpha()})
        self.actions = {
            name: (getattr(owner, f"guard_{name}"), getattr(owner, f"action_{name}"))
            for owner in (self.state_class, self.module)
            for name in actions_in(dir(owner))
        }


@dataclass
class Effect:
    """What one call of a guard or statement did. A cell is a (process, field) pair."""

    result: bool = False
    raised: Exception | None = None
    reads: set = field(default_factory=set)
    writes: dict = field(default_factory=dict)


class Configuration:
    """The processes of one network. A call sees copies of `cells`, and never changes them."""

    def __init__(self, algorithm, shape, ids):
        self.algorithm = algorithm
        self.shape = shape
        self.cells = {}
        self._effect, self._copies = Effect(), {}
        watched = self._watched_class()
        self.processes = [object.__new__(watched) for _ in ids]
        self._number = {id(process): p for p, process in enumerate(self.processes)}
        self.domains = []
        for p, parent in enumerate(shape.parents):
            above = [] if parent is None else [self.processes[parent]]
            children = [self.processes[q] for q in shape.children(p)]
            neighbors = [*above, *children, *(self.processes[q] for q in shape.others(p))]
            values = (above[0] if above else None, children, neighbors, neighbors, ids[p])
            self.cells |= {(p, name): v for name, v in zip(BUILT_IN, values, strict=True)}
            self.domains.append(Domains(algorithm.state_class, [self.processes[p], *neighbors]))

    def _watched_class(self):
        state_class = self.algorithm.state_class
        names = {*BUILT_IN, *self.algorithm.variables}

        def read(process, name):
            if name not in names:
                return object.__getattribute__(process, name)
            cell = self._number[id(process)], name
            self._effect.reads.add(cell)
            if cell not in self._copies:
                self._copies[cell] = self.domains[0].copy(self.cells[cell])
            return self._copies[cell]

        def write(process, name, value):
            if name not in names:
                return object.__setattr__(process, name, value)
            cell = self._number[id(process)], name
            self._copies[cell] = self._effect.writes[cell] = value

        members = {"__getattribute__": read, "__setattr__": write}
        members |= {"__eq__": object.__eq__, "__hash__": object.__hash__}
        members["__repr__"] = lambda process: f"p{self._number[id(process)]}"
        return type(state_class.__name__, (state_class,), members)

    def randomize(self, rng):
        integers = [-2, -1, 0, 0, 1, 1, 2, 3, True]
        if rng.random() < 0.2:
            integers = [0, 1]
        elif self.algorithm.integers and rng.random() < 0.5:
            constant = rng.choice(self.algorithm.integers)
            integers += [constant - 1, constant, constant, constant + 1, rng.randint(-9, 20)]
        pools = {int: integers, str: ["", "a", "a/", *self.algorithm.words]}
        for p, domains in enumerate(self.domains):
            for name, hint in self.algorithm.variables.items():
                self.cells[p, name] = domains.draw(hint, rng, pools)

    def scope(self, p, q):
        """Where `q` stands as seen from `p`; None if it is out of reach."""
        if q == p:
            return "self"
        if q == self.shape.parents[p]:
            return "parent"
        if p == self.shape.parents[q]:
            return "children"
        return "others" if q in self.shape.others(p) else None

    def in_domain(self, cell, value):
        p, name = cell
        return self.domains[p].holds(self.algorithm.variables[name], value)

    def guard(self, action, p):
        return self._call(self.algorithm.actions[action][0], p)

    def statement(self, action, p):
        return self._call(self.algorithm.actions[action][1], p)

    def _call(self, function, p):
        self._effect, self._copies = effect, copies = Effect(), {}
        try:
            effect.result = bool(function(self.processes[p]))
        except Exception as error:
            effect.raised = error
        for cell, value in copies.items():
            if cell in effect.writes or not same(value, self.cells[cell]):
                effect.writes[cell] = self.domains[0].copy(value)
        return effect

    def enabled(self, p):
        return [action for action in self.algorithm.actions if self.guard(action, p).result]

    def __str__(self):
        states = {
            f"p{p}": {name: self.cells[p, name] for name in ("id", *self.algorithm.variables)}
            for p in range(len(self.processes))
        }
        return f"{self.shape} {states}"
