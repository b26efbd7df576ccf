"""Finding a module's actions, state class and network."""

from __future__ import annotations

import ast
import re
from itertools import product
from pathlib import Path
from typing import NamedTuple

from treeguard.extract.annotations import DomainReader
from treeguard.extract.data import classes
from treeguard.extract.data.classes import EQUALITY
from treeguard.extract.interpreter import calls, execute, generated
from treeguard.extract.state.machine import EntryPoints, Machine
from treeguard.extract.state.objects import Class, Module, Native, closure_of
from treeguard.extract.state.program import Declarations, Imports
from treeguard.extract.state.registry import opaque_if_used
from treeguard.extract.state.syntax import bound_names, name_of, walk
from treeguard.extract.state.values import Key, Value, literal
from treeguard.extract.state.versions import Version
from treeguard.extract.toplevel import havoc, importing, modules
from treeguard.logic.shapes import NOTHING, UNBOUND, Unknown, shape
from treeguard.logic.traits import UNKNOWN
from treeguard.model import ir
from treeguard.model.actions import BUILT_IN_CONSTANTS
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.network import NETWORK_KINDS
from treeguard.source.imports import Importer
from treeguard.source.text import Source
from treeguard.source.versions import RUNNING

_ENTRY_POINTS = EntryPoints(calls.call, execute.block, importing.run_import, havoc.make_opaque)
_NAMED_ROUTINE = re.compile(r"\b(?:guard|action)_\w+")
_ROUTINE = re.compile(r"(guard|action)_(.+)")
_CALLABLE = ("function", "partial", "method", "staticmethod", "classmethod", "property", "object")


class Routine(NamedTuple):
    """A guard or a statement: the function `guard_X` or `action_X`, and where it is bound."""

    name: str
    key: Key
    location: Location
    is_method: bool


class Pair(NamedTuple):
    """The guard and the statement of one action."""

    name: str
    guard: Routine
    statement: Routine


class Program(NamedTuple):
    """A module after its import has been followed."""

    machine: Machine
    module: Module
    pairs: list[Pair]
    diagnostics: list[Diagnostic]
    is_algorithm: bool


def declare(source: Source, tree: ast.Module, importer: Importer, minor: int = RUNNING) -> Program:
    """Follow the import as Python 3.`minor` would do it."""
    module = Module(Path(source.path).stem, source, tree)
    m = Machine(Imports(module, importer, Version(minor)), _ENTRY_POINTS)
    modules.load(m, module)
    annotations = DomainReader(m)
    routines = _routines(m, module.frame.serial, is_method=False)
    cls = _state_class(m, module, routines, annotations)
    m.declare(Declarations(state_class=cls))
    if cls:
        routines = _with_methods(m, module, cls, routines)
        m.declare(_variables(m, cls, annotations))
    hidden = _hidden(m, module, cls)
    pairs = _pairs(m, routines)
    has_class = m.peek(module.frame.key("Process")) is not None
    _network(m, module)
    faults = [*m.footprint.diagnostics(), *m.imports.unsafe, *hidden]
    if hidden:
        faults = [fault for fault in faults if fault.rule != "unpaired-action"]
    m.end_import()
    names = set(_NAMED_ROUTINE.findall(source.text))
    spelled = any(f"action_{name[6:]}" in names for name in names if name.startswith("guard_"))
    unseen = hidden and (routines or spelled or (has_class and names))
    return Program(m, module, pairs, faults, bool(pairs or unseen or (has_class and routines)))


def _routines(m: Machine, serial: int, *, is_method: bool) -> list[Routine]:
    found = []
    for key, value in m.store.items():
        if key[0] == serial and _ROUTINE.fullmatch(key[1]) and _is_callable(m, value):
            location = m.imports.bound_at.get(key, m.at)
            if (function := closure_of(value)) and function.code.name == key[1]:
                location = function.code.at
            found.append(Routine(key[1], key, location, is_method))
    return found


def _is_callable(m: Machine, value: Value) -> bool:
    unseen = value.shape.traits & UNKNOWN or isinstance(value.shape.static(), Class | Native)
    is_function = any(atom.kind in _CALLABLE for atom in value.shape.compounds)
    return bool(unseen) or is_function or classes.defines(m, value, "__call__")


def _state_class(
    m: Machine, module: Module, routines: list[Routine], annotations: DomainReader
) -> Class | None:
    own = [v.shape.static() for key, v in m.store.items() if key[0] == module.frame.serial]
    known = list(dict.fromkeys(static for static in own if isinstance(static, Class)))
    named = [c for c in known if _has_guard(m, c)]
    for routine in routines:
        if function := closure_of(m.store[routine.key]):
            named += filter(None, [annotations.parameter_class(function)])
    default = m.peek(module.frame.key("Process"))
    if default and isinstance(static := default.shape.static(), Class):
        if not named or any(c in static.mro for c in named):
            named.append(static)
    elif default and not named:
        m.reported(default.shape)
    if not named:
        return None
    # A class that joins several others, as in a composition, is related to each of them.
    family = [c for c in (*named, *known) if all(other in c.mro for other in named)]
    leaves = [c for c in family if not any(c in other.mro[1:] for other in family)]
    if len(set(leaves)) == 1:
        return leaves[0]
    if family and family[0] in named:
        return family[0]
    first, second = [c for c in dict.fromkeys(named) if not any(c in o.mro[1:] for o in named)][:2]
    message = f"the actions belong to unrelated classes, `{first.name}` and `{second.name}`"
    m.fault("bad-declaration", message, "Add one class that derives from both.", second.location)
    return first


def _has_guard(m: Machine, cls: Class) -> bool:
    found = {h.name for c in cls.mro for h in _routines(m, c.frame.serial, is_method=True)}
    return any(name.startswith("guard_") for name in found)


def _with_methods(
    m: Machine, module: Module, cls: Class, functions: list[Routine]
) -> list[Routine]:
    """The functions and the methods, in source order. An override takes its base's position."""
    methods: dict[str, Routine] = {}
    places: dict[str, int] = {}
    own = [key for key in m.store if key[0] == module.frame.serial]
    order = {key: index for index, key in enumerate(own)}
    held = {m.store[key].shape.static(): order[key] for key in reversed(own)}
    for owner in sorted(cls.mro, key=lambda c: c.serial):
        place = min((held[c] for c in cls.mro if c in held and owner in c.mro), default=-1)
        for routine in _routines(m, owner.frame.serial, is_method=True):
            places.setdefault(routine.name, place)
            if classes.look_up(m, cls, routine.name, quietly=True) is m.store[routine.key]:
                methods[routine.name] = routine
    for routine in functions:
        if routine.name in methods:
            message = f"`{routine.name}` is both a function and a method"
            m.fault("bad-declaration", message, "Rename or remove one of them.", routine.location)
    ranked = [(places[name], methods[name]) for name in places if name in methods]
    ranked += [(order[routine.key], routine) for routine in functions]
    return [routine for _, routine in sorted(ranked, key=lambda entry: entry[0])]


def _drop_defaults(m: Machine, cls: Class) -> None:
    """A process starts from any state, so a default matters only if it is a descriptor."""
    for owner, name in product(cls.mro, cls.fields):
        found = m.peek(key := owner.frame.key(name))
        if found is None:
            continue
        field = owner.own_fields.get(name)
        if classes.defines(m, found, "__get__", "__set__"):
            m.opaque(f"the descriptor `{name}`", at=m.imports.bound_at.get(key))
        elif found.shape.traits & UNKNOWN and field and found is field.default:
            if _may_be_descriptor(m, found):
                m.reported(found.shape)
            m.forget([key])


def _hide_overridden_constants(m: Machine, cls: Class) -> None:
    """After `self.weight = 5` in `__init__`, `p.weight` is not the class's `weight`."""
    if not cls.binds("__init__", "__post_init__"):
        return
    for name in sorted({*generated.names_set(m, cls)} - {*cls.fields, *BUILT_IN_CONSTANTS}):
        found = classes.look_up(m, cls, name, quietly=True)
        if found and not found.shape.compound("property"):
            what = f"`{name}`, which is a constant of `{cls.name}` and is also set"
            m.place(cls.frame.key(name), opaque_if_used(what))


def _may_be_descriptor(m: Machine, unseen: Value) -> bool:
    """Whether an opaque default comes from `property(...)`, or from a call of opaque code."""
    source = m.imports.provenance.get(unseen.term)
    if source is None:
        return False
    called = (node.callee for node in walk(source.statements) if isinstance(node, ir.Call))
    for name in (callee.name for callee in called if isinstance(callee, ir.Name)):
        value = m.peek(source.frame.module.frame.key(name))
        if name == "property" or (value and value.term in m.imports.provenance):
            return True
    return False


def _variables(m: Machine, cls: Class, annotations: DomainReader) -> Declarations:
    domains, final = {}, set()
    _drop_defaults(m, cls)
    _hide_overridden_constants(m, cls)
    for name, field in cls.fields.items():
        if name not in BUILT_IN_CONSTANTS:
            domains[name], is_final = annotations.domain(name, field)
            final.update([name] if is_final else [])
            if domains[name] is NOTHING:
                message = f"the domain of `{name}` is empty"
                m.fault("bad-declaration", message, "Widen its bounds.", field.location)
    for index, owner in enumerate(cls.mro):
        for name in owner.constants if owner.decorated else ():
            if owner.constants[name] == "Final" and name not in domains:
                what = f"`{name}`, a field of a dataclass whose `Final` names no domain"
                domains[name] = shape(Unknown(what, m.imports.bound_at.get(owner.frame.key(name))))
        if owner.nested_field:
            fix = "Declare it directly in the class."
            m.opaque("a variable that is declared inside a statement", fix, owner.nested_field)
        for base in cls.mro[index + 1 :] if owner.has_slots else ():
            for name in sorted(base.frame.names & cls.fields.keys()):
                found = m.peek(base.frame.key(name))
                if found and found.shape.compound("property"):
                    m.opaque(f"the property `{name}`, which a slot may hide", at=owner.location)
        for name in sorted(owner.frame.names.intersection(EQUALITY)):
            at = m.imports.bound_at.get(owner.frame.key(name), owner.location)
            m.opaque(
                f"`{name}` of the state class", "Remove it: processes compare by identity.", at
            )
    if cls.flavour not in ("plain", "dataclass"):
        message = f"the state class `{cls.name}` must be a plain class or a dataclass"
        m.fault("bad-declaration", message, "Remove its base class.", cls.location)
    elif cls.frozen:
        message = f"the state class `{cls.name}` is frozen, so no statement can write"
        m.fault("bad-declaration", message, "Remove `frozen=True`.", cls.location)
    return m.declared._replace(domains=domains, final=frozenset(final), held=domains)


def _hidden(m: Machine, module: Module, cls: Class | None) -> list[Diagnostic]:
    """The faults that made a class opaque, if it may hold the state or the actions."""
    found = []
    for statements, fault in m.imports.failures:
        inner = [node for node in walk(statements) if isinstance(node, ir.ClassDef)]
        for node in inner if statements[0].at.path == module.source.path else ():
            holds = any(_ROUTINE.fullmatch(name) for name in bound_names(node.body))
            derived = cls and any(name_of(b) in map(str, cls.mro) for b in node.bases)
            if holds or derived:
                found.append(fault)
    if cls is None:
        for routine in _routines(m, module.frame.serial, is_method=False):
            function = closure_of(m.store[routine.key])
            first = function.code.parameters[:1] if function else ()
            name = getattr(first[0].annotation, "name", None) if first else None
            if function and name and (value := m.peek(function.frame.module.frame.key(name))):
                m.point_at(routine.location)
                m.reported(value.shape)
    return found


def _pairs(m: Machine, routines: list[Routine]) -> list[Pair]:
    by_name = {routine.name: routine for routine in routines}
    pairs: dict[str, Pair] = {}
    for routine in by_name.values():
        role, _, name = routine.name.partition("_")
        other = f"{'action' if role == 'guard' else 'guard'}_{name}"
        if other not in by_name:
            fix = f"Add `{other}`, or rename this function if it is a helper."
            m.fault("unpaired-action", f"`{routine.name}` has no `{other}`", fix, routine.location)
        elif role == "guard":
            pairs[name] = Pair(name, routine, by_name[other])
        _check_signature(m, routine)
    return list(pairs.values())


def _check_signature(m: Machine, routine: Routine) -> None:
    if (function := closure_of(m.store[routine.key])) is None:
        return
    code = function.code
    needed = [p for p in code.parameters if p.kind not in ("*", "**") and not p.default]
    takes_one = any(p.kind in ("positional", "either", "*") for p in code.parameters)
    if len(needed) > 1 or not takes_one or any(p.kind == "keyword" for p in needed):
        message = f"`{routine.name}` must take the process as its only parameter"
        m.fault("bad-declaration", message, f"Write `def {routine.name}(p):`.", routine.location)
    elif code.is_generator:
        message = f"`{routine.name}` is a generator, so calling it runs none of it"
        m.fault("bad-declaration", message, "Use `return`, not `yield`.", routine.location)


def _network(m: Machine, module: Module) -> None:
    key = module.frame.key("NETWORK")
    if (value := m.peek(key)) is None:
        return
    m.point_at(m.imports.bound_at.get(key, m.at))
    kind = literal(value)
    if isinstance(kind, str) and kind in NETWORK_KINDS:
        m.declare(m.declared._replace(network=kind))
    else:
        shown = "not a constant string" if kind is UNBOUND else repr(kind)
        choices = ", ".join(f'"{each}"' for each in NETWORK_KINDS)
        m.fault("bad-declaration", f"`NETWORK` is {shown}", f"Use one of {choices}.")
