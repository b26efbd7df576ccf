"""Sabotaging the models, one place at a time, to see that the comparison notices.

Each call that states something of Python (a hazard, a fact, a bound, a result) and each law of
the solver is a *site*. While `Mutants` is entered, a site does what it did unless it is the
active one.
"""

import ast
import importlib
import inspect
import pkgutil
from collections import defaultdict
from types import CodeType
from typing import NamedTuple

from tests.conformance.comparison import compare
from treeguard.extract import models
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic.terms import ONE

_OPERATIONS = "arithmetic comparison equality mappings membership operators strings subscripts"
MODULES = (
    *(each.name for each in pkgutil.walk_packages(models.__path__, "treeguard.extract.models.")),
    *(f"treeguard.extract.operations.{name}" for name in (*_OPERATIONS.split(), "truthiness")),
    *(f"treeguard.extract.data.{name}" for name in ("containers", "iterables")),
    *(f"treeguard.prove.smt.{name}_laws" for name in ("network", "sequence", "value")),
)
_STATES = 20
_MOST_BATCHES = 25


def _narrowed(make):
    return lambda low=-9, high=9e99: make(max(low, -9) + 1, high)


def _negated(_):
    return lambda law: f"(not {law})" if isinstance(law, str) else f.not_(law)


_SABOTAGE = {
    "hazard": lambda _: lambda *args, **named: None,
    "assume": lambda note: lambda fact: note(f.not_(fact)),
    "integers": _narrowed,
    "boolean": lambda make: lambda formula: make(f.not_(formula)),
    "number": lambda make: lambda term, *bounds: make(z.add(term, ONE), *bounds),
    "law": _negated,
}
KINDS = tuple(_SABOTAGE)


class Site(NamedTuple):
    module: str
    line: int
    column: int
    kind: str


class _Marker(ast.NodeTransformer):
    def __init__(self, module, sites):
        self.module, self.sites = module, sites

    def _through_site(self, node, kind, function):
        self.sites.append(Site(self.module, node.lineno, node.col_offset, kind))
        number = ast.Constant(len(self.sites) - 1)
        return ast.Call(ast.Name("_site", ast.Load()), [number, function], [])

    def visit_Call(self, node):
        self.generic_visit(node)
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        name = "hazard" if name == "may_raise" else name
        if name in _SABOTAGE and name != "law" and "laws" not in self.module:
            node.func = self._through_site(node, name, node.func)
        return node

    def visit_Yield(self, node):
        if "laws" in self.module:
            unchanged = ast.parse("lambda law: law", mode="eval").body
            node.value = ast.Call(self._through_site(node, "law", unchanged), [node.value], [])
        return node


class Mutants:
    def __enter__(self):
        self.sites, self.active, self._met = [], None, set()
        self.reaching = defaultdict(list)
        """For each site, the batches of cases that run it."""
        self._originals = {}
        for name in MODULES:
            module = importlib.import_module(name)
            vars(module)["_site"] = self._site
            tree = ast.parse(inspect.getsource(module))
            tree.body = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
            marked = ast.fix_missing_locations(_Marker(name, self.sites).visit(tree))
            for code in compile(marked, module.__file__, "exec").co_consts:
                if isinstance(code, CodeType) and code.co_name in vars(module):
                    function = inspect.unwrap(vars(module)[code.co_name])
                    self._originals[function], function.__code__ = function.__code__, code
        return self

    def __exit__(self, *_):
        for function, code in self._originals.items():
            function.__code__ = code

    def _site(self, number, function):
        site = self.sites[number]
        self._met.add(site)
        return _SABOTAGE[site.kind](function) if site == self.active else function

    def note(self, cases):
        """Compare a batch without sabotage, and remember which sites it runs."""
        self._met = set()
        findings = compare(cases, 8)
        for site in self._met:
            self.reaching[site].append(cases)
        return findings

    def is_noticed(self, site):
        """By a disagreement with CPython. An exception in the engine does not count."""
        self.active = site
        try:
            return any(_disagrees(cases, site) for cases in self.reaching[site][:_MOST_BATCHES])
        finally:
            self.active = None


def _disagrees(cases, site):
    try:
        return bool(compare(cases, _STATES, solved=2 * (site.kind == "law")).faults)
    except Exception:
        return False
