"""Terms say what a value is, as an expression over the process's state.

A term stands for one Python value, a formula or a sequence of values. Two terms built alike are one
object, so `is` compares them. True and 1 have two terms, but they are the `same`, and the solver
takes them for one. A part such as `str(x)`, which tells them apart, is *fragile*: no rule may swap
its input for a value that is only the `same`. Whether a container is a set or a frozenset, and a
number an IntEnum's member, is in the shape and not in the term.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from itertools import count
from typing import Any, TypeVar

from treeguard.logic.operations import Operation

_NO_VARIABLES: frozenset[Term] = frozenset()
_COMMUTATIVE = frozenset({"and", "or", "same", "equal", "add", "mul"})
_Function = TypeVar("_Function", bound=Callable[..., object])


class Term:
    __slots__ = ("args", "drawn", "fragile", "free", "height", "op", "serial", "tag", "watched")

    def __init__(self, op: str, tag: Any, args: tuple[Term, ...]) -> None:
        self.op = op
        self.tag = tag
        """Its type depends on `op`: a constant's value, a field's name, an `Operation`, ..."""
        self.args = args
        self.serial = next_serial()
        free = watched = drawn = _NO_VARIABLES
        height = 0
        fragile = op in ("unknown", "shuffled") or (op == "apply" and not tag.class_blind)
        for arg in args:
            if arg.free:
                free = free | arg.free if free else arg.free
                if arg.watched:
                    watched, drawn = watched | arg.watched, drawn | arg.drawn
            fragile |= arg.fragile and arg.op == "lambda"
            height = max(height, arg.height)
        if op in ("variable", "bound"):
            free = frozenset((self,))
        elif op == "lambda":
            height += 1
            free = frozenset(v for v in free if v.op != "bound" or v.tag[0] != height)
            fragile, watched, drawn = not watched <= free, watched & free, drawn & free
        self.free: frozenset[Term] = free
        self.fragile: bool = fragile
        """Whether it may differ for arguments that are the `same`, as `str(1)` and `str(True)`."""
        self.watched: frozenset[Term] = free if fragile and op != "lambda" else watched
        """The free variables that reach a fragile part: `x` in `str(x) + y`."""
        self.drawn: frozenset[Term] = free if op == "unknown" else drawn
        """The free variables of the fresh terms in it, which may differ for each 0 of `[0, 0]`."""
        self.height: int = height
        """How deep lambdas nest in it."""

    def __repr__(self) -> str:
        if self.op == "const":
            return repr(self.tag)
        head = self.op if self.tag is None else f"{self.op}:{self.tag!r}".replace("'", "")
        return f"{head}({', '.join(map(repr, self.args))})" if self.args else head


_serials = count()
_TERMS: dict[Hashable, Term] = {}
_TABLES: list[dict[Any, Any]] = [_TERMS]
_REBUILD: dict[str, Callable[[Any, Sequence[Term]], Term]] = {}


def next_serial() -> int:
    """A number above all earlier ones; only the order of serials may matter."""
    return next(_serials)


def table() -> dict[Any, Any]:
    """A dictionary that `TermScope` restores."""
    _TABLES.append({})
    return _TABLES[-1]


class TermScope:
    """Forgets on exit what was built inside, so that no module's proofs depend on another's."""

    def __enter__(self) -> None:
        self._sizes = [len(entries) for entries in _TABLES]

    def __exit__(self, *_: object) -> None:
        for index, entries in enumerate(_TABLES):
            size = self._sizes[index] if index < len(self._sizes) else 0
            while len(entries) > size:
                entries.popitem()


def cached(function: _Function) -> _Function:
    """Remember results by argument, which keeps a walk over shared terms linear."""
    results = table()

    @wraps(function)
    def lookup(*args: Hashable) -> object:
        result = results.get(args)
        if result is None:
            result = results[args] = function(*args)
        return result

    return lookup  # type: ignore[return-value]


def node(op: str, *args: Term, tag: Hashable = None) -> Term:
    """The term as given, without simplification."""
    if op in _COMMUTATIVE:
        args = tuple(in_order(args))
    key = (op, tag, args)
    term = _TERMS.get(key)
    if term is None:
        term = _TERMS[key] = Term(op, tag, args)
    return term


def const(value: Hashable) -> Term:
    key = (type(value), repr(value) if isinstance(value, float) else value)
    term = _TERMS.get(key)
    if term is None:
        term = _TERMS[key] = Term("const", value, ())
    return term


def variable(name: Hashable = None) -> Term:
    """A variable to bind with `abstract`, as `for q in ...` binds `q`; by default a new one."""
    return node("variable", tag=next_serial() if name is None else name)


def apply(operation: Operation, *args: Term) -> Term:
    return node("apply", *args, tag=operation)


def unknown(depends_on: Iterable[Term] = ()) -> Term:
    """A value related to no other, which may differ whenever one of these variables does."""
    return node("unknown", *in_order(depends_on), tag=next_serial())


def in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: term.serial)


def is_integer(term: Term) -> bool:
    return term.op == "const" and isinstance(term.tag, int)


def is_string(term: Term) -> bool:
    return term.op == "const" and isinstance(term.tag, str)


def parts_since(serial: float, *roots: Term) -> Iterator[Term]:
    """The roots and their subterms, leaving out all that were made before this serial."""
    pending = [root for root in dict.fromkeys(roots) if root.serial >= serial]
    seen = set(pending)
    while pending:
        yield (term := pending.pop())
        new = [arg for arg in dict.fromkeys(term.args) if arg.serial >= serial and arg not in seen]
        pending += new
        seen.update(new)


def occurs_in(part: Term, *roots: Term) -> bool:
    return part in parts_since(part.serial, *roots)


def has_unknown_since(serial: float, *roots: Term) -> bool:
    """Whether an unknown that was made after this serial occurs in any of the terms."""
    unknowns = (term.tag for term in parts_since(serial, *roots) if term.op == "unknown")
    return any(isinstance(made, int) and made > serial for made in unknowns)


def also_drawn_by(root: Term, old: Term, new: Term) -> Term:
    """`root`, in which each unknown that depends on the variable `old` depends on `new` too."""
    done: dict[Term, Term] = {}

    def walk(term: Term) -> Term:
        if old in term.drawn and term not in done:
            args = (*term.args, new) if term.op == "unknown" else map(walk, term.args)
            done[term] = node(term.op, *args, tag=term.tag)
        return done.get(term, term)

    return walk(root)


def simplifies(op: str, rebuild: Callable[[Any, Sequence[Term]], Term]) -> None:
    """Have `substitute` rebuild each `op` with this function, so that the result is simplified."""
    _REBUILD[op] = rebuild


def abstract(variables: Sequence[Term], body: Term) -> Term:
    """`lambda *variables: body`. Parameters are named by depth, so equal lambdas are one term."""
    bound = {v: node("bound", tag=(body.height + 1, i)) for i, v in enumerate(variables)}
    return node("lambda", _replace(body, bound, simplify=False), tag=len(variables))


def instantiate(function: Term, *args: Term) -> Term:
    """The body of a lambda, with these arguments for its parameters."""
    bound = {node("bound", tag=(function.height, i)): arg for i, arg in enumerate(args)}
    return substitute(function.args[0], bound)


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    return _replace(term, values, simplify=True)


def replaced(root: Term, old: Term, new: Term) -> Term:
    """`root` with `new` wherever `old` stands. Neither has a variable that a lambda binds."""
    hole = variable()
    done = {old: hole}

    def walk(term: Term) -> Term:
        if term not in done:
            if term.serial < old.serial or not term.args:
                return term
            if term.op == "lambda":
                variables = [variable() for _ in range(term.tag)]
                done[term] = abstract(variables, walk(instantiate(term, *variables)))
            else:
                done[term] = node(term.op, *map(walk, term.args), tag=term.tag)
        return done[term]

    return substitute(walk(root), {hole: new})


def _replace(root: Term, values: Mapping[Term, Term], *, simplify: bool) -> Term:
    done = dict(values)

    def walk(term: Term) -> Term:
        if term.free.isdisjoint(values):
            return term
        if term not in done:
            done[term] = rebuild(term)
        return done[term]

    def rebuild(term: Term) -> Term:
        if term.op == "lambda" and simplify:
            # Opened with new variables, so that what is put inside cannot be captured.
            variables = [variable() for _ in range(term.tag)]
            inner = {node("bound", tag=(term.height, i)): v for i, v in enumerate(variables)}
            return abstract(variables, substitute(term.args[0], {**values, **inner}))
        args = [walk(arg) for arg in term.args]
        if simplify and term.op in _REBUILD:
            return _REBUILD[term.op](term.tag, args)
        return node(term.op, *args, tag=term.tag)

    return walk(root)


TRUE = const(True)
FALSE = const(False)
NONE = const(None)
ZERO = const(0)
ONE = const(1)
SELF = node("self")
PARENT = node("field", SELF, tag="parent")
CHILDREN = node("items", node("field", SELF, tag="children"))
NEIGHBORS = node("items", node("field", SELF, tag="neighbors"))
EMPTY = node("seq")
