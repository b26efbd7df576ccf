"""The tests passed on the way to a point in the code, and what they say about shapes."""

from __future__ import annotations

from math import nextafter

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import COLLECTIONS
from treeguard.logic.lattice import join_all
from treeguard.logic.membership import kind_of, term_of
from treeguard.logic.scalars import NATURAL, as_int, extent
from treeguard.logic.shapes import (
    INF,
    LARGEST_BOUND,
    Atom,
    Compound,
    Exact,
    Int,
    Process,
    Real,
    Shape,
    Text,
    Unknown,
    shape,
)
from treeguard.logic.terms import (
    CHILDREN,
    FALSE,
    NEIGHBORS,
    PARENT,
    SELF,
    TRUE,
    Term,
    cached,
    const,
    is_integer,
)
from treeguard.logic.twins import bare

GONE = 1 << 20
"""What a `return` adds to `Path.dead`: more than any number of impossible tests do."""


class Path:
    """The tests passed so far, as an immutable chain.

    `dead` counts the reasons why it cannot be taken. A dead path, such as the body of `if False:`,
    is still followed, since its reads count. Where paths meet, only the least dead ones go on.
    """

    __slots__ = ("_formula", "before", "dead", "depth", "literals", "subjects", "test")

    def __init__(self, before: Path | None = None, test: Term = TRUE, dead: int = 0) -> None:
        self.before = before
        self.test = test
        self.dead = dead
        self.depth: int = before.depth + 1 if before else 0
        self.literals: dict[Term, bool] = dict(before.literals) if before else {}
        self.subjects: frozenset[Term] = before.subjects if before else frozenset()
        self._formula: Term | None = None
        for literal in f.conjuncts(test):
            positive = literal.op != "not"
            self.literals[literal if positive else literal.args[0]] = positive
        self.subjects |= _subjects(test)

    @property
    def formula(self) -> Term:
        if self._formula is None:
            literals = (t if holds else f.not_(t) for t, holds in self.literals.items())
            self._formula = FALSE if self.dead else f.and_(*literals)
        return self._formula

    def assume(self, test: Term) -> Path:
        decided = self.simplify(test)
        if decided is TRUE:
            return self
        if decided is FALSE:
            return Path(self, TRUE if test is FALSE else test, self.dead + 1)
        return Path(self, test, self.dead)

    def abandoned(self, dead: int = GONE) -> Path:
        return Path(self, TRUE, self.dead + dead)

    def simplify(self, formula: Term, depth: int = 2) -> Term:
        """TRUE or FALSE if the literals on the path settle it at a glance; else the formula."""
        if formula in self.literals:
            return const(self.literals[formula])
        if formula.op == "not":
            inner = self.simplify(formula.args[0], depth)
            return f.not_(inner) if inner.op == "const" else formula
        if depth and self.literals and formula.op in ("and", "or"):
            unit = const(formula.op == "and")
            parts = {self.simplify(arg, depth - 1) for arg in formula.args}
            if f.not_(unit) in parts:
                return f.not_(unit)
            if parts == {unit}:
                return unit
        return formula

    def narrow(self, term: Term, of: Shape) -> Shape:
        """What is left of a value's shape on this path."""
        if not self.subjects:
            return of
        atoms, term = list(of.atoms), bare(term)
        if term in self.subjects:
            for literal, holds in self.literals.items():
                if term in _subjects(literal):
                    atoms = [x for atom in atoms for x in _restrict(atom, term, literal, holds)]
        if term is not PARENT and self._at_root():
            atoms = [atom for atom in atoms if atom != _THE_PARENT]
        if not any(isinstance(atom, Compound) for atom in atoms):
            return of if tuple(atoms) == of.atoms else shape(*atoms)
        compounds = (
            self._narrow_compound(term, a) if isinstance(a, Compound) else a for a in atoms
        )
        return shape(*(atom for atom in compounds if atom is not None))

    def _at_root(self) -> bool:
        return bool(self.literals.get(_AT_ROOT)) or self.literals.get(_PARENT_LISTED) is False

    def _narrow_compound(self, term: Term, compound: Compound) -> Compound | None:
        if compound.parts is not None and compound.kind in ("tuple", "object"):
            parts = tuple(
                self.narrow(cp.part(term, i), part) for i, part in enumerate(compound.parts)
            )
            if parts != compound.parts and all(part.atoms for part in parts):
                compound = compound._replace(parts=parts, item=join_all(parts))
        if compound.kind not in COLLECTIONS:
            return compound
        if compound.parts is None and _THE_PARENT in compound.item.atoms and self._at_root():
            rest = [atom for atom in compound.item.atoms if atom != _THE_PARENT]
            compound = compound._replace(item=shape(*rest)) if rest else compound
        low, high = self.lengths(cp.items(term), compound.low, compound.high)
        return compound._replace(low=low, high=high) if low <= high else None

    def lengths(self, elements: Term, low: float, high: float) -> tuple[float, float]:
        """The bounds on a sequence's length, on this path."""
        if not self.subjects:
            return low, high
        filled = self.simplify(s.nonempty(elements))
        least, most = extent(self.narrow(s.length(elements), NATURAL))
        return max(low, least, int(filled is TRUE)), min(high, most, 0 if filled is FALSE else INF)


def fork_of(a: Path, b: Path) -> tuple[Path, list[Term], list[Term]]:
    """The last point that two paths share, and the tests of each after it."""
    tests_a: list[Term] = []
    tests_b: list[Term] = []
    while a is not b:
        if a.depth >= b.depth and a.before is not None:
            tests_a.append(a.test)
            a = a.before
        elif b.before is not None:
            tests_b.append(b.test)
            b = b.before
    return a, tests_a[::-1], tests_b[::-1]


@cached
def _subjects(formula: Term) -> frozenset[Term]:
    """The terms whose shape the formula may narrow."""
    if formula.op in ("not", "and", "or"):
        return frozenset().union(*map(_subjects, formula.args))
    if formula.op == "const":
        return frozenset()
    tested = formula.args if formula.op in ("same", "less", "kind", "truthy", "member") else ()
    return frozenset((formula, *tested, *(formula.args if formula.op == "equal" else ())))


def _restrict(atom: Atom, subject: Term, formula: Term, holds: bool, depth: int = 8) -> list[Atom]:
    """The part of `atom` for which the formula can have this truth value."""
    if formula.op == "not":
        return _restrict(atom, subject, formula.args[0], not holds, depth)
    if formula is _AT_ROOT and atom == _THE_PARENT:
        return [] if holds else [atom]
    if isinstance(atom, Unknown) or not depth or subject not in _subjects(formula):
        return [atom]
    if formula is subject:
        return _by_truth(atom, holds)
    if formula.op not in ("and", "or"):
        return _by_test(atom, subject, formula, holds)
    if (formula.op == "and") != holds:
        found = (x for arg in formula.args for x in _restrict(atom, subject, arg, holds, depth - 1))
        return list(dict.fromkeys(found))
    atoms: list[Atom] = [atom]
    for arg in formula.args:
        atoms = [x for each in atoms for x in _restrict(each, subject, arg, holds, depth - 1)]
    return atoms


def _by_truth(atom: Atom, holds: bool) -> list[Atom]:
    if isinstance(atom, Int):
        return _by_constant(atom, const(0), not holds)
    if isinstance(atom, Exact):
        return [atom] if bool(term_of(atom.value).tag) == holds else []
    if isinstance(atom, Compound) and atom.kind in COLLECTIONS:
        if holds:
            return [atom._replace(low=max(atom.low, 1))] if atom.high else []
        return [] if atom.low else [atom]
    return [] if isinstance(atom, Process | Compound) and not holds else [atom]


def _by_test(atom: Atom, subject: Term, test: Term, holds: bool) -> list[Atom]:
    other = test.args[test.args[0] is subject] if len(test.args) == 2 else subject
    answer = holds
    if test.op == "truthy":
        return _by_truth(atom, holds)
    if test.op == "kind":
        answer = kind_of(atom) == test.tag
    elif test.op == "member" and other in (CHILDREN, NEIGHBORS):
        roles = ("children",) if other is CHILDREN else ("parent", "children", "others")
        answer = isinstance(atom, Process) and atom.role in roles
    elif test.op == "same" and other.op == "const":
        return _by_constant(atom, other, holds)
    elif test.op == "same" and other in (SELF, PARENT) and isinstance(atom, Process):
        answer = atom.role == ("self" if other is SELF else "parent")
    elif test.op == "equal" and other is subject and isinstance(atom, Real):
        return [atom._replace(nan=False)] if holds else [atom] if atom.nan else []
    elif test.op == "equal" and other.op == "const" and isinstance(other.tag, float):
        return _by_infinity(atom, other.tag, holds)
    elif test.op == "less" and other.op == "const" and isinstance(other.tag, int | float):
        return _by_bound(atom, other.tag, test.args[0] is subject, holds)
    return [atom] if answer == holds else []


def _by_constant(atom: Atom, value: Term, holds: bool) -> list[Atom]:
    if isinstance(atom, Exact):
        return [atom] if f.same(term_of(atom.value), value) is const(holds) else []
    if isinstance(atom, Int) and is_integer(value) and atom.low <= value.tag <= atom.high:
        n = int(value.tag)
        if abs(n) > LARGEST_BOUND:
            return [atom]
        pieces = [Int(n, n)] if holds else [Int(atom.low, n - 1), Int(n + 1, atom.high)]
        return [piece for piece in pieces if piece.low <= piece.high]
    possible = isinstance(atom, Text) and isinstance(value.tag, str)
    return [atom] if possible or not holds or isinstance(value.tag, float) else []


def _by_infinity(atom: Atom, value: float, holds: bool) -> list[Atom]:
    if value not in (INF, -INF):
        return [atom]
    if not isinstance(atom, Real):
        return [] if holds else [atom]
    if holds:
        return [Real(value, value, False)] if atom.low <= value <= atom.high else []
    return _by_bound(atom._replace(nan=False), value, value > 0, True) + (
        [Real(INF, -INF, True)] if atom.nan else []
    )


def _by_bound(atom: Atom, bound: float, below: bool, holds: bool) -> list[Atom]:
    """The part of `atom` where `x < bound` (if not `below`, `bound < x`) equals `holds`."""
    if bound != bound or (abs(bound) > 1 << 53 and abs(bound) != INF and isinstance(atom, Real)):
        return [atom]
    caps_high = below == holds
    if isinstance(atom, Real):
        edge = nextafter(bound, -INF if below else INF) if holds else float(bound)
        low, high = (
            (atom.low, min(atom.high, edge)) if caps_high else (max(atom.low, edge), atom.high)
        )
        nan = atom.nan and not holds
        return [Real(low, high, nan)] if low <= high else [Real(INF, -INF, True)] if nan else []
    number = as_int(atom)
    if number is None:
        return [atom]
    if abs(bound) == INF:
        return [atom] if (bound > 0) == caps_high else []
    if not isinstance(bound, int) or abs(bound) > LARGEST_BOUND:
        return [atom]
    edge = bound + ((-1 if below else 1) if holds else 0)
    low, high = (
        (number.low, min(number.high, edge)) if caps_high else (max(number.low, edge), number.high)
    )
    return [] if low > high else [Int(low, high) if isinstance(atom, Int) else atom]


_AT_ROOT = f.is_none(PARENT)
_PARENT_LISTED = s.member(NEIGHBORS, PARENT)
_THE_PARENT = Process("parent")
START = Path()
