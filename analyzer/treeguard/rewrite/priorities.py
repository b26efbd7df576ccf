"""Choose the order of the families, and make each guard yield to those before it."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from treeguard.model.actions import Action
from treeguard.model.results import ModuleResult
from treeguard.rewrite.callers import Use
from treeguard.rewrite.clauses import edit_in_place
from treeguard.rewrite.outcome import RefusalError, UseError
from treeguard.rewrite.program import Documents
from treeguard.rewrite.reach import function_of
from treeguard.rewrite.splice import Edit, splice
from treeguard.rewrite.wrappers import Wrapper, new_subclass
from treeguard.source.text import Source


def checked_order(result: ModuleResult, names: Sequence[str]) -> tuple[str, ...]:
    """The families that `names` stand for, each by its own name or that of one of its actions."""
    families = {x: f.name for f in result.families for x in (f.name, *(a.name for a in f.actions))}
    valid = f"a valid order is {','.join(result.priority)}"
    for name in names:
        if name not in families:
            raise RefusalError(f"the order names `{name}`, which is no family; {valid}")
    order = tuple(families[name] for name in names)
    for family in result.priority:
        if order.count(family) != 1:
            fault = "repeats" if family in order else "leaves out"
            raise RefusalError(f"the order {fault} `{family}`; {valid}")
    for edge in result.causality.edges:
        if order.index(edge.source) > order.index(edge.target):
            raise RefusalError(
                f"the order is incompatible with the causality graph: `{edge.source}` must come"
                f" before `{edge.target}`, whose guard reads `{edge.reads[0].variable}`; {valid}"
            )
    return order


def higher_actions(result: ModuleResult, order: Sequence[str]) -> dict[str, tuple[Action, ...]]:
    """For each action, those that it yields to, highest first."""
    families = {family.name: family for family in result.families}
    higher: dict[str, tuple[Action, ...]] = {}
    before: tuple[Action, ...] = ()
    for name in order:
        higher |= {action.name: before for action in families[name].actions}
        before += families[name].actions
    return higher


def add_priorities(program: Documents, order: Sequence[str], *, keep_all: bool = False) -> Source:
    """With `keep_all`, no guard's own `def` is touched."""
    higher = higher_actions(program.result, order)
    edits: list[Edit] = []
    wrappers = []
    for action in program.actions:
        if not higher[action.name]:
            continue
        uses = disturbed_uses(program, action, higher)
        home = _home(program, action, higher[action.name])
        place = program.own_definition(action)
        guard = function_of(place.statement) if place and place.owner is home else None
        in_place = []
        if guard and not uses and not keep_all:
            in_place = edit_in_place(program.module, guard, higher[action.name])
        edits += in_place
        if not in_place:
            keep = keep_all or any(use.at_import for use in uses)
            wrappers.append(Wrapper(program, action, higher[action.name], home, uses, keep))
    for wrapper in wrappers:
        edits += wrapper.edits()
    if overrides := [wrapper for wrapper in wrappers if wrapper.needs_subclass]:
        edits.append(new_subclass(program, overrides))
    return splice(program.module.source, edits)


def disturbed_uses(
    program: Documents, action: Action, higher: dict[str, tuple[Action, ...]]
) -> list[Use]:
    """The uses of a guard whose meaning would change if they got the rewritten one."""
    found = []
    for use in program.uses:
        if use.action != action.name or use.through_base:
            continue
        here = use.place.document is program.module
        inherited = not here or use.place.owner not in (None, program.state_class)
        if inherited and _is_harmless(program, use, higher):
            continue
        if here or not use.deferred:
            found.append(use)
        elif use.outside_moves:
            raise UseError(
                f"calls `guard_{action.name}`, and a priority would change what it gets; move the"
                " guard's condition to a helper, and use that there",
                use.place.document.source.path,
                use.node.lineno,
                None,
            )
    return found


def _is_harmless(program: Documents, use: Use, higher: dict[str, tuple[Action, ...]]) -> bool:
    """Whether only guards ask, of their own process, about a family that is not below theirs.

    That is harmless, as `gate` explains, and spares a base class a name that it does not define.
    """
    ranks = {f"guard_{name}": len(before) for name, before in higher.items()}
    callers = [x.on_self_in for x in program.uses if f"guard_{x.action}" == use.on_self_in]
    return all(
        ranks.get(method or "", -1) >= len(higher[use.action])
        for method in (use.on_self_in, *callers)
    )


def _home(program: Documents, action: Action, higher: Sequence[Action]) -> ast.ClassDef | None:
    """The class of this module in which a method gets its priorities."""
    if not action.is_method:
        return None
    place = program.own_definition(action)
    if place and place.owner is not program.state_class:
        # A base class may be edited if that needs nothing from the classes below it.
        others = [program.own_definition(x) for x in higher if x.is_method]
        named = any(use.action == action.name and use.through_base for use in program.uses)
        if not named and all(other and other.owner is place.owner for other in others):
            return place.owner
    home = program.state_class
    return home if home and program.module.starts_line(home.body[0]) else None
