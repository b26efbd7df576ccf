"""Hold each claim of an analysis against what running the module shows."""

import json
from random import Random
from typing import NamedTuple

from tests.evidence.oracle import configurations
from tests.evidence.witnesses import NEED_A_WITNESS, ReplayError, replay
from treeguard.report.json import render
from treeguard.report.page import Page


class Miss(NamedTuple):
    grade: str
    """`unsound` for a false proof, `wrong` for another false claim, or `undecided`."""
    kind: str
    detail: str = ""


def families_of(result):
    return {family.name: {action.name for action in family.actions} for family in result.families}


def printed_diagnostics(result):
    [module] = json.loads("\n".join(render([result], Page())))["modules"]
    return module["diagnostics"]


def false_witnesses(result, observation):
    """Replay each witness, and add the true ones to what has been observed."""
    families = families_of(result).values()
    for diagnostic in printed_diagnostics(result):
        rule, witness = diagnostic["rule"], diagnostic["witness"]
        try:
            if witness:
                observation.examine(*replay(observation.algorithm, rule, witness, families))
            elif rule in NEED_A_WITNESS:
                yield Miss("wrong", f"{rule} has no witness", diagnostic["message"])
        except ReplayError as error:
            yield Miss("wrong", f"the witness of {rule} does not replay", f"{error}: {witness}")


def false_proofs(result, observation):
    """What the result says is proved, and a run refutes."""
    certified, families = result.verdict == "certified", families_of(result)
    for rule, evidence in observation.faults().items():
        if certified and rule != "raises":
            yield Miss("unsound", f"certified in spite of {rule}", evidence)
    assumed = {
        (at.path, line)
        for at in (each.location for each in result.diagnostics if each.rule == "assumption")
        for line in range(at.line, at.end_line + 1)
    }
    for places, evidence in observation.raised_at.items():
        if certified and assumed.isdisjoint(places):
            yield Miss("unsound", "certified, and raises where nothing is assumed", evidence)
    if result.mutually_exclusive == "proved" and (state := observation.overlap(families.values())):
        yield Miss("unsound", "mutual exclusion is proved, and false", state)
    for family in result.families:
        actions = families[family.name]
        if family.correct_alone == "proved" and (state := observation.still_enabled(actions)):
            yield Miss("unsound", "correct-alone is proved, and false", state)
        for role, idle in (("root", family.idle_at_root), ("leaf", family.idle_at_leaf)):
            if idle and any(role in observation.roles[action] for action in actions):
                yield Miss("unsound", f"idle at a {role} is proved, and false", family.name)
        if certified:
            reads = {(access.variable, access.scope) for access in family.reads}
            if unseen := observation.reads_of(actions) - reads:
                yield Miss("unsound", "a read is left out", f"{family.name}: {unseen}")
            if unseen := {v for a in actions for v in observation.writes[a]} - {*family.writes}:
                yield Miss("unsound", "a write is left out", f"{family.name}: {unseen}")
    if certified and {a for f in families.values() for a in f} != {*observation.algorithm.actions}:
        yield Miss("unsound", "the actions are not the module's", str(families))


def broken_bound(result, algorithm):
    """Run a certified module to its end, under a random distributed daemon."""
    rng = Random(0)
    configuration = max(configurations(algorithm, 5), key=lambda each: len(each.processes))
    start, moves = str(configuration), 0
    bound = eval(result.bounds.moves, configuration.shape.figures())
    processes = range(len(configuration.processes))
    while ready := [(p, enabled) for p in processes if (enabled := configuration.enabled(p))]:
        chosen = rng.sample(ready, rng.randint(1, len(ready)))
        effects = [configuration.statement(rng.choice(enabled), p) for p, enabled in chosen]
        if any(effect.raised for effect in effects):
            return
        for effect in effects:
            configuration.cells |= effect.writes
        moves += len(chosen)
        if moves > bound:
            yield Miss("unsound", "a run exceeds the bound", f"over {bound} moves from {start}")
            return


def changed_meaning(original, rewritten, families, count=12):
    """The rewrite must keep the terminal states and some of the moves, one family at a time."""
    pairs = zip(configurations(original, count), configurations(rewritten, count), strict=True)
    for old, new in pairs:
        # The second pass meets the states in which a family has just settled.
        for p in [*range(len(old.processes))] * 2:
            before, after = old.enabled(p), new.enabled(p)
            effects = [[side.statement(action, p) for action in after] for side in (old, new)]
            written = [[_printed(effect) for effect in side] for side in effects]
            kinds = {
                "enables a new move": not {*after} <= {*before},
                "makes a new terminal state": before and not after,
                "leaves two families enabled": sum(bool(f & {*after}) for f in families) > 1,
                "changes a statement": written[0] != written[1],
            }
            if broken := [kind for kind in kinds if kinds[kind]]:
                yield Miss("unsound", f"the rewrite {broken[0]}", f"at p{p} of {old}")
                return
            if after and not effects[0][0].raised:
                old.cells |= effects[0][0].writes
                new.cells |= effects[1][0].writes


def _printed(effect):
    """Two imports have classes of their own, so their values compare only as text."""
    return {cell: _text(value) for cell, value in effect.writes.items()}, type(effect.raised)


def _text(value):
    return sorted(map(repr, value)) if isinstance(value, set | frozenset) else repr(value)
