"""How each kind of term is written in Python. What Python has no word for is written as a call."""

from __future__ import annotations

import keyword
import math
import re
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain, count
from typing import NamedTuple

from treeguard.logic.operations import Operation
from treeguard.logic.shape_printing import shape_text, static_name
from treeguard.logic.shapes import Static
from treeguard.logic.terms import EMPTY, FALSE, NONE, TRUE, Term, is_integer

# Python's levels of precedence, the loosest first.
_IF, _OR, _AND, _NOT, _COMPARE, _BIT_OR, _XOR, _BIT_AND, _SHIFT = range(9)
_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9, 14)
_LEVELS = {
    "|": _BIT_OR,
    "^": _XOR,
    "&": _BIT_AND,
    **dict.fromkeys(("<<", ">>"), _SHIFT),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
    "**": _POWER,
}
_SYMBOLS = {"mul": "*", "floordiv": "//", "mod": "%"}
_SPELLED = {"==": "equal", "%": "percent"}
_MOST_DECIMAL_BITS = 2000  # `repr` refuses an integer of very many digits.

_Bindings = Mapping[tuple[int, int], str]
"""The name of each bound variable in scope, by its tag."""


class _Code(NamedTuple):
    text: str
    level: int = _ATOM

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


class PythonWriter:
    def __init__(self) -> None:
        self._names: dict[Term, str] = {}
        self._numbers: dict[str, dict[Hashable, int]] = {}

    def expression(self, term: Term) -> str:
        return self._code(term, {}).text

    def define(self, term: Term) -> list[str]:
        """The lines that give the term a name, by which it is written from now on."""
        bound: dict[tuple[int, int], str] = {}
        for tag in _parameters(term):
            bound[tag] = _unused("xyz", bound)
        parameters = ", ".join(bound.values())
        if term.op == "fold":
            name = self._numbered("loop", term)
            lines = [f"def {name}({parameters}):", *_indented(self._loop(term, bound))]
        else:
            name, text = self._numbered("t", term), self._code(term, bound).text
            lines = [f"{name} = lambda {parameters}: {text}" if bound else f"{name} = {text}"]
        self._names[term] = name
        return lines

    # Names

    def _number(self, stem: str, thing: Hashable) -> int:
        numbers = self._numbers.setdefault(stem, {})
        return numbers.setdefault(thing, len(numbers) + 1)

    def _numbered(self, stem: str, thing: Hashable) -> str:
        return f"{stem}{self._number(stem, thing)}"

    def _variant(self, name: str, thing: Hashable) -> str:
        """Different things of one name must not look alike: the second is `name_2`."""
        return name if (number := self._number(name, thing)) == 1 else f"{name}_{number}"

    def _op(self, term: Term) -> str | None:
        """None for a term with a name, whose parts are not to be written again."""
        return None if term in self._names else term.op

    # Any term

    def _code(self, term: Term, bound: _Bindings) -> _Code:
        if name := self._names.get(term):
            given = [bound[tag] for tag in _parameters(term)]
            return _call(name, *given) if given or term.op == "fold" else _Code(name)
        for write in (self._value, self._formula, self._sequence):
            if code := write(term, bound):
                return code
        raise ValueError(f"there is no way to write a term of the kind {term.op!r}")

    def _each(self, terms: Iterable[Term], bound: _Bindings) -> list[str]:
        return [self._code(term, bound).text for term in terms]

    def _infix(self, a: Term, symbol: str, b: Term, bound: _Bindings) -> _Code:
        level = _LEVELS.get(symbol, _COMPARE)
        # `**` groups to the right, and comparisons would chain.
        left = self._code(a, bound).within(level + (level in (_POWER, _COMPARE)))
        right = self._code(b, bound).within(_SIGN if level == _POWER else level + 1)
        return _Code(f"{left} {symbol} {right}", level)

    # Values

    def _value(self, term: Term, bound: _Bindings) -> _Code | None:
        args = term.args
        match term.op:
            case "const":
                return self._constant(term.tag)
            case "self":
                return _Code("p")
            case "bound":
                return _Code(bound[term.tag])
            case "variable":
                return _Code(self._numbered("variable", term.tag))
            case "unknown":
                name = self._numbered("unknown", term.tag)
                return _call(name, *self._each(args, bound)) if args else _Code(name)
            case "twin":
                return _call(self._variant("twin", term.tag), *self._each(args, bound))
            case "field":
                return _Code(f"{self._code(args[0], bound).within(_ATOM)}.{term.tag}")
            case "part":
                return _Code(f"{self._code(args[0], bound).within(_ATOM)}[{term.tag}]")
            case "at" | "lookup":
                whole, key = (self._code(arg, bound) for arg in args)
                return _Code(f"{whole.within(_ATOM)}[{key.text}]")
            case "ite":
                return self._conditional(term, bound)
            case "add":
                return self._sum(term, bound)
            case "mul" if negated := self._negated(term):
                return _Code(f"-{self._code(negated, bound).within(_POWER)}", _SIGN)
            case "mul" | "floordiv" | "mod":
                return self._infix(args[0], _SYMBOLS[term.op], args[1], bound)
            case "length":
                return _call("len", self._collection(args[0], bound).text)
            case "sum":
                return _call("sum", self._collection(args[0], bound).text)
            case "best":
                return self._ranked(term, bound)
            case "compound":
                return self._compound(term, bound)
            case "apply":
                return self._applied(term.tag, args, bound)
        return None

    def _constant(self, value: object) -> _Code:
        if isinstance(value, Static):
            return _Code(self._variant(static_name(value), value))
        if isinstance(value, float) and not math.isfinite(value):
            return _call("float", f"'{value}'")
        is_huge = isinstance(value, int) and value.bit_length() > _MOST_DECIMAL_BITS
        text = f"{value:#x}" if is_huge else repr(value)
        # Not an atom, since `1.x` does not parse.
        level = _POWER if isinstance(value, int | float) else _ATOM
        return _Code(text, _SIGN if text.startswith("-") else level)

    def _conditional(self, term: Term, bound: _Bindings) -> _Code:
        test, then, otherwise = term.args
        if self._op(test) == "less" and set(test.args) == {then, otherwise}:
            name = "max" if then is test.args[1] else "min"
            return _call(name, *self._each((otherwise, then), bound))
        first, last = self._code(then, bound).within(_OR), self._code(otherwise, bound).text
        return _Code(f"{first} if {self._test(test, bound).within(_OR)} else {last}", _IF)

    def _negated(self, term: Term) -> Term | None:
        """`x`, for the term `-1 * x`."""
        for a, b in (term.args, term.args[::-1]) if self._op(term) == "mul" else ():
            if is_integer(a) and a.tag == -1:
                return b
        return None

    def _sum(self, term: Term, bound: _Bindings) -> _Code:
        if len(term.args) == 1:
            return _Code(f"+{self._code(term.args[0], bound).within(_POWER)}", _SIGN)
        added, taken = [], []
        for part in term.args:
            if negated := self._negated(part):
                taken.append(self._code(negated, bound))
            elif self._op(part) == "const" and is_integer(part) and part.tag < 0:
                taken.append(self._constant(-part.tag))
            else:
                added.append(self._code(part, bound))
        text = " + ".join(code.within(_PRODUCT) for code in added)
        text = text or f"-{taken.pop(0).within(_POWER)}"
        return _Code(" - ".join([text, *(code.within(_PRODUCT) for code in taken)]), _SUM)

    def _compound(self, term: Term, bound: _Bindings) -> _Code:
        tag, (contents,) = term.tag, term.args
        if tag == "list":
            return self._code(contents, bound)
        parts = contents.args if self._op(contents) == "seq" else None
        if isinstance(tag, Static):
            name = self._constant(tag).text
            if parts is None:
                return _call(name, f"*{self._collection(contents, bound).within(_ATOM)}")
            return _call(name, *self._each(parts, bound))
        if tag == "tuple" and parts is not None:
            return _Code(f"({', '.join(self._each(parts, bound))}{',' * (len(parts) == 1)})")
        if tag == "set" and parts:
            return _Code(f"{{{', '.join(self._each(parts, bound))}}}")
        return _call(_class_name(tag), self._code(contents, bound).text)

    def _applied(self, operation: Operation, args: tuple[Term, ...], bound: _Bindings) -> _Code:
        symbol = operation.name.removeprefix("str ")
        if len(args) == 2 and operation.option is None:
            if symbol in _LEVELS:
                return self._infix(args[0], symbol, args[1], bound)
            if symbol == "in":
                return self._infix(args[1], symbol, args[0], bound)
        words = (_SPELLED.get(word, word) for word in operation.name.split())
        name, given = _identifier("_".join(words)), self._each(args, bound)
        if isinstance(operation.option, bool | str | Static):
            return _call(name, *given, self._constant(operation.option).text)
        # Other options may hold serial numbers, or sets whose order changes from run to run.
        return _call(self._variant(name, operation), *given)

    # Formulas

    def _formula(self, term: Term, bound: _Bindings) -> _Code | None:
        args = term.args
        match term.op:
            case "not":
                return self._denied(args[0], bound)
            case "and" | "or":
                # `(a and b) or c` needs no brackets, but reads better with them.
                parts = (self._code(x, bound).within(_NOT) for x in self._operands(term))
                return _Code(f" {term.op} ".join(parts), _AND if term.op == "and" else _OR)
            case "same" | "less" | "member" | "some":
                return self._relation(term, bound, holds=True)
            case "equal":
                return _call("equal", *self._each(args, bound))
            case "truthy":
                return _call("bool", *self._each(args, bound))
            case "kind":
                is_class = isinstance(term.tag, Static)
                name = self._constant(term.tag).text if is_class else _class_name(term.tag)
                return _call("isinstance", *self._each(args, bound), name)
            case "shaped":
                return _call("has_shape", *self._each(args, bound), repr(shape_text(term.tag)))
        return None

    def _operands(self, term: Term) -> dict[Term, None]:
        """The operands of an `and` or an `or`, each once: a, b and c for `a and (b and c)`."""
        found: dict[Term, None] = {}
        for arg in term.args:
            found |= self._operands(arg) if self._op(arg) == term.op else {arg: None}
        return found

    def _test(self, formula: Term, bound: _Bindings) -> _Code:
        """For a place where Python takes the truth value anyway."""
        return self._code(formula.args[0] if self._op(formula) == "truthy" else formula, bound)

    def _denied(self, formula: Term, bound: _Bindings) -> _Code:
        op = self._op(formula)
        # With NaN, `not a < b` is not `a >= b`.
        if op in ("same", "member", "some") or (op == "less" and formula.tag != "number"):
            return self._relation(formula, bound, holds=False)
        return _Code(f"not {self._test(formula, bound).within(_NOT)}", _NOT)

    def _relation(self, term: Term, bound: _Bindings, *, holds: bool) -> _Code:
        a, b = term.args
        if term.op == "same":
            a, b = sorted(term.args, key=lambda x: (x.op == "const", x.op != "field"))
            symbols = ("is not", "is") if b is NONE else ("!=", "==")
            return self._infix(a, symbols[holds], b, bound)
        if term.op == "less":
            if a.op == "const":
                return self._infix(b, ">" if holds else "<=", a, bound)
            return self._infix(a, "<" if holds else ">=", b, bound)
        if term.op == "member":
            element = self._code(b, bound).within(_BIT_OR)
            source = self._collection(a, bound).within(_BIT_OR)
            return _Code(f"{element} {'in' if holds else 'not in'} {source}", _COMPARE)
        (test,) = b.args
        if test is TRUE:
            size = _call("len", self._collection(a, bound).text).text
            return _Code(f"{size} {'>' if holds else '=='} 0", _COMPARE)
        clause, inner = self._for(a, b, bound)
        if not holds and self._op(test) == "not":
            return _call("all", f"{self._test(test.args[0], inner).text} {clause}")
        found = _call("any", f"{self._test(test, inner).text} {clause}")
        return found if holds else _Code(f"not {found.text}", _NOT)

    # Sequences, each of which is written as a list

    def _sequence(self, term: Term, bound: _Bindings) -> _Code | None:
        args = term.args
        match term.op:
            case "seq":
                return _Code(f"[{', '.join(self._each(args, bound))}]")
            case "concat":
                return _Code(" + ".join(self._code(x, bound).within(_SUM) for x in args), _SUM)
            case "items" | "range":
                code = self._collection(term, bound)
                return code if _is_links(term) else _call("list", code.text)
            case "slice":
                whole, low, high = (self._code(arg, bound) for arg in args)
                return _Code(f"{whole.within(_ATOM)}[{low.text}:{high.text}]")
            case "reversed":
                return _Code(f"{self._code(args[0], bound).within(_ATOM)}[::-1]")
            case "distinct" | "firsts" | "shuffled":
                return _call(term.op, *self._each(args, bound))
            case "sorted":
                return self._ranked(term, bound)
            case "comp":
                return self._comprehension(term, bound)
        return None

    def _collection(self, sequence: Term, bound: _Bindings) -> _Code:
        """For a place where a set or a range does as well as a list."""
        if self._op(sequence) == "range":
            return _call("range", *self._each(sequence.args, bound))
        return self._code(sequence.args[0] if self._op(sequence) == "items" else sequence, bound)

    def _for(self, source: Term, function: Term, bound: _Bindings) -> tuple[str, _Bindings]:
        """The clause `for x in source`, and the names in its scope."""
        name = _unused(_letters(source), bound)
        clause = f"for {name} in {self._collection(source, bound).within(_OR)}"
        return clause, {**bound, (function.height, 0): name}

    def _comprehension(self, term: Term, bound: _Bindings) -> _Code:
        clauses = []
        while True:
            if self._op(term) == "comp":
                clause, bound = self._for(term.args[0], term.args[1], bound)
                (term,) = term.args[1].args
            elif self._op(term) == "ite" and EMPTY in term.args[1:]:
                test, then, otherwise = term.args
                write, term = (
                    (self._test, then) if otherwise is EMPTY else (self._denied, otherwise)
                )
                clause = f"if {write(test, bound).within(_OR)}"
            else:
                break
            clauses.append(clause)
        if self._op(term) == "seq" and len(term.args) == 1:
            element = self._code(term.args[0], bound).text
        else:
            element = _unused("xyz", bound)
            clauses.append(f"for {element} in {self._collection(term, bound).within(_OR)}")
        return _Code(f"[{element} {' '.join(clauses)}]")

    def _ranked(self, term: Term, bound: _Bindings) -> _Code:
        """`min`, `max` or `sorted`, if the order compares one key of the two elements."""
        source, order = term.args
        (test,), elements = order.args, self._collection(source, bound).text
        first, second = (order.height, 0), (order.height, 1)
        name = _unused(_letters(source), bound)
        if self._op(test) == "less":
            sides = [[tag for tag in _parameters(x) if tag in (first, second)] for x in test.args]
            key, other = self._each(test.args, {**bound, first: name, second: name})
            if key == other and sorted(sides) == [[first], [second]]:
                given = [elements] if key == name else [elements, f"key=lambda {name}: {key}"]
                descends = sides[0] == [second]
                if term.op == "best":
                    return _call("max" if descends else "min", *given)
                return _call("sorted", *given, *["reverse=True"] * descends)
        inner = {**bound, first: name}
        inner[second] = _unused(_letters(source), inner)
        beats = f"beats=lambda {name}, {inner[second]}: {self._code(test, inner).text}"
        return _call("best" if term.op == "best" else "ranked", elements, beats)

    # Loops

    def _loop(self, fold: Term, bound: _Bindings) -> list[str]:
        """The body of a function that returns the fold's value."""
        function, source, *firsts = fold.args
        subject, stop, *steps = function.args[0].args
        if source is NONE:  # A `while`, whose item tells its iterations apart.
            name = _unused("ijk", bound)
            clause, inner = f"for {name} in count()", {**bound, (function.height, 0): name}
        else:
            clause, inside = self._for(source, function, bound)
            inner = dict(inside)
        carried = [(function.height, index + 1) for index in range(len(firsts))]
        for tag in carried:
            inner[tag] = _unused("abcde", inner)

        def assigned(values: list[Term], names: _Bindings) -> list[str]:
            targets = ", ".join(inner[tag] for tag in carried)
            return [f"{targets} = {', '.join(self._each(values, names))}"] if values else []

        before, body = assigned(firsts, bound), []
        if stop is not FALSE:
            leave = "return True" if fold.tag == "left" else "break"
            body += [f"if {self._test(stop, inner).text}:", *_indented([leave])]
        result = "False" if fold.tag == "left" else self._code(subject, inner).text
        if fold.tag == "emitted":
            before.append("emitted = []")
            body.append(f"emitted += {result}")
            result = "emitted"
        body += assigned(steps, inner)
        return [*before, f"{clause}:", *_indented(body or ["pass"]), f"return {result}"]


def _call(name: str, *args: str) -> _Code:
    return _Code(f"{name}({', '.join(args)})")


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _identifier(name: str) -> str:
    return re.sub(r"[^\w.]", "_", name) + "_" * keyword.iskeyword(name)


def _class_name(tag: str) -> str:
    return "Process" if tag == "process" else _identifier(tag)


def _parameters(term: Term) -> list[tuple[int, int]]:
    """The tags of the term's free variables that are parameters of an enclosing lambda."""
    return sorted(variable.tag for variable in term.free if variable.op == "bound")


def _is_links(sequence: Term) -> bool:
    """Whether it is the children or the neighbours of some process."""
    if sequence.op != "items":
        return False
    return sequence.args[0].op == "field" and sequence.args[0].tag in ("children", "neighbors")


def _letters(source: Term) -> str:
    """The letters from which to name the `x` of `for x in source`."""
    return "qrs" if _is_links(source) else "ijk" if source.op == "range" else "xyz"


def _unused(letters: str, bound: _Bindings) -> str:
    names = chain(letters, (f"{letters[0]}{number}" for number in count(2)))
    return next(name for name in names if name not in bound.values())
