"""Random algorithms. Without slips, one follows an acyclic strategy by construction.

A slip may happen to be harmless, so only running the algorithm tells what it is.
"""

import ast
import re
from collections import Counter
from dataclasses import dataclass
from random import Random
from textwrap import indent

from tests.evidence.commands import DEFINITIONS, FORMS, GATES, IMPURITIES, TRESPASSES
from tests.evidence.expressions import READERS, SCOPES, TYPES

HOLE = re.compile(r"\$([pq]?[a-zQ]\d?)")
GUARD, STATEMENT = 0, 1
# How often each kind of slip is made, where the algorithm has room for it.
SLIPS = {"spelling": 8, "form": 6, "read": 3, "scope": 1, "effect": 1}


@dataclass
class Family:
    name: str
    form: object
    type: str
    direction: str
    """The scope at which it may read its own variable."""

    @property
    def variables(self):
        twin = {f"{self.name}_count": "i"} if "$y" in str(self.form.actions) else {}
        return {self.name: self.type, **twin}

    @property
    def actions(self):
        return [self.name + "_also" * i for i in range(len(self.form.actions))]


def generate(seed, slips=0):
    """The algorithm of this seed, with up to that many slips."""
    writer = _Writer(seed, ())
    generated = writer.module()
    if not slips:
        return generated
    rng, chances = Random(seed), writer.chances
    kinds = rng.choices(list(chances), [SLIPS[kind] for kind in chances], k=slips)
    return _Writer(seed, {(kind, rng.randint(1, chances[kind])) for kind in kinds}).module()


class _Writer:
    """Writes each expression twice: as the guard spells it, and as the statement does."""

    def __init__(self, seed, slips):
        self.rng = Random(seed)
        self.slips = slips
        self.chances = Counter()
        self.constants = {}
        self.helpers = []
        self.families = []
        for name in "ABCD"[: self.rng.choice((1, 1, 2, 2, 2, 3, 4))]:
            form = self.rng.choice(FORMS)
            direction = self.rng.choice(("parent", "children", "children"))
            self.families.append(Family(name, form, self.rng.choice(form.types), direction))

    def slip(self, kind):
        self.chances[kind] += 1
        return (kind, self.chances[kind]) in self.slips

    def module(self):
        rng = self.rng
        as_methods = rng.random() < 0.3
        gates = rng.choice([None, None, None, "priorities", rng.choice(GATES), rng.choice(GATES)])
        blocks = []
        for rank, family in enumerate(self.families):
            self.family = family
            gate = gates and gates[rank % 3]
            if gates == "priorities":
                gate = self.yielding_to(self.families[:rank], as_methods)
            blocks.append(self.functions(gate))
        rng.shuffle(blocks)

        fields = [f"{name}: Final[{TYPES[t].annotation}]" for name, t in self.constants.items()]
        for family in self.families:
            fields += [f"{name}: {TYPES[t].annotation}" for name, t in family.variables.items()]
        functions = "\n".join(blocks)
        text = "\n".join(
            [
                f"NETWORK = {rng.choice(('tree', 'tree', 'forest', 'forest', 'dfs', 'bfs'))!r}",
                rng.choice(("", "", "@dataclass")),
                "class Process:",
                indent("\n".join(fields), "    "),
                indent(functions, "    " * as_methods),
                *self.helpers,
            ]
        )
        for name, definition in DEFINITIONS.items():
            if re.search(rf"\b{name}\b", text):
                text = f"{definition}\n{text}"
        return ast.unparse(ast.parse(f"from __future__ import annotations\n{text}")) + "\n"

    def yielding_to(self, earlier, as_methods):
        """Hand-written priorities, in which a family is sometimes forgotten."""
        actions = [a for family in earlier if self.rng.random() < 0.85 for a in family.actions]
        calls = [f"p.guard_{a}()" if as_methods else f"guard_{a}(p)" for a in actions]
        return calls and f"not ({' or '.join(calls)})"

    def functions(self, gate):
        family, rng = self.family, self.rng
        texts = [text for action in family.form.actions for text in action]
        if family.form.slips and self.slip("form"):
            old, new = rng.choice(family.form.slips)
            texts = [text.replace(old, new) for text in texts]
        texts[::2] = [text if "return" in text else f"return {text}" for text in texts[::2]]
        if self.slip("effect"):
            texts[GUARD] = f"{rng.choice(IMPURITIES)}\n{texts[GUARD]}"
        if self.slip("effect"):
            texts[STATEMENT] += f"\n{rng.choice(TRESPASSES)}"
        texts = [re.sub(r"(\$[pq]?)T", rf"\g<1>{family.type}", text) for text in texts]

        holes = self.holes(texts, {"p": ("self",)}, rng.choice((1, 1, 1, 2, 2, 3)))
        for hole, (in_guard, in_statement) in holes.items():
            if hole[0] in TYPES and in_guard == in_statement and rng.random() < 0.4:
                name = f"helper{len(self.helpers)}"
                self.helpers.append(f"def {name}(p):\n    return {in_guard}")
                holes[hole] = [f"{name}(p)"] * 2
        lines = []
        for i, text in enumerate(texts):
            side, name = i % 2, family.actions[i // 2]
            if gate and side == GUARD:
                text = f"if not ({gate}):\n    return False\n{text}"
            lines.append(f"def {('guard', 'action')[side]}_{name}(p):")
            lines.append(indent(self.filled(text, holes, side), "    "))
        return "\n".join(lines)

    def filled(self, text, holes, side):
        name = self.family.name
        text = text.replace("$x", f"p.{name}").replace("$y", f"p.{name}_count").replace("$v", name)
        return HOLE.sub(lambda hole: f"({holes[hole[1]][side]})", text)

    def holes(self, texts, holders, depth):
        """An expression for each hole. `holders` maps the processes in sight to their scopes."""
        found = {}
        names = sorted({name for text in texts for name in HOLE.findall(text)} - {"x", "y", "v"})
        for name in names:
            if name == "Q":
                towards = [scope for scope in SCOPES if scope[0] == (self.family.direction,)]
                scopes, production = self.rng.choice(self.rng.choice((towards, towards, SCOPES)))
                found[name] = self.spellings(production, "scope")
                # This q hides any outer one.
                holders = {holder: at for holder, at in holders.items() if holder != "q"}
            elif name[0] == "k":
                found[name] = [str(self.rng.choice((-3, -1, 0, 1, 2, 5, 100)))] * 2
            elif name[0] == "m":
                found[name] = [str(self.rng.choice((2, 3, 7)))] * 2
            elif name[0] == "q":
                found[name] = self.expression(name[1], holders | {"q": scopes}, depth)
            elif name[0] == "p":
                found[name] = self.expression(name[1], holders | {"p.parent": ("parent",)}, depth)
            else:
                found[name] = self.expression(name[0], holders, depth)
        return found

    def spellings(self, production, kind):
        right, wrong = production
        pair = [self.rng.choice(right)] * 2
        if self.rng.random() < 0.25:
            pair[STATEMENT] = self.rng.choice(right)
        if wrong and self.slip(kind):
            slipped = self.rng.choice(wrong)
            for side in self.rng.choice(([GUARD], [STATEMENT], [GUARD, STATEMENT])):
                pair[side] = slipped
        return pair

    def expression(self, letter, holders, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.1:
            return [self.atom(letter, holders)] * 2
        productions = TYPES[letter].productions
        if len(holders) == 1 and rng.random() < 0.6:
            onward = "$p" if self.family.direction == "parent" else "$q"
            productions = [each for each in productions if onward in each[0][0]] or productions
        pair = self.spellings(rng.choice(productions), "spelling")
        holes = self.holes(pair, holders, rng.randrange(depth))
        return [self.filled(text, holes, side) for side, text in enumerate(pair)]

    def atom(self, letter, holders):
        rng, family = self.rng, self.family
        holder = rng.choice([*holders, *[list(holders)[-1]] * 4])
        if letter == "r":
            holder = "p"
        scopes = holders[holder]
        allowed = self.families[: self.families.index(family)]
        if scopes == (family.direction,):
            allowed = [*allowed, family, family, family]
        if self.slip("read"):
            allowed = [other for other in self.families if other not in allowed]
        readers = READERS.get(letter, {}) | {letter: "{}"}
        choices = [(v, t) for other in allowed for v, t in other.variables.items() if t in readers]
        if choices and rng.random() < 0.85:
            name, of_type = rng.choice(choices)
            return readers[of_type].format(f"{holder}.{name}")
        if TYPES[letter].literals and rng.random() < 0.3:
            return rng.choice(TYPES[letter].literals)
        name = f"{letter}{rng.randrange(2)}"
        self.constants[name] = letter
        return f"{holder}.{name}"
