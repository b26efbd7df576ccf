"""What has to be impossible for a certificate, as formulas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from treeguard.extract.data import processes
from treeguard.extract.declarations import Pair
from treeguard.extract.runs import Command, run_guard, state_after
from treeguard.extract.state.findings import Hazard
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.membership import conforms, shaped
from treeguard.logic.paths import START
from treeguard.logic.shapes import Shape
from treeguard.logic.terms import CHILDREN, FALSE, PARENT, TRUE, Term

# No operator calls these, so they do not change how a value calculates or compares.
_INERT = ("__str__", "__repr__", "__format__", "__doc__", "__slots__", "__match_args__")


class Obligation(NamedTuple):
    """No state may make `goal` true, together with what is `known`."""

    goal: Term
    known: tuple[Term, ...] = ()


def returns_normally(command: Command) -> Iterator[tuple[Hazard, Obligation]]:
    """One for each operation that may raise or never end. A statement runs after its guard."""
    for run, before in ((command.guard, TRUE), (command.statement, command.guard.conditions.known)):
        for hazard in run.conditions.hazards.values():
            yield hazard, Obligation(hazard.condition, (hazard.known, before))


def _never_after_move(command: Command, wrong: Term, *more: Term) -> Obligation:
    """No move of the command ends with `wrong` true. `more` are further known facts."""
    path = command.statement.end.path
    goal = FALSE if path.simplify(wrong, 4) is FALSE else f.and_(path.formula, wrong)
    return Obligation(
        goal, (command.guard.conditions.known, command.statement.conditions.known, *more)
    )


def _own_domain(m: Machine, name: str) -> Shape:
    near = processes.processes(m, "self", "parent", "children", "others")
    return processes.with_targets(m.declared.domains[name], near)


def _special_classes(of: Shape) -> set[Class]:
    """The user's classes in the shape that define a special method, such as `__eq__`."""
    owners = (getattr(getattr(atom, "value", atom), "cls", None) for atom in deep_atoms(of))
    return {
        cls
        for cls in owners
        if isinstance(cls, Class)
        and any(n.startswith("__") and n not in _INERT for c in cls.mro for n in c.frame.names)
    }


def stays_in_domain(m: Machine, command: Command, name: str) -> Obligation:
    value = command.written[name]
    inside = conforms(value.term, _own_domain(m, name), value.shape)
    if _special_classes(value.shape) - _special_classes(m.declared.domains[name]):
        # A subclass with its own `__eq__` is in the domain `tuple`, but the proofs assume that
        # whatever is in that domain compares as a tuple.
        inside = FALSE
    return _never_after_move(command, f.not_(inside), shaped(value.term, value.shape))


def disables(m: Machine, command: Command, other: Pair) -> Obligation:
    """After the command's move, the other's guard is false."""
    if command.statement.end.path.dead:
        return Obligation(FALSE)
    after = run_guard(m, other.guard, state_after(command))
    if any(rule != "nonlocal-read" for rule, _ in after.footprint.faults):
        return Obligation(TRUE)
    return _never_after_move(command, after.truth, after.conditions.known)


def exclusive(families: Mapping[str, Sequence[Command]]) -> Obligation:
    """No two guards of different families hold at once."""
    guards = [(name, c.guard) for name, commands in families.items() for c in commands]
    paths = {guard.truth: START.assume(guard.truth) for _, guard in guards}
    together, known = [], []
    for (first, a), (second, b) in combinations(guards, 2):
        if first == second:
            continue
        sides = ((paths[a.truth], b.truth), (paths[b.truth], a.truth))
        if not any(path.literals.get(truth) is False for path, truth in sides) and not any(
            path.simplify(truth, 3) is FALSE for path, truth in sides
        ):
            together.append(f.and_(a.truth, b.truth))
            # Only these two are taken to have returned: a third guard may raise here.
            known.append(f.and_(together[-1], a.conditions.known, b.conditions.known))
    return Obligation(f.or_(*together), (f.or_(*known),))


def idle(commands: Sequence[Command], place: str) -> Obligation:
    """No guard holds at a "root", or at a "leaf"."""
    there = f.is_none(PARENT) if place == "root" else f.not_(s.nonempty(CHILDREN))
    enabled = START.assume(there).simplify(f.or_(*(c.guard.truth for c in commands)), 4)
    return Obligation(f.and_(there, enabled), tuple(c.guard.conditions.known for c in commands))
