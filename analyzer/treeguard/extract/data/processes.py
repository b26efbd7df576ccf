"""Reading and writing the fields of a process, and which process that may be."""

from __future__ import annotations

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class
from treeguard.extract.state.values import OWN, Value, choose
from treeguard.logic import formulas as f
from treeguard.logic.kinds import MUTABLE, SETS
from treeguard.logic.lattice import join_all, rewritten
from treeguard.logic.scalars import NATURAL, NONE_ONLY
from treeguard.logic.shapes import ANYTHING, Atom, Compound, Origin, Process, Role, Shape, shape
from treeguard.logic.terms import (
    NONE,
    PARENT,
    SELF,
    Term,
    cached,
    has_unknown_since,
    node,
    occurs_in,
)
from treeguard.logic.traits import PROCESS
from treeguard.model.actions import BUILT_IN_CONSTANTS, Access, Scope

_NEAR: tuple[Role, ...] = ("parent", "children", "others")
_BEYOND: tuple[Role, ...] = ("others", "far")
# Whom a process of each role may name as its parent, as its children and as its neighbours.
_LINKS: dict[Role, dict[str, tuple[Role, ...]]] = {
    "self": {"parent": ("parent",), "children": ("children",), "neighbors": _NEAR},
    "parent": {"parent": _BEYOND, "children": ("self", *_BEYOND)},
    "children": {"parent": ("self",), "children": _BEYOND},
    "others": {"parent": (*_NEAR, "far"), "children": ("parent", *_BEYOND)},
    "far": {"parent": (*_NEAR, "far"), "children": ("parent", *_BEYOND)},
}
_PLACES = {"parent": "the parent", "children": "a child"}


def processes(m: Machine, *roles: Role) -> Shape:
    return shape(
        *(Process(role) for role in roles if role != "others" or m.declared.network != "tree")
    )


def roles_of(value: Value) -> list[Role]:
    roles = [atom.role for atom in value.shape.atoms if isinstance(atom, Process)]
    return ["self"] if value.term is SELF and "self" in roles else roles


def is_field(m: Machine, name: str) -> bool:
    return name in BUILT_IN_CONSTANTS or name in m.declared.domains


def read(m: Machine, process: Value, name: str) -> Value:
    name = "neighbors" if name == "neighbours" else name
    roles = roles_of(process)
    if len(roles) > 1:
        m.sites.ambiguous.add(m.at)
        if m.at not in m.footprint.certain and _is_unfiltered(m, process.term):
            m.footprint.certain.add(m.at)
    for role in roles:
        if role == "far":
            m.fault(
                "nonlocal-read",
                f"reads `{name}` of a process that may not be a neighbour",
                "Have the process in between keep a copy in a variable of its own, and read that.",
            )
        elif name not in BUILT_IN_CONSTANTS and (name, role) not in m.footprint.reads:
            m.footprint.reads[name, role] = Access(name, role, m.at, m.scope.calls)
    if roles == ["self"]:
        return _own(m, name)
    holder = PARENT if roles == ["parent"] else process.term
    of = join_all(field_shape(m, role, name) for role in roles if role != "self")
    value = Value(node("field", holder, tag=name), m.reported(of))
    if "self" in roles:
        own = _own(m, name)
        value = choose(f.same(holder, SELF), own, value)
    return m.narrowed(Value(SELF, of) if roles == ["children"] and name == "parent" else value)


def _is_unfiltered(m: Machine, process: Term) -> bool:
    """True for the `q` of `for q in p.neighbors`; false under `if q is not p.parent`."""
    sources = [whole for whole, item in m.loop.elements if item is process]
    tests = [test for test in m.path.literals if test is not f.is_none(process)]
    if not all(map(_is_made_of_links, sources or [process])):
        return False
    picked = any(occurs_in(each, *tests) for each in (process, *sources))
    others = [test for test in tests if not (test.op == "same" and NONE in test.args)]
    return not (picked or has_unknown_since(0, *tests) or _looks_at_links(m, others))


def _looks_at_links(m: Machine, tests: list[Term]) -> bool:
    """A test such as `q.parent is p` may narrow which process another pointer names."""
    names = {"parent", "children", "neighbors"}
    names |= {name for name, of in m.declared.domains.items() if of.traits & PROCESS}
    pending, seen = list(tests), set(tests)
    while pending:
        term = pending.pop()
        if term.op == "field" and term.tag in names:
            return True
        pending += [arg for arg in term.args if arg not in seen]
        seen.update(term.args)
    return False


@cached
def _is_made_of_links(term: Term) -> bool:
    """Whether it only reads fields, as `p.parent.parent` and `[p.parent, *p.children]` do."""
    if term.op == "ite":
        condition, *arms = term.args
        return all(_is_made_of_links(arm) and not occurs_in(arm, condition) for arm in arms)
    joins = term.op in ("self", "const", "field", "items", "seq", "concat", "reversed", "sorted")
    return joins and all(_is_made_of_links(arg) for arg in term.args if arg.op != "lambda")


def _own(m: Machine, name: str) -> Value:
    before_move(m, name)
    return m.load((OWN, name)) or Value(m.fresh_term(), ANYTHING)


def before_move(m: Machine, name: str) -> Value:
    if (OWN, name) not in m.base:
        m.place_in_base((OWN, name), Value(initial(name), field_shape(m, "self", name)))
    return m.base[OWN, name]


def initial(name: str) -> Term:
    return node("field", SELF, tag=name)


def field_shape(m: Machine, role: Role, name: str) -> Shape:
    """What a field holds at a process of this role, before any move."""
    if name == "id":
        return NATURAL
    anyone: tuple[Role, ...] = ("self", *_NEAR, "far")
    # On a tree, the only neighbour that a neighbour shares with this process is this process.
    around: tuple[Role, ...] = (
        ("self", "far") if m.declared.network == "tree" and role != "far" else anyone
    )
    if name in BUILT_IN_CONSTANTS:
        linked = processes(m, *_LINKS[role].get(name, around))
        if name == "parent":
            return linked if role == "children" else join_all((linked, NONE_ONLY))
        filled = role == "parent" or (name == "neighbors" and role != "self")
        origin = Origin(OWN, 0, role == "self", role, name)
        return shape(Compound("list", linked, int(filled), origins=frozenset({origin})))
    targets = processes(m, *(("self", *_NEAR) if role == "self" else (role, *around)))

    def own(atom: Atom, depth: int) -> Atom:
        if not isinstance(atom, Compound):
            return atom
        if atom.kind in MUTABLE or (atom.kind == "object" and not atom.cls_as(Class).frozen):
            origin = Origin(OWN, depth, role == "self" and not depth, role, name)
            atom = atom._replace(origins=frozenset({origin}))
        return atom._replace(settled=atom.kind in SETS)

    return rewritten(with_targets(m.declared.held[name], targets), own)


def with_targets(domain: Shape, targets: Shape) -> Shape:
    """A domain in which each pointer may name any of `targets`."""
    atoms: list[Atom] = []
    for atom in domain.atoms:
        if isinstance(atom, Compound):
            parts = atom.parts and tuple(with_targets(part, targets) for part in atom.parts)
            atom = atom._replace(parts=parts, item=with_targets(atom.item, targets))
        atoms.extend(targets.atoms if isinstance(atom, Process) else (atom,))
    return shape(*atoms)


def write(m: Machine, process: Value, name: str, value: Value) -> None:
    roles = roles_of(process)
    if len(roles) > 1:
        m.sites.ambiguous.add(m.at)
    for role in roles:
        note_write(m, role, name)
    if name in m.declared.domains and "self" in roles:
        before_move(m, name)
        m.reported(m.declared.domains[name])
        m.put((OWN, name), value)


def note_write(m: Machine, role: Role, name: str, *, in_place: bool = False) -> None:
    scope: Scope = "others" if role == "far" else role
    m.footprint.writes.setdefault((name, scope), Access(name, scope, m.at, m.scope.calls))
    m.dependence.note_effect(OWN)
    verb = "changes in place" if in_place else "writes"
    if role != "self":
        whose = _PLACES.get(role, "another process")
        fix = "Let each process read its neighbours and write its own variables."
        if in_place:
            fix = (
                "Change a copy, such as `list(...)` or `set(...)`: a second "
                "name shares the container."
            )
        m.fault("foreign-write", f"{verb} `{name}` of {whose}", fix)
    elif name in BUILT_IN_CONSTANTS:
        fix = "Work on a copy, or keep the choice in a variable of your own."
        m.fault("constant-write", f"{verb} `{name}`, which is a built-in constant", fix)
    elif name in m.declared.final:
        fix = "Keep the result in another variable, or drop `Final` if this one may change."
        m.fault("constant-write", f"{verb} `{name}`, which is declared `Final`", fix)
