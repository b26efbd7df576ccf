"""What lasts for the whole analysis of a module."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from treeguard.extract.state.findings import Conditions, Footprint, Hazard
from treeguard.extract.state.objects import Class, Closure, Frame, Member, Module
from treeguard.extract.state.values import Key, Value
from treeguard.extract.state.versions import Version
from treeguard.logic.lattice import join
from treeguard.logic.shapes import NOTHING, Origin, Shape
from treeguard.logic.terms import Term
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.network import NetworkKind
from treeguard.source.imports import Importer


class Declarations(NamedTuple):
    """What the module says of its processes. The built-in constants are not among the domains."""

    network: NetworkKind = "forest"
    state_class: Class | None = None
    domains: Mapping[str, Shape] = MappingProxyType({})
    """By variable. A `Process` atom in a domain stands for its holder or any neighbour."""
    final: frozenset[str] = frozenset()
    held: Mapping[str, Shape] = MappingProxyType({})
    """The domains, with the subclasses that statements store: a `Counter` in a `dict`, say."""


class Provenance(NamedTuple):
    """The statements that made a value, and what lay in its place before."""

    statements: Sequence[ir.Stmt]
    frame: Frame
    old: Value | None = None


class Imports:
    """What was learnt by following the top level of the user's modules."""

    def __init__(self, entry: Module, importer: Importer, version: Version) -> None:
        self.entry, self.importer, self.version = entry, importer, version
        self.modules: Mapping[str, Module] = {}
        """By path."""
        self.bound_at: dict[Key, Location] = {}
        self.plain_members: list[Member] = []
        """The members of Enums that are numbers or strings too."""
        self.abstract: set[Closure] = set()
        self.early_names: dict[tuple[str, int], Value | None] = {}
        """By file and line of `def f(p: C)`, what `C` was then."""
        self.errors: dict[tuple[str, int], Hazard] = {}
        """By file and line, the hazard of each top-level statement that always raises."""
        self.failures: list[tuple[Sequence[ir.Stmt], Diagnostic]] = []
        """The statements that were not seen through, and why."""
        self.unsafe: list[Diagnostic] = []
        """The faults of the `failures` that may have changed anything at all, as `exec` may."""
        self.escaped: dict[int, Closure | Class] = {}
        """By `id`, code that `failures` passed on, as in `atexit.register(f)`. It may run later."""
        self.provenance: dict[Term, Provenance] = {}
        """For an iterator or an opaque value, whose shape does not show the code it may run."""

    def note_binding(self, at: Location, *keys: Key) -> None:
        self.bound_at.update(dict.fromkeys(keys, at))

    def add(self, module: Module) -> None:
        self.modules = {**self.modules, module.source.path: module}


class Sites:
    """Places in the source at which something was noticed, in any guard or statement."""

    def __init__(self) -> None:
        self.entered: set[tuple[str, int]] = set()
        """The file and line of each function whose body has been followed."""
        self.ambiguous: set[Location] = set()
        """Reads and writes with several possible targets, of which some may never be hit."""
        self.reordered: set[tuple[Location, type[BaseException]]] = set()
        """Hazards that were recorded before others which Python may meet first."""


class CallResult(NamedTuple):
    """All that a call did, so that it can be replayed without following the function again."""

    value: Value
    returns: bool
    conditions: Conditions
    footprint: Footprint
    state_read: tuple[tuple[Key, Value], ...]
    fragility: int
    origins: tuple[Origin, ...]
    """The origins of the local containers among the arguments."""
    started: int
    state_written: tuple[tuple[Key, Value], ...] = ()
    uses_addresses: bool = False
    """Whether it may rest on where objects lie in memory."""


class Memo:
    """The calls of module-level functions that have been followed."""

    def __init__(self) -> None:
        self.results: dict[Hashable, list[CallResult]] = {}
        self.runs: Counter[Closure] = Counter()

    def add(self, call: Hashable, result: CallResult) -> None:
        self.results.setdefault(call, []).append(result)

    def count_run(self, function: Closure) -> int:
        self.runs[function] += 1
        return self.runs[function]


class Caches:
    """What the module's own `lru_cache`s have been given."""

    def __init__(self) -> None:
        self._arguments: dict[tuple[Closure, int | str], Shape] = {}
        self.mixed: set[tuple[Closure, int | str]] = set()
        """The parameters that are given twins. If this grows, every action is run again."""
        self.evicting: Location | None = None
        """A call of a bounded cache, where `f(1)` may give `f(True)` at one time and not later."""
        self.twins_told_apart = False
        """Whether any code can tell 1 from True, as `str` can."""

    def note_argument(self, parameter: tuple[Closure, int | str], of: Shape) -> Shape:
        """All that the parameter has been given so far."""
        self._arguments[parameter] = join(self._arguments.get(parameter, NOTHING), of)
        return self._arguments[parameter]

    def note_evicting(self, at: Location) -> None:
        self.evicting = at

    def note_twins_told_apart(self) -> None:
        self.twins_told_apart = True
