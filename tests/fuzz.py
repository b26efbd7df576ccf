"""Feed the analysis mutated fixtures, and print each crash with the smallest input found.

Usage: python -m tests.fuzz [--minutes M] [--seed N]

Exits with 1 if the analysis or the rewrite raised, or took over ten seconds on one input.
Times are of the processor, so a busy machine does not shorten a run.
"""

import argparse
import ast
import copy
import random
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict

from tests.samples import ROOT
from treeguard.analysis import analyze_source
from treeguard.report import FORMATS, render
from treeguard.rewrite import rewrite_source
from treeguard.source.imports import Importer
from treeguard.source.parsing import with_deep_stack
from treeguard.source.text import SourceError, decode

PATIENCE = 10
# `X` stands for the expression or statement that a template replaces, `Y` for another expression.
EXPRESSIONS = """
    None; ...; -1; 0; 1e999; 2j; 10 ** 30; ''; b'a'; (); []; {}; {X}; {X: Y}; {**X}; [*X]; (X, Y)
    not X; -X; ~X; X @ Y; X ** Y; X << Y; X % Y; X / Y; X | Y; X * Y; X in Y; X is Y; X < Y < X
    X(); X(Y); X(*Y); X(**Y); X(key=Y); X[Y]; X[::Y]; X[Y, 0]; X.parent; X.children; X.id; X.pop()
    X.__class__; (z := X); lambda: X; (lambda *a, k=Y: X)(); f'{X!r:>{Y}}'; X if Y else None
    [z for z in X]; (z for z, *_ in X if Y); {z: Y for z in X}; (yield X); (yield from X); await X
    len(X); sum(X, Y); max(X); min(X, default=Y); sorted(X, key=Y); next(X); zip(X, Y); range(X)
    isinstance(X, Y); getattr(X, Y); type(X); super(); dict(X); map(X, Y); divmod(X, Y); int(X)
"""
STATEMENTS = [
    *("pass", "return", "break", "continue", "raise", "raise Y", "assert Y, Y", "del z", "z: Y"),
    *("global p", "nonlocal p", "import z", "from . import z", "from math import *", "Y"),
    *("a, *z = Y", "a = z = Y", "z += Y", "Y.z = Y", "Y[Y] = Y", "Y[:] += Y", "del Y[Y]"),
    *("if Y: X", "while Y: X", "for z in Y: X\nelse: X", "with Y as z: X", "class Z(Y): X"),
    *("def z(a, /, *b, c=Y, **d): X", "async def z(): X", "@Y\ndef z(): X"),
    *("try: X\nexcept Y as z: pass\nfinally: X", "try: X\nexcept* Y: pass"),
    "match Y:\n case [z, *_] | {1: z} | int(z) if Y: X\n case _: pass",
]


def slots(tree):
    """Each (parent, field, index or None, node) that holds an expression, statement or operator."""
    kinds = (ast.expr, ast.stmt, ast.operator, ast.cmpop, ast.boolop, ast.pattern)
    for parent in ast.walk(tree):
        for field, value in ast.iter_fields(parent):
            for index, node in enumerate(value) if isinstance(value, list) else [(None, value)]:
                if isinstance(node, kinds):
                    yield parent, field, index, node


def put(slot, node):
    parent, field, index, _ = slot
    if index is None:
        setattr(parent, field, node)
    else:
        getattr(parent, field)[index] = node


def mutate(text, donors, rng):
    """Replace a few nodes: by one of the same module, one of any fixture, or a template."""
    tree = ast.parse(text)
    for _ in range(rng.choice((1, 1, 2, 4))):
        places = list(slots(tree))
        slot = rng.choice(places)
        old, kind = slot[3], type(slot[3]).__base__
        draw = rng.random()
        if draw < 0.5 or kind not in (ast.expr, ast.stmt):
            own = [node for *_, node in places if isinstance(node, kind)]
            put(slot, copy.deepcopy(rng.choice(own if draw < 0.35 else donors[kind])))
            continue
        if kind is ast.stmt:
            new = ast.parse(rng.choice(STATEMENTS))
        else:
            templates = EXPRESSIONS.strip().replace("\n", ";").split(";")
            new = ast.parse(f"({rng.choice(templates).strip()})", mode="eval")
        others = [node for *_, node in places if isinstance(node, ast.expr)] or donors[ast.expr]
        for hole in list(slots(new)):
            name = hole[3].value if kind is ast.stmt and isinstance(hole[3], ast.Expr) else hole[3]
            if getattr(name, "id", "") == "X" and isinstance(hole[3], kind):
                put(hole, copy.deepcopy(old))
            elif getattr(hole[3], "id", "") == "Y":
                put(hole, copy.deepcopy(rng.choice(others)))
        put(slot, new.body[0] if kind is ast.stmt else new.body)
    return ast.unparse(ast.fix_missing_locations(tree))


def outcome(text, path):
    """(verdict, None), or ("crash", the exception's type and place)."""
    source = decode(text.encode(), str(path))
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        result = with_deep_stack(analyze_source, source, Importer())
        for name in FORMATS:
            render([result], name, sources={source.path: source})
        if result.verdict == "certified" and result.mutually_exclusive != "proved":
            signal.setitimer(signal.ITIMER_PROF, PATIENCE)
            refused = rewrite_source(source, Importer()).refusal
            return "certified but not rewritten" if refused else "rewritten", None
    except SourceError:
        return "invalid", None
    except TimeoutError:
        return "crash", f"over {PATIENCE} seconds"
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return "crash", f"{type(error).__name__} at {frame.filename}:{frame.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return result.verdict, None


def shrink(text, path, crash):
    """Drop statements and replace expressions by their parts, while the crash stays."""
    position, deadline = 0, time.process_time() + PATIENCE
    while time.process_time() < deadline:
        tree = ast.parse(text)
        places = list(slots(tree))
        if position >= len(places):
            break
        slot = places[position]
        parts = [part for part in ast.iter_child_nodes(slot[3]) if isinstance(part, ast.expr)]
        for smaller in [ast.Pass()] if isinstance(slot[3], ast.stmt) else parts:
            put(slot, smaller)
            shorter = ast.unparse(tree)
            if len(shorter) < len(text) and outcome(shorter, path)[1] == crash:
                text = shorter
                break
        else:
            position += 1
    return "\n".join(line for line in text.split("\n") if line and line != "pass")


def fixtures():
    for path in sorted((ROOT / "fixtures").rglob("*.py")):
        try:
            tree = ast.parse(path.read_bytes())
        except SyntaxError:
            continue
        # The specification is never analysed, so changes to it would be wasted.
        tree.body = [s for s in tree.body if getattr(s, "name", "") != "legitimate"]
        if tree.body:
            yield path, tree


def time_out(*_):
    raise TimeoutError


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    signal.signal(signal.SIGPROF, time_out)
    rng, donors, seeds = random.Random(options.seed), defaultdict(list), []
    for path, tree in fixtures():
        seeds.append((path, ast.unparse(tree)))
        for *_, node in slots(tree):
            donors[type(node).__base__].append(node)
    tally, seen, deadline = Counter(), set(), time.process_time() + 60 * options.minutes
    while time.process_time() < deadline:
        path, original = rng.choice(seeds)
        try:
            text = mutate(original, donors, rng)
        except (ValueError, AssertionError):  # A tree that has no source, as in a bad f-string.
            continue
        verdict, crash = outcome(text, path)
        tally[verdict] += 1
        if crash and crash not in seen:
            seen.add(crash)
            print(f"### {crash}, from {path.name}\n{shrink(text, path, crash)}\n", flush=True)
    print(f"{tally.total():,} inputs:", ", ".join(f"{n:,} {v}" for v, n in tally.most_common()))
    sys.exit(bool(seen))


if __name__ == "__main__":
    main()
