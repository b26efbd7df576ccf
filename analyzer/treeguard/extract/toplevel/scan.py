"""Reading a statement that cannot be followed, for all that it may reach."""

from __future__ import annotations

from itertools import product

from treeguard.extract.data.settings import Setting
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import (
    DEFINED,
    Class,
    Closure,
    Frame,
    Lazy,
    Member,
    Module,
    Native,
)
from treeguard.extract.state.registry import KNOWN
from treeguard.extract.state.syntax import Node, Tree, bound_names, name_of, targets_of, walk
from treeguard.extract.state.values import Key, Value
from treeguard.extract.toplevel import exposure, importing
from treeguard.extract.toplevel.flow import Flow
from treeguard.logic.lattice import deep_atoms, deep_compounds, deep_statics
from treeguard.logic.shapes import Origin, Shape, Static
from treeguard.logic.terms import Term, const
from treeguard.logic.traits import UNKNOWN
from treeguard.model import ir


class Scan:
    """Reads the statements, and every function and class that they may reach, by name."""

    def __init__(self, m: Machine) -> None:
        self.m = m
        self.seen: set[object] = set()
        self.flow = Flow(self.value)
        self.keys: list[Key] = []
        self.origins: set[Origin] = set()
        self.anything = False
        self.meets_iterator = False
        """If so, any iterator may be used up, since one may draw from another."""
        self.read: set[Origin] = set()
        """Every container reached, even if only read: a user's special method may change it."""
        self.imported: dict[str, Value] = {}
        """What the imports in the code being read would bind."""
        self.calling = False
        """Whether the statements being read made a value that is now used, so its code may run."""
        self.passed_around: dict[Class | Module, None] = {}
        """The classes and modules that are passed around, and so may be behind any name."""
        self.set: dict[str, bool] = {}
        """The attributes that are set, and whether perhaps on a class, as in `type(x).a = 1`."""
        self.used: dict[tuple[str, bool], None] = {}
        """Each `a` of an `x.a` whose `x` is not known, and whether it is only read."""

    def finish(self) -> None:
        """Match the attributes of unknown owners with the classes and modules that were met."""
        size = -1
        while size < (size := len(self.seen) + len(self.used) + len(self.passed_around)):
            if any(name in exposure.RELATIVES for name, _ in self.used):
                for cls in (c for base in self._classes() for c in (base, *base.subclasses)):
                    self.passed_around[cls] = None
                    self.enter(cls)
            holders = [*self._classes(), *self.passed_around]
            for (name, only_read), holder in product(list(self.used), holders):
                if value := self.m.peek(holder.frame.key(name)):
                    self._pass_around(value.shape)
                    self._reached(value, only_read=only_read)
        for holder in self.flow.given():
            self._give_up(holder)
        names = {name for cls in self._classes() for name in cls.frame.names}
        if any(n.startswith("__") and n not in (*exposure.LABELS, *exposure.MAKERS) for n in names):
            self.origins |= self.read
        for name, on_class in self.set.items():
            for holder in (*self.passed_around, *(self._classes() if on_class else ())):
                declared = isinstance(holder, Class) and name in holder.fields
                if not declared or self._attribute(holder, name):
                    self._set_on(holder, name)
            for cls in self._classes():
                if self._stands_for_instances(cls, name):
                    self._set_on(cls, name)

    def _stands_for_instances(self, cls: Class, name: str) -> bool:
        """Whether setting `name` on an instance, as `Color.RED.hex = 1`, must make it opaque."""
        found = self._attribute(cls, name)
        if name in (*cls.layout, *cls.members) or (found and found.shape.compound("property")):
            return False
        is_enum = cls.flavour == "enum" and name not in ("name", "value")
        is_open = cls.frozen and len(cls.mro) > 1 and not cls.decorated
        return (is_enum or is_open) and not name.startswith("__")

    def _give_up(self, holder: Class | Module) -> None:
        """Another package was given `holder`, and may set any attribute but an Enum's members."""
        members = holder.members if isinstance(holder, Class) else {}
        for key, value in self.m.store.items():
            if key[0] == holder.frame.serial and key[1] not in (*members, DEFINED):
                self.keys.append(key)
                self.origins |= value.shape.origins

    def may_force(self, value: Value) -> bool:
        """Whether the value holds a record or a partial that `object.__setattr__`, say, changes."""
        kinds = {exposure.FORCED[name] for name, _ in self.used if name in exposure.FORCED}
        compounds = deep_compounds(value.shape)
        return bool(kinds) and any(
            compound.kind in kinds and compound.cls in self.seen for compound in compounds
        )

    def _classes(self) -> list[Class]:
        met = {base for cls in self.seen if isinstance(cls, Class) for base in cls.mro}
        return sorted(met, key=lambda cls: cls.serial)

    def _attribute(self, holder: object, name: str) -> Value | None:
        holders = holder.mro if isinstance(holder, Class) else [holder]
        frames = (h.frame for h in holders if isinstance(h, Class | Module))
        return next(filter(None, (self.m.peek((f.serial, name)) for f in frames)), None)

    def value(self, node: Node, frame: Frame) -> Value | None:
        if isinstance(node, ir.Attribute):
            owner = self.value(node.owner, frame)
            return self._attribute(owner.shape.static() if owner else None, node.name)
        if isinstance(node, ir.Name) and node.name in self.imported:
            return self.imported[node.name]
        scope: Frame | None = frame
        while scope and isinstance(node, ir.Name):
            if found := self.m.peek(scope.key(node.name)):
                return found
            scope = scope.parent
        return None

    def visit(self, root: Tree, frame: Frame) -> None:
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
            self._note_passed(node, frame, harmless)
            self.flow.note(node, frame)
            if isinstance(node, ir.Function):
                self._entered(node, frame)
            elif isinstance(node, ir.ClassDef):
                self._derived(node, frame)
            elif isinstance(node, ir.Import):
                self._imported(node, frame)
            elif isinstance(node, ir.Name | ir.Attribute):
                self.anything |= exposure.opens_internals(node, only_read=id(node) in harmless)
                if value := self.value(node, frame):
                    self._reached(value, only_read=id(node) in harmless)
                elif isinstance(node, ir.Attribute) and id(node) not in written:
                    self.used[node.name, id(node) in harmless] = None
        self.imported = outer

    def _imported(self, node: ir.Import, frame: Frame) -> None:
        if node.name == "*":
            self.anything = True
            return
        bound, changed = importing.preview(self.m, node, frame.module)
        self.imported.update(bound)
        self.keys += changed

    def _derived(self, node: ir.ClassDef, frame: Frame) -> None:
        """Record a class that is not seen through as a subclass of each of its bases."""
        unseen = Class(node.name, node.at, Frame(frame.module, frame))
        for value in filter(None, (self.value(base, frame) for base in node.bases)):
            if isinstance(cls := value.shape.static(), Class):
                for base in cls.mro:
                    if all(each.location != node.at for each in base.subclasses):
                        base.subclasses.append(unseen)

    def _entered(self, code: ir.Function, frame: Frame) -> None:
        self.keys += [frame.module.frame.key(name) for name in code.global_names]
        enclosed = set(bound_names(code.body)).difference(code.local_names, code.global_names)
        scope: Frame | None = frame
        while scope:
            if scope.cls is None:
                self.keys += filter(self.m.peek, [scope.key(n) for n in sorted(enclosed)])
                enclosed -= scope.names
            scope = scope.parent

    def _note_passed(self, node: Node, frame: Frame, harmless: set[int]) -> None:
        for each in filter(None, exposure.passed_on(node)):
            if id(each) in harmless:
                continue
            if isinstance(each, ir.Function) and isinstance(node, ir.Call):
                self.m.imports.escaped.setdefault(id(each), Closure(each, frame))
            elif value := self.value(each, frame):
                self._pass_around(value.shape)
                code = (x for x in deep_statics(value.shape) if isinstance(x, Closure | Class))
                self.m.imports.escaped.update({id(x): x for x in code})

    def _pass_around(self, of: Shape) -> None:
        for atom in deep_atoms(of):
            if isinstance(holder := getattr(atom, "value", None), Class | Module):
                self.passed_around[holder] = None

    def _note_harmless(self, node: Node, frame: Frame, harmless: set[int]) -> None:
        """Note the operands that are only read, as the `xs` of `len(xs)` is."""
        if isinstance(node, ir.Call):
            callee = node.callee
            if isinstance(callee, ir.Attribute) and callee.name in exposure.READING_METHODS:
                harmless.add(id(callee.owner))
            readers = (*exposure.READERS, *(exposure.READERS_OF_ONE if len(node.args) == 1 else ()))
            built_in = isinstance(callee, ir.Name) and not self.value(callee, frame)
            if built_in and name_of(callee) in readers:
                harmless.update(map(id, node.args))
                return
            root = callee.callee if isinstance(callee, ir.Call) else callee
            known = self.value(root, frame)
            self._note_changed_class(node, known, frame)
            if known and (known.shape.compound() or isinstance(known.shape.static(), Class)):
                return
            # Another package's decorator is taken not to call the function that it is given.
            defined = [a for a in node.args if isinstance(a, ir.Function) and a.name[0] != "<"]
            if defined and not self.calling and not self._leads_to_own_code(root, frame):
                harmless.update(map(id, defined))
            if not known or not known.shape.static():
                self.flow.note_foreign_call(node, frame)
        elif isinstance(node, ir.Compare | ir.Binary):
            harmless.update((id(node.left), id(node.right)))
        elif isinstance(node, ir.For):
            harmless.add(id(node.source))

    def _leads_to_own_code(self, node: Node, frame: Frame) -> bool:
        """Whether a call may run the user's code, as `setup.now` may on one of their objects."""
        while not (value := self.value(node, frame)):
            if not isinstance(node, ir.Attribute | ir.Subscript | ir.Call):
                return not isinstance(node, ir.Name | ir.Opaque)
            node = node.callee if isinstance(node, ir.Call) else node.owner
        scan = Scan(self.m)
        scan.calling = True
        scan._reached(value, only_read=True)
        return any(isinstance(each, Closure | Class) for each in scan.seen)

    def _note_changed_class(self, node: ir.Call, callee: Value | None, frame: Frame) -> None:
        """Note calls that change a class `C` later: `dataclass(C)` and `C.register(...)`."""
        if callee and callee.shape.static() is KNOWN["dataclasses.dataclass"]:
            self.anything |= any(self.value(arg, frame) for arg in node.args)
        if not callee and isinstance(node.callee, ir.Attribute) and node.callee.name == "register":
            owner = self.value(node.callee.owner, frame)
            if owner and isinstance(cls := owner.shape.static(), Class):
                for base in cls.mro:
                    base.structural = True

    def _stored(self, target: Node, frame: Frame) -> None:
        if not isinstance(target, ir.Attribute):
            return
        owner = self.value(target.owner, frame)
        holder = owner.shape.static() if owner else None
        # `type(x)`, `x.__class__`, or the first parameter of a class method.
        names = {name_of(node) for node in walk(target.owner)}
        on_class = not names.isdisjoint(("type", "__class__", *self._class_parameters(frame)))
        self.set[target.name] = self.set.get(target.name, False) or on_class
        if isinstance(holder, Class | Module):
            self._set_on(holder, target.name)
        elif isinstance(holder, Native) or name_of(target.owner) == "builtins":
            self.anything = True
        else:
            # The owner may be any class or module that is passed around.
            bound = (k for k, v in self.m.store.items() if v.shape.compound("function", "property"))
            self.keys += [key for key in bound if key[1] == target.name]
            unseen = owner and owner.shape.traits & UNKNOWN
            if unseen or isinstance(target.owner, ir.Call | ir.Subscript):
                places = (
                    module.frame.key(target.name) for module in self.m.imports.modules.values()
                )
                self.keys += filter(self.m.peek, places)

    def _class_parameters(self, frame: Frame) -> list[str]:
        values = filter(None, (self.m.peek(frame.key(n)) for n in frame.names if frame.cls))
        compounds = filter(None, (value.shape.compound("classmethod") for value in values))
        functions = filter(None, (compound.item.compound("function") for compound in compounds))
        return [
            p.name for function in functions for p in function.cls_as(Closure).code.parameters[:1]
        ]

    def _set_on(self, holder: Class | Module, name: str) -> None:
        self.keys.append(holder.frame.key(name))
        # What a class does for operators was settled when it was defined.
        special = name.startswith("__") and name not in exposure.LABELS
        self.anything |= special and isinstance(holder, Class)

    def _visit_provenance(self, term: Term) -> None:
        source = self.m.imports.provenance.get(term)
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
        compound = value.shape.compound()
        is_safe = compound and only_read and not exposure.changes_when_read(compound)
        self.origins |= compound.item.origins if compound and is_safe else value.shape.origins
        self.read |= value.shape.origins
        self._visit_provenance(value.term)
        if not value.shape.static():
            self._pass_around(value.shape)
        for static in deep_statics(value.shape):
            self.enter(static)

    def enter(self, static: Static) -> None:
        if static in self.seen:
            return
        self.seen.add(static)
        if isinstance(static, Closure):
            self.visit(static.code, static.frame)
        elif isinstance(static, Lazy):
            self.meets_iterator = True
            self._visit_provenance(const(static))
        elif isinstance(static, Setting):
            self._reached(Value(const(static), static.shape), only_read=False)
        elif isinstance(static, Member):
            self.enter(static.cls)
        elif isinstance(static, Class):
            for closure in (c for owner in static.mro for c in owner.frame.closures.values()):
                self.visit(closure.code, closure.frame)
            for held in self._called_unnamed(static):
                self._reached(held, only_read=False)

    def _called_unnamed(self, cls: Class) -> list[Value]:
        """What may run without being named: the class's special methods and field defaults."""
        frames = {owner.frame.serial for owner in cls.mro}
        own = ((key[1], value) for key, value in self.m.store.items() if key[0] in frames)
        return [x for n, x in own if n.startswith((".", "__")) and n not in exposure.LISTS_OF_NAMES]
