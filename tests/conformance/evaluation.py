"""The meaning of terms: their value in a real state.

A term that the state does not settle is `Free`. The model is right if some reading of those terms
agrees with Python, so a truth value or an order that is free is a *choice*, and choices are
tried in turn.
"""

from functools import cmp_to_key
from itertools import islice, permutations, product

from tests.conformance import objects as o
from tests.conformance.meanings import MEANINGS
from tests.conformance.objects import Free, Held, UndeterminedError
from tests.conformance.states import Join, Leave, Level, Role
from treeguard.logic.formulas import FORMULAS
from treeguard.logic.membership import conforms
from treeguard.logic.terms import NONE, node

_PARTIAL = (UndeterminedError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_MOST_STEPS = 60_000
_MOST_ORDERS = 24
_MOST_ITERATIONS = 200


class TooLongError(Exception):
    """The evaluation was given up, and shows nothing."""


class FalseClaimError(Exception):
    """An operation lacks a property that it is registered with."""


class Reading:
    """One reading of the free terms: the choices in `script`, and then the first of each."""

    def __init__(self, process, script=()):
        self.process = process
        self.script = script
        self.made = []
        """For each choice, the option taken and how many there were."""
        self.choosing = True
        self.incomplete = False
        """Whether some choice had more options than were offered."""
        self.guessed = False
        """Whether a truth value was chosen, which may be one that arithmetic rules out."""
        self.bound = {}
        self.closed = {}
        self.operations = set()
        """The names of those that were worked out."""
        self.steps = 0

    def next_script(self):
        made = list(self.made)
        while made and made[-1][0] + 1 == made[-1][1]:
            made.pop()
        return [*(taken for taken, _ in made[:-1]), made[-1][0] + 1] if made else None

    def choose(self, key, options):
        if key not in self.bound:
            if not self.choosing and len(options) > 1:
                raise UndeterminedError
            place = len(self.made)
            self.made.append((self.script[place] if place < len(self.script) else 0, len(options)))
            self.bound[key] = options[self.made[-1][0]]
        return self.bound[key]

    def bind(self, free, value):
        self.bound[free.key] = value
        self.closed.clear()

    def value(self, term, env=None):
        if term in self.closed:
            return self.closed[term]
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise TooLongError
        env = env or {}
        if term in env:
            return env[term]
        rule = getattr(self, f"_{term.op}")
        try:
            found = rule(term, env, *term.args)
        except _PARTIAL:
            inputs = frozenset((v, o.key(env[v])) for v in term.free if v in env)
            found = self._free((term, inputs))
        if term.op in FORMULAS and isinstance(found, Free) and self.choosing:
            found = self._guess(found)
        if not term.free:
            self.closed[term] = found
        return found

    def _guess(self, free):
        self.guessed = True
        return self.choose(("truth", free.key), (True, False))

    def _free(self, key):
        return self.bound.get(key, Free(key))

    def truth(self, term, env=None):
        """True, False, or None if that is not settled."""
        found = self.value(term, env)
        if isinstance(found, Free):
            return self._guess(found) if self.choosing else self.bound.get(("truth", found.key))
        return bool(o.items(found) if isinstance(found, Held) else found)

    def _holds(self, term, env):
        if (found := self.truth(term, env)) is None:
            raise UndeterminedError
        return found

    def _python(self, term, env):
        return o.python(self.value(term, env))

    def _integer(self, term, env):
        return self._python(term, env).__index__()

    def _row(self, term, env):
        return o.items(self.value(term, env))

    @staticmethod
    def _inside(function, env, *args):
        names = (node("bound", tag=(function.height, i)) for i in range(len(args)))
        return {**env, **dict(zip(names, args, strict=True))}

    def _const(self, term, env):
        return o.static(term.tag)

    def _self(self, term, env):
        return self.process

    def _variable(self, term, env):
        raise FalseClaimError("a variable has escaped from its loop")

    _bound = _variable

    def _field(self, term, env, holder):
        return getattr(self._python(holder, env), term.tag)

    def _unknown(self, term, env, *args):
        return self._free((term.tag, *(o.key(self.value(arg, env)) for arg in args)))

    def _apply(self, term, env, *args):
        operation, values = term.tag, [self.value(arg, env) for arg in args]
        meaning = MEANINGS[operation.name]
        option = () if operation.option is None else (operation.option,)
        try:
            found = meaning(*option, *map(o.python, values))
        except _PARTIAL:
            return self._free((operation, *map(o.key, values)))
        self.operations.add(operation.name)
        if operation.class_blind:
            other = meaning(*option, *(_another_twin(o.python(value)) for value in values))
            if not o.same(found, other):
                raise FalseClaimError(f"`{operation.name}` is not blind to classes")
        return found

    def _twin(self, term, env, value, *causes):
        own = self.value(value, env)
        key = (term.tag, *(o.key(self.value(each, env)) for each in (value, *causes)))
        options = list(islice(_twins(own), _MOST_ORDERS + 1))
        self.incomplete |= len(options) > _MOST_ORDERS
        return self.choose(key, options) if self.choosing or key in self.bound else own

    def _ite(self, term, env, condition, then, otherwise):
        return self.value(then if self._holds(condition, env) else otherwise, env)

    def _not(self, term, env, formula):
        return not self._holds(formula, env)

    def _settles(self, truths, answer):
        """`any` or `all` where some parts may be unsettled."""
        unsettled = False
        for found in truths:
            if found is answer:
                return answer
            unsettled |= found is None
        if unsettled:
            raise UndeterminedError
        return not answer

    def _and(self, term, env, *parts):
        return self._settles((self.truth(part, env) for part in parts), False)

    def _or(self, term, env, *parts):
        return self._settles((self.truth(part, env) for part in parts), True)

    def _some(self, term, env, source, test):
        envs = (self._inside(test, env, x) for x in self._row(source, env))
        return self._settles((self.truth(test.args[0], inner) for inner in envs), True)

    def _member(self, term, env, source, wanted):
        return any(o.same(x, self.value(wanted, env)) for x in self._row(source, env))

    def _same(self, term, env, a, b):
        return o.same(self.value(a, env), self.value(b, env))

    def _equal(self, term, env, a, b):
        x, y = self.value(a, env), self.value(b, env)
        if o.is_compound(x) and o.tag(x) != o.tag(y):
            return False
        return _contents_only(o.python(x)) == _contents_only(o.python(y))

    def _less(self, term, env, a, b):
        return self._python(a, env) < self._python(b, env)

    def _kind(self, term, env, value):
        return o.tag(self.value(value, env)) == o.tag(Held(term.tag, []))

    def _truthy(self, term, env, value):
        found = self.value(value, env)
        if isinstance(found, Held):
            return bool(found.contents) or not isinstance(found.tag, str)
        return self._holds(value, env)

    def _shaped(self, term, env, value):
        if isinstance(self.value(value, env), Free):
            return True
        return self._holds(conforms(value, term.tag, None), env) if not value.free else True

    def _add(self, term, env, *parts):
        return sum(self._integer(part, env) for part in parts)

    def _mul(self, term, env, a, b):
        return self._integer(a, env) * self._integer(b, env)

    def _floordiv(self, term, env, a, b):
        return self._integer(a, env) // self._integer(b, env)

    def _mod(self, term, env, a, b):
        return self._integer(a, env) % self._integer(b, env)

    def _length(self, term, env, source):
        return len(self._row(source, env))

    def _sum(self, term, env, source):
        return sum(o.python(x).__index__() for x in self._row(source, env))

    def _compound(self, term, env, contents):
        return Held(term.tag, self._row(contents, env))

    def _items(self, term, env, compound):
        return Held("list", self._row(compound, env))

    def _part(self, term, env, record):
        return self._row(record, env)[term.tag]

    def _lookup(self, term, env, table, key):
        return o.lookup(self.value(table, env), self.value(key, env))

    def _at(self, term, env, source, index):
        return dict(enumerate(self._row(source, env)))[self._integer(index, env)]

    def _seq(self, term, env, *elements):
        return Held("list", [self.value(element, env) for element in elements])

    def _concat(self, term, env, *parts):
        return Held("list", [x for part in parts for x in self._row(part, env)])

    def _comp(self, term, env, source, body):
        envs = [self._inside(body, env, x) for x in self._row(source, env)]
        return Held("list", [y for inner in envs for y in self._row(body.args[0], inner)])

    def _range(self, term, env, low, high):
        return Held("list", o.items(range(self._integer(low, env), self._integer(high, env))))

    def _slice(self, term, env, source, low, high):
        row = dict(enumerate(self._row(source, env)))
        return Held("list", [row[i] for i in self._range(term, env, low, high).contents])

    def _reversed(self, term, env, source):
        return Held("list", self._row(source, env)[::-1])

    def _distinct(self, term, env, source):
        return Held("list", o.distinct(self._row(source, env)))

    def _firsts(self, term, env, source):
        found = []
        for x in self._row(source, env):
            if not any(o.python(x) == o.python(y) for y in found):
                found.append(x)
        return Held("list", found)

    def _shuffled(self, term, env, source, *salt):
        row = self._row(source, env)
        key = (tuple(map(o.key, row)), *(o.key(self.value(x, env)) for x in salt))
        orders = list(islice(permutations(row), _MOST_ORDERS + 1))
        self.incomplete |= len(orders) > _MOST_ORDERS
        return Held("list", list(self.choose(key, orders)))

    def _sorted(self, term, env, source, beats):
        def compare(a, b):
            return -self._holds(beats.args[0], self._inside(beats, env, a, b))

        return Held("list", sorted(self._row(source, env), key=cmp_to_key(compare)))

    def _best(self, term, env, source, beats):
        winner, *others = self._row(source, env)
        for x in others:
            winner = (
                x if self._holds(beats.args[0], self._inside(beats, env, x, winner)) else winner
            )
        return winner

    def _fold(self, term, env, body, source, *firsts):
        subject, stop, *steps = body.args[0].args
        carried, emitted = [self.value(first, env) for first in firsts], []
        turns = [Free((term, i)) for i in range(_MOST_ITERATIONS)]
        left, inner = False, None
        for x in turns if source is NONE else self._row(source, env):
            inner = self._inside(body, env, x, *carried)
            if left := self._holds(stop, inner):
                break
            emitted += self._row(subject, inner) if term.tag == "emitted" else []
            carried = [self.value(step, inner) for step in steps]
        if source is NONE and not left:
            raise UndeterminedError
        if term.tag != "last":
            return left if term.tag == "left" else Held("list", emitted)
        return self.value(subject, inner if left else self._inside(body, env, turns[0], *carried))


def _contents_only(value):
    """The term `equal` is `==` without the rules of Counter and OrderedDict."""
    return dict(value) if isinstance(value, dict) else value


def _twins(value):
    """The value, and then each that is the same but for some classes."""
    yield value
    if isinstance(value, int | str):
        plain = value + 0 if isinstance(value, int) else str(value)
        equal = (x for x in (plain, False, True, *Level, *Role) if x == value)
        yield from (x for x in equal if type(x) is not type(value))
    elif not isinstance(value, Free) and o.tag(value) in ("tuple", "list"):
        for parts in product(*map(_twins, o.items(value))):
            yield Held(o.tag(value), list(parts))
            if o.tag(value) == "tuple" and len(parts) == 1:
                yield from (Join(*parts), Leave(*parts))


def _another_twin(value):
    if type(value) in (list, tuple):
        return type(value)(map(_another_twin, value))
    return list(_twins(value))[-1] if isinstance(value, int | str) else value
