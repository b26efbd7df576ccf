"""Following both sides of a test, and merging the two states again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.values import NO_VALUE, NONE_VALUE, Value, choose
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS
from treeguard.logic.lattice import join_all
from treeguard.logic.membership import kind_of, term_of
from treeguard.logic.operations import operation
from treeguard.logic.paths import Path, fork_of
from treeguard.logic.scalars import as_int, is_text
from treeguard.logic.shapes import ANYTHING, Atom, Compound, Exact, Process, Real, Unknown, shape
from treeguard.logic.terms import TRUE, Term, apply, const

Branch = tuple[State, Value]
_HELD_CLASS = operation("class")


def split(m: Machine, condition: Term) -> tuple[State, State]:
    store, path = m.state()
    return State(store, path.assume(condition)), State(store, path.assume(f.not_(condition)))


def either_way(
    m: Machine, condition: Term, then: Callable[[], Value], otherwise: Callable[[], Value]
) -> Value:
    """`then() if condition else otherwise()`."""
    return follow(m, split(m, condition), then, otherwise)


def follow(
    m: Machine, states: tuple[State, State], then: Callable[[], Value], other: Callable[[], Value]
) -> Value:
    branches = []
    for state, run in zip(states, (then, other), strict=True):
        m.restore(state)
        value = run()
        branches.append((m.state(), value))
    return merge(m, branches)


def merge_states(m: Machine, states: Sequence[State]) -> State:
    merge(m, [(state, NONE_VALUE) for state in states])
    return m.state()


def merge(m: Machine, branches: Sequence[Branch]) -> Value:
    """Go on from where these branches meet. Only those with the lowest `Path.dead` are kept."""
    dead = min(state.path.dead for state, _ in branches)
    live = [branch for branch in branches if branch[0].path.dead == dead]
    state, value = live.pop()
    value = _on(state.path, value)
    for earlier, result in reversed(live):
        condition, path = _meet(m, earlier.path, state.path)
        store = earlier.store
        if store is not state.store:
            store = {**state.store, **earlier.store}
            for key, either in store.items():
                a = earlier.store.get(key) or m.held_in(earlier.store, key) or either
                b = state.store.get(key) or m.held_in(state.store, key) or either
                if a is not b and not a.matches(b):
                    store[key] = choose(condition, _on(earlier.path, a), _on(state.path, b))
        state, value = State(store, path), choose(condition, _on(earlier.path, result), value)
    m.restore(state)
    return value


def _on(path: Path, value: Value) -> Value:
    of = path.narrow(value.term, value.shape)
    return value if of is value.shape else Value(value.term, of)


def _meet(m: Machine, a: Path, b: Path) -> tuple[Term, Path]:
    """A test that tells the first path from the second, and the path that covers both."""
    fork, tests_a, tests_b = fork_of(a, b)
    if tests_a and tests_b and tests_a[0] is f.not_(tests_b[0]):
        condition = tests_a[0]
        covered = f.either(condition, f.and_(*tests_a[1:]), f.and_(*tests_b[1:]))
    else:
        condition = f.and_(*tests_a)
        covered = f.or_(condition, f.and_(*tests_b))
    if condition.op == "const":
        condition = m.fresh_term()
    unchanged = covered is TRUE and fork.dead == a.dead
    return condition, fork if unchanged else Path(fork, covered, a.dead)


def by_kind(atom: Atom) -> Hashable:
    """Groups the atoms that most operations treat alike."""
    if isinstance(atom, Real) or as_int(atom):
        return "number"
    if is_text(atom):
        return "text"
    if isinstance(atom, Compound):
        return atom.kind, atom.cls, atom.low if atom.kind == "tuple" and atom.parts else None
    return "process" if isinstance(atom, Process) else atom


def floats_apart(atom: Atom) -> Hashable:
    """For an operation that takes an integer and refuses a float."""
    return "float" if isinstance(atom, Real) else by_kind(atom)


def cases(
    m: Machine,
    value: Value,
    handle: Callable[[Value], Value],
    group: Callable[[Atom], Hashable] = by_kind,
) -> Value:
    """Call `handle` for each kind of value that this may be, and merge the results.

    For `None | int | list`, it is called three times, each on a path that says which it is.
    """
    atoms = value.shape.atoms
    if not atoms:
        return NO_VALUE
    if isinstance(atoms[-1], Unknown):
        m.reported(value.shape)
        return Value(m.fresh_term(), ANYTHING)
    if len(atoms) == 1:
        return handle(value)
    groups: dict[Hashable, list[Atom]] = {}
    for atom in atoms:
        groups.setdefault(group(atom), []).append(atom)
    remaining = list(groups.values())
    _note_mixed_holders(m, remaining)
    branches = []
    while remaining:
        chosen = remaining.pop(0)
        rest = [atom for others in remaining for atom in others]
        taken, left = split(m, tells_apart(m, value.term, chosen, rest))
        m.restore(taken)
        term, only = value.term, chosen[0]
        if isinstance(only, Exact) and len(chosen) == 1 < len(groups):
            term = term_of(only.value)
        result = handle(Value(term, join_all(map(shape, chosen)), value.home))
        branches.append((m.state(), result))
        m.restore(left)
    return merge(m, branches)


def _note_mixed_holders(m: Machine, groups: list[list[Atom]]) -> None:
    """In `(p.xs if c else q.ys).append(1)`, each case alone would seem certain to happen."""
    held = [shape(*group) for group in groups if group != [Exact(None)]]
    holders = {frozenset((o.role, o.variable) for o in of.origins if o.role) for of in held}
    if len(holders) > 1:
        m.sites.ambiguous.add(m.at)


def tells_apart(m: Machine, term: Term, chosen: Sequence[Atom], rest: Sequence[Atom]) -> Term:
    """A test that holds if the value is one of `chosen`, and fails if it is one of `rest`."""
    if not rest or not chosen:
        return const(bool(chosen))
    tests = []
    for atom in chosen:
        alike = [other for other in rest if kind_of(other) == kind_of(atom)]
        if isinstance(atom, Exact):
            test = f.same(term, term_of(atom.value))
            clear = all(
                isinstance(x, Exact) and f.same(term_of(x.value), term_of(atom.value)) is not TRUE
                for x in alike
            )
        else:
            test, clear = f.kind(term, kind_of(atom)), not alike
            if isinstance(atom, Compound) and alike and _lengths_differ(atom, alike):
                test, clear = f.and_(test, f.same(s.length(cp.items(term)), const(atom.low))), True
        # Terms do not tell True from 1, or a set from a frozenset.
        tests.append(test if clear else f.and_(test, _is_of_class(m, term, atom)))
    return f.or_(*tests)


def _is_of_class(m: Machine, term: Term, atom: Atom) -> Term:
    """A test for the class, as for a `Counter` in a `dict`: fresh, but repeatable for a field."""
    if term.op == "field" and isinstance(atom, Compound) and atom.kind in DICTS:
        return f.truthy(apply(_HELD_CLASS.of((term.tag, atom.kind, atom.cls)), term.args[0]))
    m.caches.note_twins_told_apart()
    return m.fresh_term(term, fragility=BY_IDENTITY)


def _lengths_differ(compound: Compound, others: list[Atom]) -> bool:
    return compound.low == compound.high and all(
        isinstance(other, Compound) and not other.low <= compound.low <= other.high
        for other in others
    )
