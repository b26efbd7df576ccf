"""What the network and the domains say about the fields of processes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from treeguard.logic.membership import conforms
from treeguard.logic.shapes import Shape
from treeguard.logic.terms import SELF, node, variable
from treeguard.model.network import NetworkKind
from treeguard.prove.smt.encoder import Encoder


class StateSpace(NamedTuple):
    """The states that an obligation ranges over."""

    network: NetworkKind
    own: Mapping[str, Shape]
    """Each variable's domain at the process that moves."""
    anywhere: Mapping[str, Shape]
    """The same at any process."""


def _for_all(body: str, *patterns: str, names: str = "(x V)") -> str:
    return f"(forall ({names}) (! {body} {' '.join(f':pattern ({p})' for p in patterns)}))"


def domain_laws(e: Encoder, space: StateSpace, name: str) -> Iterator[str]:
    if name not in space.own:
        return
    x = variable()
    anywhere = e.formula(conforms(node("field", x, tag=name), space.anywhere[name], None))
    yield e.formula(conforms(node("field", SELF, tag=name), space.own[name], None))
    yield _for_all(
        f"(=> ((_ is proc) {e.name_of(x)}) {anywhere})",
        f"({e.field(name)} {e.name_of(x)})",
        names=f"({e.name_of(x)} V)",
    )


def network_laws(e: Encoder, space: StateSpace, used: set[str]) -> Iterator[str]:
    if "id" in used:
        its = f"({e.field('id')} x)"
        yield _for_all(f"(and ((_ is int) {its}) (>= (whole {its}) 0) (= (owner {its}) x))", its)
    if not used & {"parent", "children", "neighbors"}:
        return
    parent, children, neighbors = map(e.field, ("parent", "children", "neighbors"))
    above = f"({parent} self)"
    has_parent = f"((_ is proc) {above})"
    yield (
        f"(or (= {above} none) (and {has_parent} (not (= {above} self)) (not "
        f"(= ({parent} {above}) self))))"
    )
    yield (
        f"(and {e.is_kind(f'({children} self)', 'list')} "
        f"{e.is_kind(f'({neighbors} self)', 'list')})"
    )
    yield _for_all(f"(or (= ({parent} x) none) ((_ is proc) ({parent} x)))", f"({parent} x)")
    below, around = f"(contents ({children} self))", f"(contents ({neighbors} self))"
    child = f"(and ((_ is proc) x) (= ({parent} x) self))"
    yield _for_all(f"(= (mem {below} x) {child})", f"(mem {below} x)", f"({parent} x)")
    in_tree = f"(or (mem {below} x) (and {has_parent} (= x {above})))"
    relation = "=" if space.network == "tree" else "=>"
    apart = f"(=> (mem {around} x) (and ((_ is proc) x) (not (= x self))))"
    yield _for_all(
        f"(and ({relation} {in_tree} (mem {around} x)) {apart})",
        f"(mem {around} x)",
        f"(mem {below} x)",
    )
    yield (
        f"(=> {has_parent} (and (mem {around} {above}) (mem (contents ({children} {above})) self)))"
    )
    degree = f"(+ (len {below}) (ite {has_parent} 1 0))"
    yield f"({'=' if space.network == 'tree' else '<='} {degree} (len {around}))"
    for field, also in ((children, f"(= ({parent} x) h)"), (neighbors, "(not (= x h))")):
        yield _for_all(e.is_kind(f"({field} x)", "list"), f"({field} x)")
        listed = f"(mem (contents ({field} h)) x)"
        yield _for_all(f"(=> {listed} (and ((_ is proc) x) {also}))", listed, names="(h V) (x V)")
