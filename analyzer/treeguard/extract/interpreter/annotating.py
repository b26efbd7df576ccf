"""What annotations and type parameters do while code runs."""

from __future__ import annotations

import builtins
from collections.abc import Sequence

from treeguard.extract.interpreter import evaluate
from treeguard.extract.interpreter.tentative import tentatively
from treeguard.extract.operations import subscripts
from treeguard.extract.state import names
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Frame, Module, Native, TypeForm, TypeVariable
from treeguard.extract.state.registry import KNOWN, opaque_if_used
from treeguard.extract.state.syntax import effects_of, name_of, walk
from treeguard.extract.state.values import Value, constant
from treeguard.logic.shapes import Static, Unknown
from treeguard.logic.terms import next_serial
from treeguard.model import ir
from treeguard.model.diagnostics import Location

POSTPONE = "Start the file with `from __future__ import annotations`."


def type_scope(m: Machine, parameters: Sequence[ir.TypeParameter]) -> Frame:
    """The scope that a generic class or alias puts around itself; or else the current one."""
    if not parameters:
        return m.frame
    scope = Frame(m.frame.module, m.frame, [each.name for each in parameters])
    for each in parameters:
        scope.type_variables.append(variable := TypeVariable(each, scope))
        m.place(scope.key(each.name), constant(variable))
    return scope


def define_alias(m: Machine, node: ir.Alias) -> None:
    scope = type_scope(m, node.parameters)
    alias = TypeForm("alias", [constant(node.text)], scope)
    alias.parameters = scope.type_variables if node.parameters else ()
    names.store(m, node.name, constant(alias))


def bind_parameter(m: Machine, node: ir.TypeParameter) -> None:
    """Give a generic function its type parameter, which is the same object in every call."""
    definer = m.frame.parent
    if definer is None or definer.code:
        value = opaque_if_used(f"`{node.name}`, a type parameter of a nested function")
    else:
        value = constant(definer.stand_ins.setdefault(node, Static(node.name)))
    names.store(m, node.name, value)


def run_annotations(m: Machine, annotations: Sequence[ir.Expr]) -> None:
    """Before 3.14, Python evaluates the annotations of a `def`, and of `x: T` outside functions."""
    if m.frame.module.lazy_annotations:
        return
    if not m.frame.code and not m.conditions.catchers:
        for node in effects_of(annotations):
            _hide_effects(m, node)
        return
    at = m.at
    if all(_is_inert(m, each) for each in annotations):
        return
    if not m.imports.version.since(14, at, "no longer evaluates these annotations", POSTPONE):
        m.frame.module.annotated_lines.add(at.line)
        _evaluate(m, annotations, at)
    m.point_at(at)


def _hide_effects(m: Machine, node: ir.Expr) -> None:
    """In `x: f()`, whether `f` is called depends on the version, so its effects are opaque."""
    at, path = m.at, m.path
    if not path.dead and (fault := tentatively(m, lambda: _evaluate(m, [node], node.at))):
        m.entry_points.havoc(m, [ir.Evaluate(node.at, node)], fault)
    m.point_at(at)
    m.continue_on(path)


def _evaluate(m: Machine, annotations: Sequence[ir.Expr], at: Location) -> None:
    started, mark = next_serial(), m.log.mark()
    for each in annotations:
        evaluate.evaluate(m, each)
    if any(key[0] < started for key, _ in m.log.written_since(mark)):
        m.opaque("an annotation that changes something", POSTPONE, at)


def _is_inert(m: Machine, annotation: ir.Expr) -> bool:
    """Whether evaluating it cannot raise or run code, as with `list[int] | None`."""
    for node in walk(annotation):
        match node:
            case ir.Name():
                value = m.peek(names.key_of(m, node.name))
                if not (_is_type(value) if value else hasattr(builtins, node.name)):
                    return False
            case ir.Attribute(owner=ir.Name(name=name)):
                value = m.peek(names.key_of(m, name))
                if value and isinstance(value.shape.static(), Class | Module):
                    return False
            case ir.Binary(op="|"):
                sides = [x.value for x in (node.left, node.right) if isinstance(x, ir.Const)]
                if sides not in ([], [None]):
                    return False
            case ir.Subscript():
                count = len(node.key.items) if isinstance(node.key, ir.Display) else 1
                head = _head(m, node.owner)
                if isinstance(head, Class | Native) and not subscripts.takes_types(head, count):
                    return False
            case ir.Const() | ir.Attribute() | ir.Display() | ir.Unary(op="-"):
                pass
            case _:
                return False
    return True


def _head(m: Machine, node: ir.Expr) -> object:
    """What a name stands for, or a dotted name of the library."""
    if isinstance(node, ir.Attribute):
        owner = _head(m, node.owner)
        return KNOWN.get(f"{owner.name}.{node.name}") if isinstance(owner, Native) else None
    if not isinstance(node, ir.Name):
        return None
    value = m.peek(names.key_of(m, node.name))
    return value.shape.static() if value else KNOWN.get(node.name)


def _is_type(value: Value) -> bool:
    """An opaque value, such as a name from another package, counts as a type."""
    if isinstance(value.shape.static(), Class | TypeForm | Module | Native):
        return True
    return bool(value.shape.atoms) and all(isinstance(x, Unknown) for x in value.shape.atoms)


def head_of(m: Machine, annotation: ir.Expr) -> str:
    """The "ClassVar" of `typing.ClassVar[int]`, also in a string or under an imported alias."""
    head = annotation.owner if isinstance(annotation, ir.Subscript) else annotation
    text = head.value if isinstance(head, ir.Const) else name_of(head)
    name = str(text).partition("[")[0]
    if value := m.peek(m.frame.module.frame.key(name)):
        reasons = (atom.reason for atom in value.shape.atoms if isinstance(atom, Unknown))
        name = next(reasons, str(value.shape.static())).strip("`")
    return name.rpartition(".")[2]
