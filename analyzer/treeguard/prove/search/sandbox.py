"""The user's modules, rebuilt from only the statements and functions that were seen through."""

from __future__ import annotations

import ast
import builtins
import importlib
import sys
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

from treeguard.extract.declarations import Program, Routine
from treeguard.extract.state.objects import Class, Module
from treeguard.extract.state.registry import KNOWN, PACKAGES
from treeguard.prove.search.instrument import LIMITS, Instrumenter
from treeguard.prove.search.limits import GiveUp, Limits, Unbound

_MODEST = (
    "pow",
    "round",
    "math.factorial",
    "math.comb",
    "math.perm",
    "operator.pow",
    "operator.lshift",
    "operator.mul",
)
_COUNTED = (
    "count",
    "repeat",
    "product",
    "permutations",
    "combinations",
    "combinations_with_replacement",
)


class UnusableError(Exception):
    """The module does not load here as the analysis says that it would."""


class _Stand(ModuleType):
    """Stands for a package. What is not understood of it can be imported, but not used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return _Stand(name)


class Sandbox:
    def __init__(self, program: Program) -> None:
        self.machine = program.machine
        self.limits = Limits()
        self._modules: dict[Module, ModuleType] = {}
        self._packages: dict[str, ModuleType] = {}
        self._classes: dict[tuple[str, int], type] = {}
        self._builtins = {n: self._limited(n, v) for n, v in vars(builtins).items() if n in KNOWN}
        self._builtins["__build_class__"] = builtins.__build_class__
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.main = self._load(program.module)
            self.state_class = self._state_class()
        except (Exception, GiveUp) as error:
            raise UnusableError from error

    def _limited(self, name: str, value: Any) -> Any:
        if name == "format":
            return Unbound(lambda x, spec="": format(x, self.limits.layout(spec)))
        if name in _MODEST:
            return self.limits.modest(value)
        counted = name.startswith("itertools.") and name.partition(".")[2] in _COUNTED
        return self.limits.counted(value) if counted else value

    def _load(self, module: Module) -> ModuleType:
        if module in self._modules:
            return self._modules[module]
        real = self._modules[module] = _Stand(module.name)
        path = module.source.path

        def note(line: int) -> Callable[[type], type]:
            return lambda cls: self._classes.setdefault((path, line), cls) and cls

        def import_(name: str, _: Any, __: Any, wanted: Any, level: int) -> Any:
            return self._import(module, name, wanted or (), level)

        own = {**self._builtins, "__import__": import_}
        hidden = {LIMITS: self.limits, "note ": note, "any ": object, "missing ": ImportError}
        vars(real).update({"__builtins__": own, **hidden})
        entered = {line for file, line in self.machine.sites.entered if file == path}
        kept = {(node.lineno, node.col_offset) for node in module.sound_statements}
        # Parsed again, since the instrumenter changes the tree that it is given.
        tree = ast.parse(module.source.text)
        body = [x for node in tree.body for x in _alternatives(node, kept) if not _is_future(x)]
        tree = Instrumenter(entered, module).visit(ast.Module(body, []))
        self.limits.start()
        self.limits.steps = -100_000
        exec(compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True), vars(real))
        return real

    def _import(self, importer: Module, name: str, wanted: tuple[str, ...], level: int) -> Any:
        parts = name.split(".")
        chain = [self._named(importer, ".".join(parts[: i + 1]), level) for i in range(len(parts))]
        for outer, part, inner in zip(chain, parts[1:], chain[1:], strict=False):
            if not wanted or part not in vars(outer):
                setattr(outer, part, inner)
        if not wanted:
            return chain[0]
        found = chain[-1]
        for each in wanted:
            if own := importer.imported.get((f"{name}.{each}".lstrip("."), level)):
                setattr(found, each, self._load(own))
        return found

    def _named(self, importer: Module, name: str, level: int) -> ModuleType:
        own = importer.imported.get((name, level))
        return (
            self._load(own) if own else self._package(name.replace("typing_extensions", "typing"))
        )

    def _package(self, name: str) -> ModuleType:
        if name not in self._packages:
            stand = self._packages[name] = _Stand(name)
            known = [key for key in KNOWN if key.rpartition(".")[0] == name]
            if name == "annotated_types":
                vars(stand).update({key.partition(".")[2]: lambda *_, **__: None for key in known})
            elif name == "builtins":
                vars(stand).update(self._builtins)
            elif name in PACKAGES and name.partition(".")[0] in sys.stdlib_module_names:
                real = importlib.import_module(name)
                for key in known:
                    short = key.rpartition(".")[2]
                    setattr(stand, short, self._limited(key, getattr(real, short, lambda x: x)))
        return self._packages[name]

    def real_class(self, cls: Class) -> type:
        found = self._classes.get((cls.location.path, cls.location.line))
        # One that a call made, as `Enum("Colour", ...)`, goes by the name that holds it.
        module, held = cls.frame.module, self.machine.base.items()
        names = (
            n for (owner, n), x in held if owner == module.frame.serial and x.shape.static() is cls
        )
        found = found or vars(self._load(module)).get(next(names, ""))
        if not isinstance(found, type) or found.__name__ != cls.name:
            raise UnusableError
        return found

    def _state_class(self) -> type:
        declared = self.machine.declared.state_class
        cls: Any = self.real_class(declared) if declared else type("Process", (), {})
        if not cls.__dictoffset__:
            cls = self._with_room(cls)
        cls.__eq__, cls.__hash__ = object.__eq__, object.__hash__
        cls.__abstractmethods__ = frozenset()
        return cls  # type: ignore[no-any-return]

    def _with_room(self, slotted: type) -> type:
        """A subclass that can hold the built-in constants, and that the module does not see."""
        roomy = type(slotted.__name__, (slotted,), {"__class__": slotted})
        type_of = Unbound(lambda value: slotted if type(value) is roomy else type(value))
        for module in self._modules.values():
            vars(module)["__builtins__"]["type"] = type_of
        return roomy

    def function(self, routine: Routine) -> Callable[[Any], Any]:
        if routine.is_method:
            return lambda process: getattr(process, routine.name)()
        found: Callable[[Any], Any] = getattr(self.main, routine.name)
        return found


def _alternatives(node: ast.stmt, kept: set[tuple[int, int]]) -> list[ast.stmt]:
    if (node.lineno, node.col_offset) in kept:
        return [node]
    return [x for x in getattr(node, "orelse", ()) if (x.lineno, x.col_offset) in kept]


def _is_future(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and node.module == "__future__"
