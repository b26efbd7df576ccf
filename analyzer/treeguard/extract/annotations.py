"""A field's annotation as its domain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import ceil, floor, nextafter

from treeguard.extract.data import classes, constants, containers, iterables
from treeguard.extract.interpreter.tentative import value_of
from treeguard.extract.lowering import lower_annotation
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import (
    Class,
    Closure,
    Field,
    Frame,
    Member,
    Native,
    TypeForm,
    TypeVariable,
    user_classes,
)
from treeguard.extract.state.syntax import bound_names, walk
from treeguard.extract.state.values import Value, constant, fields_of, literal
from treeguard.extract.toplevel import importing
from treeguard.logic.lattice import fixed, join_all
from treeguard.logic.scalars import BOOLEAN, INTEGER, NONE_ONLY, TEXT
from treeguard.logic.shapes import (
    INF,
    LARGEST_BOUND,
    NOTHING,
    UNBOUND,
    Atom,
    Compound,
    Exact,
    Int,
    Process,
    Real,
    Shape,
    Unknown,
    shape,
)
from treeguard.logic.traits import UNKNOWN
from treeguard.model import ir

_FLOAT = shape(Real(-INF, INF, True), Int(-INF, INF))
_SCALARS = {"int": INTEGER, "bool": BOOLEAN, "str": TEXT, "float": _FLOAT}
_COLLECTIONS = ("list", "set", "frozenset", "deque")
_MOST_STEPPED = 1000
_DEEPEST = 24
_LATE = "reads the names in this annotation when the module has been imported, not on the spot"
_BIND_ONCE = "Give each name that it uses one value, in the module and in the class."


class _NotADomainError(Exception):
    pass


class DomainReader:
    """Reads annotations once the module has been imported, as a type checker would."""

    def __init__(self, m: Machine) -> None:
        self.m = m
        self._frames: dict[tuple[Frame, bool], Frame] = {}
        self._arguments: dict[TypeVariable, Shape] = {}
        self._open: set[Class] = set()
        self._depth = 0
        self._final = False

    def domain(self, name: str, field: Field) -> tuple[Shape, bool]:
        """The domain, and whether the field is `Final`. One that is not understood is opaque."""
        self._final, self._depth, self._arguments = False, 0, {}
        self.m.point_at(field.location)
        try:
            found = self._field(field)
        except _NotADomainError as error:
            found = shape(Unknown(f"the domain of `{name}`: {error}", field.location))
        return found, self._final

    def parameter_class(self, function: Closure) -> Class | None:
        """The class that annotates the function's first parameter, as in `def guard_A(p: C)`."""
        code = function.code
        if not code.parameters or not (node := code.parameters[0].annotation):
            return None
        late = self._named_class(node, function.frame)
        value = self.m.imports.early_names.get((code.at.path, code.at.line))
        early = value.shape.static() if value and isinstance(node, ir.Name) else None
        if not isinstance(early, Class) or early is late:
            return late
        return late if self.m.imports.version.since(14, node.at, _LATE, _BIND_ONCE) else early

    def _named_class(self, node: ir.Expr, frame: Frame) -> Class | None:
        try:
            value = self._evaluate(node, frame)
            if isinstance(text := literal(value), str):
                value = self._evaluate(lower_annotation(text, node.at), frame)
        except _NotADomainError:
            return None
        return static if isinstance(static := value.shape.static(), Class) else None

    def _field(self, field: Field) -> Shape:
        """Python 3.14 evaluates an annotation late, and older versions on the spot. Try both."""
        node, early = field.annotation, field.evaluated
        if node is None:
            raise _NotADomainError("a field of it has no annotation")
        if early is None:
            return self._late(field, node)

        def on_the_spot() -> Shape:
            return self._shape(early, field.frame)

        final = self._final
        first, second = self._outcome(on_the_spot), self._outcome(lambda: self._late(field, node))
        if first and first == second:
            self._final = final or first[1]
            return first[0]
        is_late = self.m.imports.version.since(14, field.location, _LATE, _BIND_ONCE)
        return self._late(field, node) if is_late else on_the_spot()

    def _outcome(self, read: Callable[[], Shape]) -> tuple[Shape, bool] | None:
        """The domain that `read` gives and whether it is `Final`; None if it gives no domain."""
        outer = self._final, self._depth, self._arguments
        self._final = False
        try:
            return read(), self._final
        except _NotADomainError:
            if self._depth > _DEEPEST:
                raise
            return None
        finally:
            self._final, self._depth, self._arguments = outer

    def _late(self, field: Field, node: ir.Expr) -> Shape:
        """The domain as 3.14 reads it; for a string, or if that fails, as a type checker does."""
        frame = field.frame
        if field.kept:
            return self._shape(field.kept, frame)
        value = None
        if not frame.module.lazy_annotations and frame.cls and self._hides_more(node, frame):
            with suppress(_NotADomainError):
                value = self._evaluate(node, frame, whole_class=True)
        if value and (found := self._outcome(lambda: self._shape(value, frame))):
            self._final |= found[1]
            return found[0]
        return self._shape(self._evaluate(node, frame), frame)

    def _hides_more(self, node: ir.Expr, frame: Frame) -> bool:
        """Whether the annotation names a field or method of its class, which type checkers skip."""
        used = {each.name for each in walk(node) if isinstance(each, ir.Name)}
        return any(self.m.peek(frame.key(name)) for name in used - self._scope(frame).names)

    def _evaluate(self, node: ir.Expr, frame: Frame, *, whole_class: bool = False) -> Value:
        with self.m.in_frame(self._scope(frame, whole_class=whole_class)):
            found = value_of(self.m, node)
        if not isinstance(found, Value):
            raise _NotADomainError(found.message.removeprefix("cannot see through "))
        return found

    def _scope(self, frame: Frame, *, whole_class: bool = False) -> Frame:
        """A frame for annotations, with the class's constants and the `TYPE_CHECKING` imports."""
        if (frame, whole_class) not in self._frames:
            m, module = self.m, frame.module
            imports = [i for i in module.typing_imports if i.name != "*"]
            names = [n for n in bound_names(imports) if not m.peek(module.frame.key(n))]
            own = self._own_names(frame, whole_class=whole_class)
            scope = Frame(module, module.frame, [*names, *own])
            # A string inside an annotation sees what the annotation saw.
            self._frames[frame, whole_class] = self._frames[scope, False] = scope
            with m.in_frame(scope):
                importing.import_for_annotations(
                    m, [node for node in imports if bound_names([node])[0] in names]
                )
            for name, value in own.items():
                m.place(scope.key(name), value)
        return self._frames[frame, whole_class]

    def _own_names(self, frame: Frame, *, whole_class: bool) -> dict[str, Value]:
        """The names of the nearest class body, and the type parameters of all enclosing scopes."""
        own: dict[str, Value] = {}
        scope, nearest = frame, True
        while scope.parent:
            cls = scope.cls if nearest else None
            for name in scope.names if cls or scope.type_variables else ():
                if value := self.m.peek(scope.key(name)):
                    passed_over = cls and (
                        name in cls.own_fields or value.shape.compound("function")
                    )
                    if whole_class or not passed_over:
                        own.setdefault(name, value)
            scope, nearest = scope.parent, nearest and not scope.cls
        return own

    def _shape(self, value: Value, frame: Frame) -> Shape:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise _NotADomainError("it refers to itself")
        found = self._read(value, frame)
        self._depth -= 1
        return found

    def _read(self, value: Value, frame: Frame) -> Shape:
        static = literal(value)
        if static is None:
            return NONE_ONLY
        if isinstance(static, str):
            return self._shape(self._evaluate(lower_annotation(static, self.m.at), frame), frame)
        if isinstance(static, TypeVariable):
            if static not in self._arguments:
                raise _NotADomainError(f"no type is given for `{static.node.name}`")
            return self._arguments[static]
        if isinstance(static, Class | TypeForm) and static.parameters:
            return self._applied(static, [], frame)
        if isinstance(static, Class):
            return self._class(static)
        if isinstance(static, Native) and static.name in _SCALARS:
            return _SCALARS[static.name]
        if isinstance(static, TypeForm) and static.name in ("|", "alias"):
            return _union([self._shape(arg, static.frame) for arg in static.args])
        if isinstance(static, TypeForm) and static.name == "new":
            return self._shape(static.args[1], static.frame)
        if isinstance(static, TypeForm) and static.name == "[]":
            head, key = static.args
            compound = key.shape.compound("tuple")
            if compound and compound.parts is None:
                raise _NotADomainError("what is in its brackets is not known item by item")
            args = fields_of(key, compound) if compound else [key]
            if isinstance(generic := head.shape.static(), Native):
                return self._generic(generic.name.rpartition(".")[2], args, static.frame)
            if isinstance(generic, Class | TypeForm) and generic.parameters:
                return self._applied(generic, args, static.frame)
        what = f"`{static.name}`" if isinstance(static, Native) else "this annotation"
        raise _NotADomainError(f"{what} does not say which values it may hold")

    def _applied(self, generic: Class | TypeForm, args: Sequence[Value], frame: Frame) -> Shape:
        """A generic alias or record, with these arguments for its type parameters."""
        if isinstance(generic, Class) and self._is_state_class(generic):
            return self._class(generic)
        if any(each.node.variadic for each in generic.parameters):
            raise _NotADomainError("it takes any number of types")
        if len(args) > len(generic.parameters):
            raise _NotADomainError("it is given too many types")
        given = [self._shape(arg, frame) for arg in args]
        outer = self._arguments
        self._arguments = {v: of for v, of in outer.items() if v not in generic.parameters}
        self._arguments.update(zip(generic.parameters, given, strict=False))
        for variable in generic.parameters[len(given) :]:
            if default := variable.node.default:
                self._arguments[variable] = self._shape(constant(default), variable.frame)
        if isinstance(generic, TypeForm):
            found = self._shape(generic.args[0], generic.frame)
        elif generic.subclasses:
            raise _NotADomainError(f"`{generic.name}` is generic and has a subclass")
        else:
            found = self._class(generic)
        self._arguments = outer
        return found

    def _is_state_class(self, cls: Class) -> bool:
        state = self.m.declared.state_class
        return state is not None and (cls in state.mro or state in cls.mro)

    def _class(self, cls: Class) -> Shape:
        if self._is_state_class(cls):
            return shape(Process("self"))
        if unseen := [each for each in cls.subclasses if not self.m.peek(each.definition)]:
            raise _NotADomainError(f"its subclass `{unseen[0].name}` is not seen through")
        if cls in self._open:
            raise _NotADomainError("it refers to itself")
        self._open.add(cls)
        try:
            # An instance of a subclass is in the domain too, and may behave in its own way.
            return _union([self._instances(each) for each in (cls, *cls.subclasses)])
        finally:
            self._open.remove(cls)

    def _instances(self, cls: Class) -> Shape:
        if cls.flavour == "enum" and cls.members:
            return shape(*(Exact(member) for member in cls.members.values()))
        if cls.flavour not in ("namedtuple", "dataclass"):
            raise _NotADomainError(f"`{cls.name}` is no Enum, NamedTuple or dataclass")
        for name in cls.layout if cls.flavour == "dataclass" else ():
            found = classes.look_up(self.m, cls, name, quietly=True)
            if found and found.shape.compound("property"):
                raise _NotADomainError(f"the field `{name}` of `{cls.name}` is also a property")
            if any(base.decorated and name in base.constants for base in cls.mro):
                raise _NotADomainError(f"the field `{name}` of `{cls.name}` is also a constant")
        final, parts = self._final, [self._field(cls.fields[name]) for name in cls.layout]
        self._final = final
        _check_parts(parts)
        return shape(fixed("tuple" if cls.flavour == "namedtuple" else "object", parts, cls))

    def _generic(self, name: str, args: list[Value], frame: Frame) -> Shape:
        if name == "Literal":
            return _union([self._literal(arg, frame) for arg in args])
        if name == "Annotated" and args:
            found = self._shape(args[0], frame)
            for arg in args[1:]:
                found = self._bounded(found, arg)
            return found
        if name == "tuple" and len(args) == 2 and str(args[1].shape.static()) == "...":
            _check_parts([item := self._shape(args[0], frame)])
            return shape(Compound("tuple", item))
        shapes = [self._shape(arg, frame) for arg in args]
        if name in ("Union", "Optional"):
            return _union([*shapes, NONE_ONLY] if name == "Optional" else shapes)
        if name == "Final" and len(shapes) == 1:
            self._final = True
            return shapes[0]
        _check_parts(shapes)
        if name == "tuple":
            return shape(fixed("tuple", shapes))
        if name in ("set", "frozenset", "dict", "Counter") and shapes:
            _check_keys(shapes[0])
        if name in _COLLECTIONS and len(shapes) == 1:
            return shape(Compound(name, shapes[0]))
        if (name, len(shapes)) in (("dict", 2), ("Counter", 1)):
            return shape(Compound(name, shape(fixed("tuple", [*shapes, INTEGER][:2]))))
        raise _NotADomainError(f"`{name}[...]` is not one of the types that a variable may have")

    def _literal(self, value: Value, frame: Frame) -> Shape:
        found = literal(value)
        if isinstance(found, TypeForm) and not isinstance(found, TypeVariable):
            return self._shape(value, frame)
        if found is None or isinstance(found, int | str | Member):
            return constant(found).shape
        raise _NotADomainError("a member of the `Literal` is not a constant")

    def _bounded(self, of: Shape, mark: Value) -> Shape:
        if mark.shape.compound("range"):
            return self._within(of, mark)
        static = literal(mark)
        if isinstance(static, str):
            return of
        if not isinstance(static, TypeForm) or static.name != "annotated_types":
            raise _NotADomainError("only `range`, `Ge`, `Gt`, `Le`, `Lt` and `Interval` are bounds")
        for side, bound in zip(("gt", "ge", "lt", "le"), static.args, strict=True):
            limit = literal(bound)
            if limit is not None:
                if limit is UNBOUND or not isinstance(limit, int | float) or limit != limit:
                    raise _NotADomainError("a bound is not a constant number")
                of = shape(*(x for atom in of.atoms for x in _cut(atom, side, limit)))
        return of

    def _within(self, of: Shape, mark: Value) -> Shape:
        seq = iterables.iterate(self.m, mark)
        if seq.term.op == "range" and all(end.op == "const" for end in seq.term.args):
            runs = [(seq.term.args[0].tag, seq.term.args[1].tag - 1)]
        elif (values := seq.values()) is not None and len(values) <= _MOST_STEPPED:
            runs = [(n, n) for n in map(constants.concrete, values)]
        else:
            raise _NotADomainError("the range is not constant, or has a step and is too long")
        if any(isinstance(atom, Real) for atom in of.atoms):
            raise _NotADomainError("a `range` bounds integers; use `Ge` and `Le` for a float")
        cuts = ((atom, low, high) for atom in of.atoms for low, high in runs)
        return shape(
            *(y for a, low, high in cuts for x in _cut(a, "ge", low) for y in _cut(x, "le", high))
        )


def _check_parts(parts: Sequence[Shape]) -> None:
    if NOTHING in parts:
        raise _NotADomainError("a part of it has no value within its bounds")


def _check_keys(keys: Shape) -> None:
    """Refuse keys whose hashing may raise or run the user's code: even a copy hashes them."""
    for cls in user_classes(keys):
        if cls.binds(*classes.EQUALITY):
            raise _NotADomainError(f"`{cls.name}` has its own `__eq__` or `__hash__`, and is a key")
    if not containers.all_hashable(keys):
        raise _NotADomainError("its keys or elements may not be hashable")


def _union(shapes: list[Shape]) -> Shape:
    """Not `join`, which would add values: `list[int] | list[str]` holds no mixed list."""
    if any(each.traits & UNKNOWN for each in shapes):
        return join_all(shapes)
    return shape(*(atom for each in shapes for atom in each.atoms))


def _cut(atom: Atom, side: str, limit: float) -> list[Atom]:
    lower, strict = side[0] == "g", side[1] == "t"
    if isinstance(limit, int) and abs(limit) > LARGEST_BOUND:
        raise _NotADomainError("a bound is too large")
    if isinstance(atom, Real):
        edge = float(limit)
        if (edge < limit if lower else edge > limit) or (strict and edge == limit):
            edge = nextafter(edge, INF if lower else -INF)
        low, high = (max(atom.low, edge), atom.high) if lower else (atom.low, min(atom.high, edge))
        return [Real(low, high, False)] if low <= high else []
    if isinstance(atom, Int):
        if abs(limit) == INF:
            return [atom] if (limit < 0) == lower else []
        if lower:
            low, high = max(atom.low, floor(limit) + 1 if strict else ceil(limit)), atom.high
        else:
            low, high = atom.low, min(atom.high, ceil(limit) - 1 if strict else floor(limit))
        return [Int(low, high)] if low <= high else []
    if atom == Exact(None):
        return [atom]
    raise _NotADomainError("a bound on something that is not a number")
