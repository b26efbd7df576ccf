"""What exists before any process runs: modules, frames, functions, classes and annotations."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Key, Mark, Value
from treeguard.logic.lattice import deep_atoms, deep_statics
from treeguard.logic.shapes import Shape, Static
from treeguard.logic.terms import next_serial
from treeguard.logic.traits import IDENTITY, LIVE
from treeguard.model import ir
from treeguard.model.diagnostics import Location
from treeguard.source.text import Source

DEFINED = ".defined"


class Frame:
    """The scope of a module, a class body or one call. Its variables are in the store."""

    def __init__(
        self,
        module: Module,
        parent: Frame | None = None,
        names: Sequence[str] = (),
        code: ir.Function | None = None,
    ) -> None:
        self.serial = next_serial()
        self.module = module
        self.parent = parent
        self.names = frozenset(names)
        self.code = code
        self.cls: Class | None = None
        """For a class body, its class."""
        self.closures: dict[int, Closure] = {}
        self.type_variables: list[TypeVariable] = []
        """For the scope around a generic class or alias, its parameters."""
        self.stand_ins: dict[ir.TypeParameter, Static] = {}
        """The `T` of each `def f[T](...)` that is defined here."""

    def key(self, name: str) -> Key:
        return self.serial, name


class Module(Static):
    """One of the user's own modules."""

    def __init__(self, name: str, source: Source, tree: ast.Module) -> None:
        super().__init__(name)
        self.source = source
        self.tree = tree
        self.frame = Frame(self)
        self.typing_imports: list[ir.Import] = []
        """The imports under a false top-level test, as `if TYPE_CHECKING`. Annotations see them."""
        self.imported: dict[tuple[str, int], Module] = {}
        """The user's modules that it imports, by dotted name and level."""
        self.followed_statements: list[ast.stmt] = []
        """The top-level statements that were seen through, in order. The sandbox runs no other."""
        self.unfollowed_lines: set[int] = set()
        """The lines of the statements in class bodies that were not seen through."""
        self.class_variables: set[tuple[int, str]] = set()
        """The line and name of each `ClassVar`, under whatever alias."""
        self.annotated_lines: set[int] = set()
        """The lines of each `def` or declaration whose annotations were evaluated."""
        self.failed_imports: dict[tuple[int, str], None] = {}
        """The line and name of each import that raises in the version which is followed."""
        self.lazy_annotations = any(
            isinstance(node, ast.ImportFrom)
            and node.module == "__future__"
            and any(alias.name == "annotations" for alias in node.names)
            for node in tree.body
        )


class Closure(Static):
    """A function of the user's, with the frame that it was defined in. It is parsed when needed."""

    def __init__(self, code: ir.Function | Callable[[], ir.Function], frame: Frame) -> None:
        super().__init__("function")
        self._code = code
        self.frame = frame
        enclosing = frame.parent if frame.cls else frame
        self.traits = IDENTITY | (LIVE if enclosing and enclosing.code else 0)
        self.calls_inside = 0
        """The most calls of module-level functions that one run of it has led to."""

    @property
    def code(self) -> ir.Function:
        if not isinstance(self._code, ir.Function):
            self._code = self._code()
        return self._code


class Native(Static):
    """Part of Python or its library. Without `run`, it can be named but not called."""

    def __init__(self, name: str, run: Callable[..., Value] | None = None) -> None:
        super().__init__(name)
        self.run = run
        self.spreads = False
        """Whether its model takes a `Seq`, for a call such as `f(*xs)`."""
        self.follows = 0
        """A claim: its model sees a callback's changes to this many leading arguments."""


class Lazy(Static):
    """An iterator. Its elements are worked out when it is consumed, as Python does."""

    traits = IDENTITY | LIVE

    def __init__(
        self,
        produce: Callable[..., Seq],
        sources: Sequence[Value],
        mark: Mark,
        code: ir.Function | None,
    ) -> None:
        super().__init__("iterator")
        self.produce = produce
        self.sources = tuple(sources)
        self.mark = mark
        """When it was made."""
        self.code = code
        """For a generator, its function."""
        self.passes_through = False
        """A claim: no object is in two of its elements, as it is in `pairwise(xs)`."""
        self.is_nested = False
        """Whether it walks the elements of its sources too, as `chain.from_iterable` does."""


class TypeForm(Static):
    """A subscripted type or a bound, such as `list[int]` or `Ge(0)`."""

    def __init__(self, name: str, args: Sequence[Value], frame: Frame) -> None:
        super().__init__(name)
        self.args = tuple(args)
        self.frame = frame
        self.parameters: Sequence[TypeVariable] = ()
        """For a generic alias, what its arguments stand for."""


class TypeVariable(TypeForm):
    """A type parameter of a class or an alias."""

    def __init__(self, node: ir.TypeParameter, frame: Frame) -> None:
        super().__init__("variable", (), frame)
        self.node = node
        self.stand_in = Static(node.name)
        """What the name means in a function: an object with no operations."""


class KeywordNames(Static):
    """The keyword names of a `partial` or a `field(...)`, whose values are its last parts."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        super().__init__("keyword names")
        self.names = tuple(names)


class Field(NamedTuple):
    location: Location
    frame: Frame
    annotation: ir.Expr | None = None
    evaluated: Value | None = None
    """The annotation's value in the class body, where Python before 3.14 works it out."""
    kept: Value | None = None
    """The annotation's value when `@dataclass` asks for it, which Python 3.14 keeps."""
    default: Value | None = None
    factory: Value | None = None
    keyword_only: bool = False
    regular: bool = True
    """Whether `__init__` sets it and `==` compares it."""

    def place(self, name: str) -> Key:
        """Where its default or its factory is kept, so that it sees later changes."""
        return self.frame.serial, f".default {name}"


class Class(Static):
    """A class of the user's. `flavour` is plain, dataclass, namedtuple, enum or exception."""

    def __init__(self, name: str, location: Location, frame: Frame) -> None:
        super().__init__(name)
        self.location = location
        self.frame = frame
        frame.cls = self
        self.mro: list[Class] = [self]
        self.flavour = "plain"
        self.library_bases: set[str] = set()
        self.own_fields: dict[str, Field] = {}
        self.layout: tuple[str, ...] = ()
        """The attributes of an instance, in the order of its parts."""
        self.set_by_methods: frozenset[str] = frozenset()
        """For a dataclass, the attributes that its code may give an instance, fields or not."""
        self.members: dict[str, Member] = {}
        self.frozen = False
        self.ordered = False
        self.hashable = True
        self.irregular = False
        """Whether a dataclass is made in another way than usual, as with `field(init=False)`."""
        self.decorated = False
        """Whether `@dataclass` was applied to this very class."""
        self.generated: frozenset[str] = frozenset()
        """The special methods that the decorator wrote."""
        self.constants: dict[str, str] = {}
        """The annotated names that are not fields, each with its "ClassVar" or "Final"."""
        self.parameters: Sequence[TypeVariable] = ()
        self.subclasses: list[Class] = []
        self.finished = False
        """Whether its `class` statement has ended."""
        self.has_odd_fields = False
        """Whether its body declares a field twice, under an `if`, or also assigns it."""
        self.nested_field: Location | None = None
        """Where a field is declared under an `if` or the like, and so is not in `own_fields`."""
        self.has_slots = "__slots__" in frame.names
        self.is_generic = False
        """Whether a base is subscripted, as `Generic[T]` is."""
        self.structural = False
        """Whether it is a Protocol, whose instances need not derive from it."""
        self.mirror: type = object
        """An empty Python class with the same bases, from which Python works out the MRO."""

    @property
    def definition(self) -> Key:
        """A place that is filled once the class is defined, and empty if that was undone."""
        return self.frame.serial, DEFINED

    @property
    def fields(self) -> dict[str, Field]:
        return {name: field for c in reversed(self.mro) for name, field in c.own_fields.items()}

    def has_slot(self, name: str) -> bool:
        return name in self.layout and (self.has_slots or self.flavour == "namedtuple")

    def binds(self, *names: str) -> bool:
        """Whether its body, or that of a base, binds one of them."""
        return any(not cls.frame.names.isdisjoint(names) for cls in self.mro)

    def derives_from(self, other: Static) -> bool:
        return other in self.mro


class Member(Static):
    """A member of an Enum."""

    def __init__(self, cls: Class, name: str, value: Value, plain: int | str | None) -> None:
        super().__init__(name)
        self.cls = cls
        self.value = value
        self.plain = plain
        self.traits = cls.traits


def iterators_in(value: Value) -> list[Lazy]:
    held = deep_statics(value.shape) if value.shape.traits & LIVE else ()
    return [each for each in held if isinstance(each, Lazy)]


def closure_of(value: Value) -> Closure | None:
    """The user's function, if the value can be nothing else."""
    function = value.shape.compound("function")
    return function.cls_as(Closure) if function else None


def user_classes(of: Shape) -> list[Class]:
    """The classes of the records and Enum members in it, at any depth."""
    owners = (getattr(getattr(atom, "value", atom), "cls", None) for atom in deep_atoms(of))
    return [cls for cls in owners if isinstance(cls, Class)]
