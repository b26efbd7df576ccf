"""Writing a term in SMT-LIB, as a Python value (sort `V`), `Int`, `Bool` or a sequence (`S`)."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.membership import conforms
from treeguard.logic.terms import (
    TRUE,
    Term,
    in_order,
    instantiate,
    node,
    variable,
)
from treeguard.logic.twins import INTEGERS
from treeguard.prove.smt.prelude import COLLECTION_TAGS, floating, numeral

SEQUENCE_OPS = frozenset(
    {
        "seq",
        "concat",
        "comp",
        "items",
        "range",
        "slice",
        "distinct",
        "firsts",
        "shuffled",
        "sorted",
        "reversed",
    }
)
_TESTERS = {
    "int": "int",
    "float": "flt",
    "str": "str",
    "process": "proc",
    "static": "sym",
    "dict": "dict",
}
_ORDERS = {"number": "below", "rank": "before"}


class Encoder:
    def __init__(self) -> None:
        self.definitions: list[str] = []
        self.encoded: list[Term] = []
        """The terms written so far, in that order. The script adds the laws of each."""
        self.texts: dict[str, int] = {"": 0}
        """The number that stands for each string constant."""
        self._seen: set[Term] = set()
        self._done: dict[tuple[Term, str], str] = {}
        self._numbers: dict[Hashable, int] = {tag: i for i, tag in enumerate(COLLECTION_TAGS)}
        self._functions: dict[Hashable, str] = {}
        self._variables: dict[Term, int] = {}
        self.triggers: dict[Term, tuple[str, str]] = {}
        """For a term with quantified variables: its trigger `(f3 v0)`, and what that equals."""

    def value(self, term: Term) -> str:
        return self._shared(term, "V", self._value)

    def integer(self, term: Term) -> str:
        return self._shared(term, "Int", self._integer)

    def formula(self, term: Term) -> str:
        return self._shared(term, "Bool", self._formula)

    def sequence(self, term: Term) -> str:
        return self._shared(term, "S", self._sequence)

    def number(self, thing: Hashable) -> int:
        """The integer that stands for a compound's tag, or for an object such as a class."""
        return self._numbers.setdefault(thing, len(self._numbers))

    def function(self, key: Hashable, arity: int, result: str = "V") -> str:
        if (key, arity) not in self._functions:
            name = self._functions[key, arity] = f"f{len(self._functions)}"
            self.definitions.append(f"(declare-fun {name} ({' V' * arity}) {result})")
        return self._functions[key, arity]

    def field(self, name: str) -> str:
        return self.function(("field", name), 1)

    def name_of(self, var: Term) -> str:
        # Not its serial, which depends on earlier modules: names sway z3's search.
        return f"v{self._variables.setdefault(var, len(self._variables))}"

    def binders(self, term: Term) -> str:
        return " ".join(f"({self.name_of(var)} V)" for var in in_order(term.free))

    def _shared(self, term: Term, sort: str, build: Callable[[Term], str]) -> str:
        """Encode a term once. A long text gets a `define-fun`, so the script stays linear."""
        if (found := self._done.get((term, sort))) is None:
            found = build(term)
            if len(found) > 60:
                name = f"t{len(self.definitions)}"
                self.definitions.append(
                    f"(define-fun {name} ({self.binders(term)}) {sort} {found})"
                )
                found = call(name, *map(self.name_of, in_order(term.free)))
            self._done[term, sort] = found
            if term not in self._seen:
                self._seen.add(term)
                self.encoded.append(term)
        return found

    def _choice(self, term: Term, encode: Callable[[Term], str]) -> str:
        condition, then, otherwise = term.args
        return call("ite", self.formula(condition), encode(then), encode(otherwise))

    def _value(self, term: Term) -> str:
        op, args = term.op, term.args
        if op == "const":
            return self._constant(term.tag)
        if op in f.FORMULAS or op in INTEGERS:
            return f"(int {self.integer(term)})"
        if op in SEQUENCE_OPS:
            return f"(box 0 {self.sequence(term)})"
        match op:
            case "self":
                return "self"
            case "variable":
                return self.name_of(term)
            case "ite":
                return self._choice(term, self.value)
            case "twin":
                return self.value(args[0])
            case "field":
                return call(self.field(term.tag), self.value(args[0]))
            case "compound" if term.tag == "dict":
                return f"(dict {self._uninterpreted(term, 'Int')})"
            case "compound":
                return f"(box {self.number(term.tag)} {self.sequence(cp.items(term))})"
            case "at":
                return self._named(
                    term, "V", f"(at {self.sequence(args[0])} {self.integer(args[1])})"
                )
            case "part":
                return f"(at (contents {self.value(args[0])}) {term.tag})"
            case "lookup":
                return call("lookup", *map(self.value, args))
        return self._uninterpreted(term, "V")

    def _constant(self, value: Hashable) -> str:
        if value is None:
            return "none"
        if isinstance(value, int):
            return f"(int {numeral(value)})"
        if isinstance(value, float):
            return floating(value)
        if isinstance(value, str):
            return f"(str {self.texts.setdefault(value, len(self.texts))})"
        return f"(sym {self.number(('constant', value))})"

    def _integer(self, term: Term) -> str:
        op, args = term.op, term.args
        if op == "const" and isinstance(term.tag, int):
            return numeral(term.tag)
        if op in f.FORMULAS:
            return f"(ite {self.formula(term)} 1 0)"
        match op:
            case "ite":
                return self._choice(term, self.integer)
            case "add":
                return call("+", "0", *map(self.integer, args))
            case "mul" | "floordiv" | "mod":
                return call({"mul": "*", "mod": "floormod"}.get(op, op), *map(self.integer, args))
            case "length":
                return self._named(term, "Int", f"(len {self.sequence(args[0])})")
            case "sum":
                return self._uninterpreted(term, "Int")
        return f"(whole {self.value(term)})"

    def _sequence(self, term: Term) -> str:
        if term.op == "ite":
            return self._choice(term, self.sequence)
        if term.op == "items":
            return f"(items {self.value(term.args[0])})"
        if term.op in SEQUENCE_OPS:
            return self._uninterpreted(term, "S")
        return f"(contents {self.value(term)})"

    def _formula(self, term: Term) -> str:
        op, args = term.op, term.args
        match op:
            case "const":
                return "true" if term.tag else "false"
            case "not" | "and" | "or":
                return call(op, *map(self.formula, args))
            case "ite":
                return self._choice(term, self.formula)
            case "same":
                return call("=", *map(self.value, args))
            case "equal":
                return call(term.tag or "equal", *map(self.value, args))
            case "less" if term.tag == "int":
                return call("<", *map(self.integer, args))
            case "less":
                return call(_ORDERS[term.tag], *map(self.value, args))
            case "kind":
                return self.is_kind(self.value(args[0]), term.tag)
            case "shaped":
                return self.formula(conforms(args[0], term.tag, None))
            case "member":
                return self._some(args[0], s.each(lambda x: node("same", x, args[1])), args[1])
            case "some":
                return self._some(args[0], args[1], None)
        return f"(truthy {self.value(args[0] if op == 'truthy' else term)})"

    def is_kind(self, value: str, kind: Hashable) -> str:
        if isinstance(kind, str) and kind in _TESTERS:
            return f"((_ is {_TESTERS[kind]}) {value})"
        return f"(and ((_ is box) {value}) (= (tag {value}) {self.number(kind)}))"

    def _some(self, source: Term, test: Term, wanted: Term | None) -> str:
        x = variable()
        if source.op in ("range", "slice"):
            element = x if source.op == "range" else s.at(source.args[0], x)
            low, high = map(self.integer, source.args[-2:])
            body = self.formula(instantiate(test, element))
            name = self.name_of(x)
            inside = f"(<= {low} i{name}) (< i{name} {high})"
            return f"(exists ((i{name} Int)) (and {inside} (let (({name} (int i{name}))) {body})))"
        if wanted is not None:
            return f"(mem {self.sequence(source)} {self.value(wanted)})"
        if test.args[0] is TRUE:
            return f"(> {self.integer(s.length(source))} 0)"
        body = self.formula(instantiate(test, x))
        name = self.name_of(x)
        return f"(exists (({name} V)) (and (mem {self.sequence(source)} {name}) {body}))"

    def _uninterpreted(self, term: Term, sort: str) -> str:
        """An uninterpreted function of the term's inputs.

        `[q.x + k for q in xs]` becomes `(f0 xs k)`, so equal inputs give equal results. A term
        that can tell 1 from True, which are one value to z3, gets a function of its own.
        """
        key: Hashable
        if term.fragile:
            key, holes = term, in_order(term.free)
        else:
            key, holes = skeleton(term)
        name = self.function((key, sort), len(holes), sort)
        return self._named(term, sort, call(name, *map(self.value, holes)))

    def _named(self, term: Term, sort: str, expression: str) -> str:
        """Under a quantifier, a function of its variables: the pattern that triggers its laws."""
        if not term.free:
            return expression
        free = in_order(term.free)
        name = call(self.function(("name", term), len(free), sort), *map(self.name_of, free))
        self.triggers[term] = (name, expression)
        return name


def call(name: str, *args: str) -> str:
    return f"({name} {' '.join(args)})" if args else name


def _has_bound_variable(term: Term) -> bool:
    return any(var.op == "bound" for var in term.free)


def skeleton(root: Term) -> tuple[Hashable, list[Term]]:
    """The term with numbered holes, and their contents: its largest parts with no bound variable.

    `[q.x + k for q in xs]` gives `[q.x + _1 for q in _0]` and `[xs, k]`.
    """
    holes: dict[Term, int] = {}
    numbers: dict[Term, int] = {}
    rows: list[Hashable] = []

    def walk(term: Term) -> int:
        if term not in numbers:
            if term is root or term.op == "lambda" or _has_bound_variable(term):
                row: Hashable = (term.op, term.tag, *map(walk, term.args))
            else:
                row = holes.setdefault(term, len(holes))
            numbers[term] = len(rows)
            rows.append(row)
        return numbers[term]

    if any(arg.op == "lambda" for arg in root.args):
        walk(root)
        return tuple(rows), list(holes)
    return (root.op, root.tag), list(root.args)
