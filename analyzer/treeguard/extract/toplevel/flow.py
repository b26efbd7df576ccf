"""Which classes and modules reach another package, in code that is read but not followed."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from treeguard.extract.state.objects import Class, Frame, Module, closure_of
from treeguard.extract.state.syntax import Node, targets_of
from treeguard.extract.state.values import Value
from treeguard.logic.lattice import deep_atoms
from treeguard.model import ir

_Use = tuple[Node, Frame]


class Flow:
    """A name stands for all that is ever assigned or passed to it, in whichever function."""

    def __init__(self, value_of: Callable[[Node, Frame], Value | None]) -> None:
        self._value_of = value_of
        self._sources: dict[str, list[_Use]] = {}
        self._arguments: list[_Use] = []

    def note(self, node: Node, frame: Frame) -> None:
        for name, source in self._bindings(node, frame):
            self._sources.setdefault(name, []).append((source, frame))

    def note_foreign_call(self, call: ir.Call, frame: Frame) -> None:
        """Note a call of what is not the user's code."""
        self._arguments += [(x, frame) for x in (*call.args, *(v for _, v in call.keywords))]

    def given(self) -> list[Class | Module]:
        """The user's classes and modules that may be among the arguments noted by `leaves`."""
        found: dict[Class | Module, None] = {}
        waiting, sources = list(self._arguments), dict(self._sources)
        while waiting:
            node, frame = waiting.pop()
            value = self._value_of(node, frame)
            for atom in deep_atoms(value.shape) if value else ():
                if isinstance(holder := getattr(atom, "value", None), Class | Module):
                    found[holder] = None
            if isinstance(node, ir.Name):
                waiting += sources.pop(node.name, ())
            waiting += [(each, frame) for each in _parts(node)]
        return list(found)

    def _bindings(self, node: Node, frame: Frame) -> Iterator[tuple[str, Node]]:
        targets = [each.name for each in targets_of(node) if isinstance(each, ir.Name)]
        match node:
            case ir.Assign():
                yield from ((name, node.value) for name in targets)
            case ir.For():
                source = self._value_of(node.source, frame)
                # A loop over an Enum gives its members, not the class.
                if not source or not source.shape.static():
                    yield from ((name, node.source) for name in targets)
            case ir.Bind() | ir.Declare() if node.value:
                yield node.name, node.value
            case ir.Function():
                yield from ((x.name, x.default) for x in node.parameters if x.default)
            case ir.Call():
                yield from ((name, value) for name, value in node.keywords if name)
                callee = self._value_of(node.callee, frame)
                if callee and (function := closure_of(callee)):
                    names = (each.name for each in function.code.parameters)
                    yield from zip(names, node.args, strict=False)


def _parts(node: Node) -> tuple[Node, ...]:
    match node:
        case ir.Display():
            return tuple(node.items)
        case ir.Star():
            return (node.value,)
        case ir.Conditional():
            return node.then, node.otherwise
        case ir.Logical():
            return tuple(node.operands)
    return ()
