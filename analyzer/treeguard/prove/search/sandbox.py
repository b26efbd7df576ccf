"""The user's modules, rebuilt from only the statements and functions that the analysis followed."""

from __future__ import annotations

import ast
import builtins
import importlib
import sys
import warnings
from collections.abc import Callable
from types import ModuleType

from treeguard.extract.declarations import Program, Routine
from treeguard.extract.state.objects import Class, Module
from treeguard.extract.state.registry import KNOWN, PACKAGES
from treeguard.prove.search.instrument import Instrumenter
from treeguard.prove.search.limits import LIMITS, GiveUp, Limits, NonMethod

# Beyond those of one call, since a module may build tables.
_STEPS_TO_IMPORT = 100_000
_FAST_GROWING = (
    "pow",
    "round",
    "math.factorial",
    "math.comb",
    "math.perm",
    "operator.pow",
    "operator.lshift",
    "operator.mul",
)
_LONG_ITERATORS = (
    "count",
    "repeat",
    "product",
    "permutations",
    "combinations",
    "combinations_with_replacement",
)
# Processes compare by identity, also those of a dataclass, and their class may be abstract.
_AS_A_PROCESS = {
    "__eq__": object.__eq__,
    "__hash__": object.__hash__,
    "__abstractmethods__": frozenset[str](),
}


class UnusableError(Exception):
    """The module does not load here as the analysis says that it would."""


class _ModuleStub(ModuleType):
    """A module here. A name that has no model can be imported from it, but not used."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return _ModuleStub(name)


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

    def _limited(self, name: str, value: object) -> object:
        """The library's value of that name; wrapped, if one call of it may do unbounded work."""
        if not callable(value):
            return value
        if name == "format":
            return NonMethod(self.limits.format)
        if name in _FAST_GROWING:
            return self.limits.with_small_arguments(value)
        counted = name.startswith("itertools.") and name.partition(".")[2] in _LONG_ITERATORS
        return self.limits.with_counted_items(value) if counted else value

    def _load(self, module: Module) -> ModuleType:
        if module in self._modules:
            return self._modules[module]
        real = self._modules[module] = _ModuleStub(module.name)
        path = module.source.path

        def note(line: int) -> Callable[[type], type]:
            """A decorator of every class, so that `real_class` can find it by its line."""
            return lambda cls: self._classes.setdefault((path, line), cls) and cls

        def import_(
            name: str, _: object, __: object, wanted: tuple[str, ...] | None, level: int
        ) -> ModuleType:
            return self._import(module, name, wanted or (), level)

        own = {**self._builtins, "__import__": import_}
        hidden = {LIMITS: self.limits, "note ": note, "any ": object, "missing ": ImportError}
        vars(real).update({"__builtins__": own, **hidden})
        entered = {line for file, line in self.machine.sites.entered if file == path}
        kept = {(node.lineno, node.col_offset) for node in module.followed_statements}
        # Parsed again, since the instrumenter changes the tree that it is given.
        tree = ast.parse(module.source.text)
        body = [x for node in tree.body for x in _followed(node, kept) if not _is_future(x)]
        tree = Instrumenter(entered, module).visit(ast.Module(body, []))
        self.limits.start()
        self.limits.steps = -_STEPS_TO_IMPORT
        exec(compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True), vars(real))
        return real

    def _import(
        self, importer: Module, name: str, wanted: tuple[str, ...], level: int
    ) -> ModuleType:
        """As `__import__`, where `wanted` is the names after `from name import`."""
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
        """A stub of a library module, with only the names that have a model."""
        if name not in self._packages:
            stub = self._packages[name] = _ModuleStub(name)
            known = [key for key in KNOWN if key.rpartition(".")[0] == name]
            if name == "annotated_types":
                vars(stub).update({key.partition(".")[2]: lambda *_, **__: None for key in known})
            elif name == "builtins":
                vars(stub).update(self._builtins)
            elif name in PACKAGES and name.partition(".")[0] in sys.stdlib_module_names:
                real = importlib.import_module(name)
                for key in known:
                    short = key.rpartition(".")[2]
                    setattr(stub, short, self._limited(key, getattr(real, short, lambda x: x)))
        return self._packages[name]

    def real_class(self, cls: Class) -> type:
        """The Python class that the sandbox made for a class of the analysis."""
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
        cls = self.real_class(declared) if declared else type("Process", (), {})
        if not cls.__dictoffset__:
            cls = self._with_dict(cls)
        for name, value in _AS_A_PROCESS.items():
            setattr(cls, name, value)
        return cls

    def _with_dict(self, slotted: type) -> type:
        """`__slots__` leaves no room for `parent`. A subclass has it, and `type(p)` hides that."""
        subclass = type(slotted.__name__, (slotted,), {"__class__": slotted})
        type_of = NonMethod(lambda value: slotted if type(value) is subclass else type(value))
        for module in self._modules.values():
            vars(module)["__builtins__"]["type"] = type_of
        return subclass

    def function(self, routine: Routine) -> Callable[[object], object]:
        if routine.is_method:
            return lambda process: getattr(process, routine.name)()
        found: Callable[[object], object] = getattr(self.main, routine.name)
        return found


def _followed(node: ast.stmt, kept: set[tuple[int, int]]) -> list[ast.stmt]:
    """The statement, if the analysis followed it; or else what it followed of its `else`."""
    if (node.lineno, node.col_offset) in kept:
        return [node]
    return [x for x in getattr(node, "orelse", ()) if (x.lineno, x.col_offset) in kept]


def _is_future(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and node.module == "__future__"
