"""What a top-level statement that was not seen through may have changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from treeguard.extract.engine import names
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Closure, Frame, Lazy, Member, Module, Native
from treeguard.extract.engine.registry import KNOWN, pending
from treeguard.extract.engine.settings import Setting
from treeguard.extract.engine.syntax import bound_names, targets_of, walk
from treeguard.extract.engine.values import Key, Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import LIVE, UNKNOWN, Box, Origin, Shape
from treeguard.logic.terms import Term, const
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic

_DYNAMIC = ("globals", "locals", "vars", "exec", "eval", "setattr", "delattr", "__builtins__")
_BACK_DOORS = (
    *("modules", "__dict__", "__globals__", "__builtins__", "f_globals", "f_locals"),
    *("__code__", "__defaults__", "__kwdefaults__", "__closure__"),
)
_READERS = (
    "len",
    "print",
    "isinstance",
    "issubclass",
    "repr",
    "str",
    "sorted",
    "list",
    "tuple",
    "set",
    "dict",
)
_READERS_OF_ONE = ("sum", "min", "max")
"""Given several arguments, they may return one of them."""
_LABELS = ("__doc__", "__name__", "__qualname__", "__module__", "__str__", "__repr__")
_MAKERS = ("__init__", "__post_init__", "__slots__")
_LISTS_OF_NAMES = ("__slots__", "__match_args__")
_READING_METHODS = ("get", "items", "keys", "values", "index", "count", "copy")


class Source(NamedTuple):
    """The statements that made a value, and what lay in its place before."""

    statements: Sequence[ir.Stmt]
    frame: Frame
    old: Value | None = None


def note_iterators(m: Machine, statements: Sequence[ir.Stmt]) -> None:
    """An iterator runs the code of the statement that made it, when it is consumed."""
    for value in filter(None, (m.peek(names.key_of(m, n)) for n in bound_names(statements))):
        for iterator in _iterators_in(value):
            m.loader.behind.setdefault(const(iterator), Source(statements, m.frame))


def _iterators_in(value: Value) -> Iterator[Lazy]:
    for atom in deep_atoms(value.shape) if value.shape.traits & LIVE else ():
        if isinstance(static := getattr(atom, "value", None), Lazy):
            yield static


def poison(m: Machine, statements: Sequence[ir.Stmt], fault: Diagnostic) -> None:
    reason = fault.message.removeprefix("cannot see through ")
    scan = _Scan(m)
    scan.visit(statements, m.frame)
    scan.finish()
    at = statements[0].at
    changed = f"what line {at.line} may have changed, since it uses {reason}"

    def hide(key: Key, value: Value) -> None:
        m.loader.behind[value.term] = Source(statements, m.frame, m.peek(key))
        m.place(key, value)

    for key, value in list(m.store.items()):
        spent = scan.meets_iterator and any(_iterators_in(value))
        if spent or not scan.origins.isdisjoint(value.shape.origins) or scan.may_force(value):
            hide(key, pending(changed, at))
    for key in dict.fromkeys(scan.keys):
        hide(key, pending(changed, at))
    for name in bound_names(statements):
        hide(names.key_of(m, name), pending(reason, fault.location))
    if scan.anything:
        m.loader.unsafe.append(fault)


def _may_set_itself(cls: Class) -> bool:
    """Whether a method may change an instance after it has been made."""
    codes = (closure.code for closure in cls.frame.closures.values())
    later = [code for code in codes if code.name not in _MAKERS]
    selves = {p.name for code in later for p in code.parameters[:1]}
    return not cls.frame.names.isdisjoint(_READING_METHODS) or any(
        any(isinstance(x, ir.Attribute) for x in targets_of(node))
        or any(getattr(x, "name", "") in selves for x in _passed_on(node))
        for node in walk(later)
    )


def _passed_on(node: Any) -> Sequence[ir.Expr | None]:
    """Its operands whose values may turn up under other names."""
    match node:
        case ir.Call():
            return (*node.args, *(value for _, value in node.keywords))
        case ir.Display() if node.kind != "slice":
            return node.items
        case ir.Assign() | ir.Bind() | ir.Leave() | ir.Yield():
            return (node.value,)
        case ir.Conditional():
            return node.then, node.otherwise
        case ir.Logical():
            return node.operands
        case ir.Function():
            return [each.default for each in node.parameters]
    return ()


class _Scan:
    """Reads the statements, and every function and class that they may reach, by name."""

    def __init__(self, m: Machine) -> None:
        self.m = m
        self.seen: set[Any] = set()
        self.keys: list[Key] = []
        self.origins: set[Origin] = set()
        self.anything = False
        self.meets_iterator = False
        """If so, any iterator may be spent, since one may draw from another."""
        self.read: set[Origin] = set()
        """The containers that are only looked at, unless by a special method of the user's."""
        self.imported: dict[str, Value] = {}
        """What the imports in the code being read would bind."""
        self.calling = False
        """Whether the statements being read define something that is now used."""
        self.handed: dict[Class | Module, None] = {}
        """The classes and modules that are passed around, and so may be behind any name."""
        self.set: dict[str, bool] = {}
        """The attributes that are set, and whether that may be on the class of an instance."""
        self.used: dict[tuple[str, bool], None] = {}
        """The attributes of unknown owners, and whether they are only read."""

    def finish(self) -> None:
        """Match the attributes of unknown owners with the classes and modules that were met."""
        size = -1
        while size < (size := len(self.seen) + len(self.used) + len(self.handed)):
            holders = [*self._classes(), *self.handed]
            for (name, only_read), holder in product(list(self.used), holders):
                if value := self.m.peek((holder.frame.serial, name)):
                    self._reached(value, only_read=only_read)
        names = {name for cls in self._classes() for name in cls.frame.names}
        if any(n.startswith("__") and n not in (*_LABELS, *_MAKERS) for n in names):
            self.origins |= self.read
        for name, on_class in self.set.items():
            for holder in (*self.handed, *(self._classes() if on_class else ())):
                declared = isinstance(holder, Class) and name in holder.fields
                if not declared or self.m.peek((holder.frame.serial, name)):
                    self._set_on(holder, name)

    def may_force(self, value: Value) -> bool:
        """Whether `object.__setattr__` may change a frozen record in it, which has no origin."""
        if not any(name in ("__setattr__", "__delattr__") for name, _ in self.used):
            return False
        boxes = (atom for atom in deep_atoms(value.shape) if isinstance(atom, Box))
        return any(box.kind == "object" and box.cls in self.seen for box in boxes)

    def _classes(self) -> list[Class]:
        met = {base for cls in self.seen if isinstance(cls, Class) for base in cls.mro}
        return sorted(met, key=lambda cls: cls.serial)

    def value(self, node: Any, frame: Frame) -> Value | None:
        if isinstance(node, ir.Attribute):
            owner = self.value(node.owner, frame)
            holder = owner.shape.static() if owner else None
            holders = holder.mro if isinstance(holder, Class) else [holder]
            frames = (h.frame for h in holders if isinstance(h, Class | Module))
            return next(filter(None, (self.m.peek((f.serial, node.name)) for f in frames)), None)
        if isinstance(node, ir.Name) and node.name in self.imported:
            return self.imported[node.name]
        scope: Frame | None = frame
        while scope and isinstance(node, ir.Name):
            if found := self.m.peek((scope.serial, node.name)):
                return found
            scope = scope.parent
        return None

    def visit(self, root: Any, frame: Frame) -> None:
        harmless: set[int] = set()
        written: set[int] = set()
        outer, self.imported = self.imported, {}
        for node in walk(root, lambda n: id(n) not in harmless or not isinstance(n, ir.Function)):
            self._note_harmless(node, frame, harmless)
            if isinstance(node, ir.Subscript) and id(node) not in written:
                harmless.add(id(node.owner))
            for target in targets_of(node):
                written.add(id(target))
                self._stored(target, frame)
            self._note_handed(node, frame, harmless)
            if isinstance(node, ir.Function):
                self._entered(node, frame)
            elif isinstance(node, ir.Import):
                self._imported(node, frame)
            elif isinstance(node, ir.Name | ir.Attribute):
                risky = _DYNAMIC if isinstance(node, ir.Name) else _BACK_DOORS
                redeclares = node.name == "__annotations__" and id(node) not in harmless
                self.anything |= node.name in risky or redeclares
                if value := self.value(node, frame):
                    self._reached(value, only_read=id(node) in harmless)
                elif isinstance(node, ir.Attribute) and id(node) not in written:
                    self.used[node.name, id(node) in harmless] = None
        self.imported = outer

    def _imported(self, node: ir.Import, frame: Frame) -> None:
        if node.name == "*":
            self.anything = True
            return
        bound, changed = self.m.loader.foresee(node, frame.module)
        self.imported.update(bound)
        self.keys += changed

    def _entered(self, code: ir.Function, frame: Frame) -> None:
        self.keys += [(frame.module.frame.serial, name) for name in code.global_names]
        enclosed = set(bound_names(code.body)).difference(code.local_names, code.global_names)
        scope: Frame | None = frame
        while scope:
            if scope.cls is None:
                self.keys += filter(self.m.peek, [(scope.serial, n) for n in sorted(enclosed)])
                enclosed -= scope.names
            scope = scope.parent

    def _note_handed(self, node: Any, frame: Frame, harmless: set[int]) -> None:
        for each in _passed_on(node):
            if id(each) not in harmless and (value := self.value(each, frame)):
                self._hand_over(value.shape)

    def _hand_over(self, of: Shape) -> None:
        for atom in deep_atoms(of):
            if isinstance(holder := getattr(atom, "value", None), Class | Module):
                self.handed[holder] = None

    def _note_harmless(self, node: Any, frame: Frame, harmless: set[int]) -> None:
        if isinstance(node, ir.Call):
            callee = node.callee
            if isinstance(callee, ir.Attribute) and callee.name in _READING_METHODS:
                harmless.add(id(callee.owner))
            readers = (*_READERS, *(_READERS_OF_ONE if len(node.args) == 1 else ()))
            built_in = isinstance(callee, ir.Name) and not self.value(callee, frame)
            if built_in and getattr(callee, "name", "") in readers:
                harmless.update(map(id, node.args))
                return
            root = callee.callee if isinstance(callee, ir.Call) else callee
            known = self.value(root, frame)
            self._note_changed_class(node, known, frame)
            if known and (known.shape.box() or isinstance(known.shape.static(), Class)):
                return
            # Another package's decorator is taken not to call the function that it is given.
            defined = [a for a in node.args if isinstance(a, ir.Function) and a.name[0] != "<"]
            if defined and not self.calling and not self._leads_to_own_code(root, frame):
                harmless.update(map(id, defined))
            for arg in node.args if not known or not known.shape.static() else ():
                given = self.value(arg, frame)
                holder = given.shape.static() if given else None
                if isinstance(holder, Class | Module):
                    self.keys += [k for k in self.m.store if k[0] == holder.frame.serial]
        elif isinstance(node, ir.Compare | ir.Binary):
            harmless.update((id(node.left), id(node.right)))
        elif isinstance(node, ir.For):
            harmless.add(id(node.source))

    def _leads_to_own_code(self, node: Any, frame: Frame) -> bool:
        """As `setup.now` does, if `setup` is an instance of a class of the user's."""
        while not (value := self.value(node, frame)):
            if not isinstance(node, ir.Attribute | ir.Subscript | ir.Call):
                return not isinstance(node, ir.Name | ir.Opaque)
            node = node.callee if isinstance(node, ir.Call) else node.owner
        scan = _Scan(self.m)
        scan.calling = True
        scan._reached(value, only_read=True)
        return any(isinstance(each, Closure | Class) for each in scan.seen)

    def _note_changed_class(self, node: ir.Call, callee: Value | None, frame: Frame) -> None:
        """`dataclass(C)` after the definition of `C`, and `C.register(...)` of an abstract one."""
        if callee and callee.shape.static() is KNOWN["dataclasses.dataclass"]:
            self.anything |= any(self.value(arg, frame) for arg in node.args)
        if not callee and isinstance(node.callee, ir.Attribute) and node.callee.name == "register":
            owner = self.value(node.callee.owner, frame)
            if owner and isinstance(cls := owner.shape.static(), Class):
                for base in cls.mro:
                    base.structural = True

    def _stored(self, target: Any, frame: Frame) -> None:
        if not isinstance(target, ir.Attribute):
            return
        owner = self.value(target.owner, frame)
        holder = owner.shape.static() if owner else None
        # `type(x)`, `x.__class__`, or the first parameter of a class method.
        names = {getattr(node, "name", "") for node in walk(target.owner)}
        on_class = not names.isdisjoint(("type", "__class__", *self._class_parameters(frame)))
        # A member or a named tuple has no origin to poison, so its class stands for it.
        on_class |= isinstance(holder, Member) or bool(owner and owner.shape.box("tuple"))
        self.set[target.name] = self.set.get(target.name, False) or on_class
        if isinstance(holder, Class | Module):
            self._set_on(holder, target.name)
        elif isinstance(holder, Native) or getattr(target.owner, "name", "") == "builtins":
            self.anything = True
        else:
            # The owner may be any class or module that is passed around.
            bound = (k for k, v in self.m.store.items() if v.shape.box("function", "property"))
            self.keys += [key for key in bound if key[1] == target.name]
            unseen = owner and owner.shape.traits & UNKNOWN
            if unseen or isinstance(target.owner, ir.Call | ir.Subscript):
                places = ((module.frame.serial, target.name) for module in self.m.modules.values())
                self.keys += filter(self.m.peek, places)

    def _class_parameters(self, frame: Frame) -> list[str]:
        values = filter(None, (self.m.peek((frame.serial, n)) for n in frame.names if frame.cls))
        boxes = filter(None, (value.shape.box("classmethod") for value in values))
        functions = filter(None, (box.item.box("function") for box in boxes))
        return [p.name for function in functions for p in function.cls.code.parameters[:1]]

    def _set_on(self, holder: Class | Module, name: str) -> None:
        self.keys.append((holder.frame.serial, name))
        # What a class does for operators was settled when it was defined.
        special = name.startswith("__") and name not in _LABELS
        self.anything |= special and isinstance(holder, Class)

    def _look_behind(self, term: Term) -> None:
        source = self.m.loader.behind.get(term)
        if source is None or term in self.seen:
            return
        self.seen.add(term)
        if source.old:
            self._reached(source.old, only_read=False)
        if id(source.statements) not in self.seen:
            self.seen.add(id(source.statements))
            outer, self.calling = self.calling, True
            self.visit(source.statements, source.frame)
            self.calling = outer

    def _reached(self, value: Value, *, only_read: bool) -> None:
        box = value.shape.box()
        acts = box and (
            box.kind == "defaultdict"
            or (box.kind == "object" and any(map(_may_set_itself, box.cls.mro)))
        )
        self.origins |= box.item.origins if box and only_read and not acts else value.shape.origins
        self.read |= value.shape.origins
        self._look_behind(value.term)
        if not value.shape.static():
            self._hand_over(value.shape)
        for atom in deep_atoms(value.shape):
            static = getattr(atom, "cls", None) or getattr(atom, "value", None)
            if static in self.seen:
                continue
            self.seen.add(static)
            if isinstance(static, Closure):
                self.visit(static.code, static.frame)
            elif isinstance(static, Lazy):
                self.meets_iterator = True
                self._look_behind(const(static))
            elif isinstance(static, Setting):
                self._reached(Value(const(static), static.shape), only_read=False)
            elif isinstance(static, Class):
                for closure in (c for owner in static.mro for c in owner.frame.closures.values()):
                    self.visit(closure.code, closure.frame)
                for held in self._called_unnamed(static):
                    self._reached(held, only_read=False)

    def _called_unnamed(self, cls: Class) -> list[Value]:
        """Its special methods as decorators left them, and the defaults of its fields."""
        frames = {owner.frame.serial for owner in cls.mro}
        return [
            value
            for (serial, name), value in self.m.store.items()
            if serial in frames and name.startswith((".", "__")) and name not in _LISTS_OF_NAMES
        ]
