"""What is true of equality, order and the operations that terms leave uninterpreted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.terms import Term, const, is_integer, variable
from treeguard.prove.smt.encoder import Encoder
from treeguard.prove.smt.prelude import ORDERED_TAGS

BITWISE = {"&": "and", "|": "or", "^": "xor"}
_EXACT = {"+": "+", "-": "-", "*": "*", "//": "floordiv", "%": "floormod"}
_MOST_BITWISE = 12


def laws(e: Encoder, term: Term) -> Iterator[str]:
    if term.op == "equal" and term.args[0] is not term.args[1]:
        yield from _equal(e, term)
    elif term.op == "same" and any(arg.op == "compound" for arg in term.args):
        yield _extensional(*map(e.value, term.args))
    elif term.op == "less" and term.tag == "rank":
        a, b = map(e.value, term.args)
        yield f"(=> (and ((_ is str) {a}) ((_ is str) {b}) (= (rank {a}) (rank {b}))) (= {a} {b}))"
        yield f"(=> (and (holder {a}) (equal {a} {b})) (= (rank {a}) (rank {b})))"
    elif (term.op == "compound" and term.args[0].op != "seq") or (
        term.op == "compound" and term.tag in ("set", "dict")
    ):
        yield from _contents(e, term)
    elif term.op == "items":
        value = e.value(term.args[0])
        yield f"(=> ((_ is str) {value}) (= (= (text {value}) 0) (= (len (letters {value})) 0)))"
    elif term.op == "apply":
        yield from _operation(e, term)


def _extensional(a: str, b: str) -> str:
    """Two lists, tuples or deques of one length are one value, or differ at some index."""
    x, y = f"(contents {a})", f"(contents {b})"
    both = f"((_ is box) {a}) ((_ is box) {b})"
    alike = f"{both} (= (tag {a}) (tag {b})) (< (tag {a}) {ORDERED_TAGS})"
    i = f"(differ {x} {y})"
    unlike = f"(and (<= 0 {i}) (< {i} (len {x})) (not (= (at {x} {i}) (at {y} {i}))))"
    return f"(=> (and {alike} (= (len {x}) (len {y}))) (or (= {a} {b}) {unlike}))"


def _contents(e: Encoder, compound: Term) -> Iterator[str]:
    """Its members, length and values, so that `p.s == {a, b}` tells z3 what is in `p.s`."""
    x, value = variable(), e.value(compound)
    inside = e.formula(s.member(cp.items(compound), x))
    yield f"(forall (({e.name_of(x)} V)) (= (mem (items {value}) {e.name_of(x)}) {inside}))"
    yield f"(= (len (items {value})) {e.integer(s.length(cp.items(compound)))})"
    if compound.tag == "dict":
        found = f"(= (lookup {value} {e.name_of(x)}) {e.value(cp.lookup(compound, x))})"
        yield f"(forall (({e.name_of(x)} V)) (=> {inside} {found}))"


def _equal(e: Encoder, term: Term) -> Iterator[str]:
    a, b = term.args
    x, y = e.value(a), e.value(b)
    relation = "same_members" if term.tag == "flat" else "alike"
    yield f"(= ({relation} {x} {y}) ({relation} {y} {x}))"
    if term.tag != "flat":
        return

    def within(inner: Term, outer: Term) -> Term:
        return s.forall(cp.items(inner), lambda k: s.member(cp.items(outer), k))

    keys = f.and_(within(a, b), within(b, a))
    values = s.forall(cp.items(a), lambda k: f.same(cp.lookup(a, k), cp.lookup(b, k)))
    sized = f.same(s.length(cp.items(a)), s.length(cp.items(b)))
    for kind, alike in (("set", keys), ("dict", f.and_(keys, values))):
        if _may_be(a, kind) and _may_be(b, kind):
            both = f.and_(f.kind(a, kind), f.kind(b, kind))
            yield e.formula(f.implies(both, f.either(term, f.and_(alike, sized), f.not_(alike))))


def _may_be(term: Term, kind: str) -> bool:
    """False if a branch of the term builds another kind, as a list where a set is asked for."""
    if term.op == "ite":
        return all(_may_be(arg, kind) for arg in term.args[1:])
    return term.op != "compound" or term.tag == kind


def _operation(e: Encoder, term: Term) -> Iterator[str]:
    name, result = term.tag.name, e.value(term)
    args = [e.value(arg) for arg in term.args]
    if name in _EXACT:
        a, b = args
        exact = f"(int ({_EXACT[name]} (whole {a}) (whole {b})))"
        yield (
            f"(ite (and ((_ is int) {a}) ((_ is int) {b})) (= {result} "
            f"{exact}) ((_ is flt) {result}))"
        )
    elif name in ("trunc", "floor", "ceil", "round"):
        (a,) = args
        n, x = f"(to_real (whole {result}))", f"(amount {a})"
        sides = {"floor": f"(<= {n} {x})", "ceil": f"(>= {n} {x})"}
        yield (
            f"(=> (= (side {a}) 0) (and (< (- {n} 1.0) {x} (+ {n} 1.0)) {sides.get(name, 'true')}))"
        )
    elif name == "float":
        (a,) = args
        small = f"(and ((_ is int) {a}) (<= (abs (whole {a})) {1 << 53}))"
        yield f"(=> ((_ is flt) {a}) (= {result} {a}))"
        yield f"(=> {small} (= {result} (flt 0 (amount {a}) false)))"
    elif name == "abs":
        (a,) = args
        yield (
            f"(=> (and (number {a}) (not (nan {a})) (not (below {a} (int "
            f"0)))) (equal {result} {a}))"
        )
    elif name in BITWISE:
        yield from _bitwise(e, term)


def _bitwise(e: Encoder, term: Term) -> Iterator[str]:
    r, a, b = (e.integer(x) for x in (term, *term.args))
    yield f"(forall ((k Int)) (= (bit {r} k) ({BITWISE[term.tag.name]} (bit {a} k) (bit {b} k))))"
    for x, other, operand in ((a, b, term.args[0]), (b, a, term.args[1])):
        yield f"(forall ((k Int)) (= (bit {x} k) (not (bit (- (- 1) {x}) k))))"
        if term.tag.name == "&":
            yield f"(=> (>= {x} 0) (and (<= 0 {r}) (<= {r} {x})))"
            if is_integer(operand) and operand.tag > 0 and not operand.tag & (operand.tag + 1):
                yield f"(= {r} (mod {other} {operand.tag + 1}))"
        elif term.tag.name == "|":
            yield f"(=> (and (>= {a} 0) (>= {b} 0)) (and (<= {x} {r}) (<= {r} (+ {a} {b}))))"


def joint_laws(e: Encoder, closed: Sequence[Term]) -> Iterator[str]:
    """The laws that relate several terms: integers by their bits, and strings by their order."""
    bitwise = [t for t in closed if t.op == "apply" and t.tag.name in BITWISE][:_MOST_BITWISE]
    if bitwise:
        yield "(forall ((k Int)) (not (bit 0 k)))"
        numbers = dict.fromkeys(e.integer(x) for t in bitwise for x in (t, *t.args, const(0)))
        for a, b in combinations(numbers, 2):
            yield (
                f"(or (= {a} {b}) (not (= (bit {a} (unlike {a} {b})) (bit {b} (unlike {a} {b})))))"
            )
    if any(t.op == "less" and t.tag == "rank" for t in e.encoded):
        texts = [e.value(const(text)) for text in sorted(e.texts)]
        yield from (f"(< (rank {a}) (rank {b}))" for a, b in pairwise(texts))
