"""Replay a printed counterexample on the really imported module."""

import math

import networkx as nx

from tests.evidence.live import Configuration
from tests.evidence.networks import Shape
from tests.evidence.oracle import Observation
from tests.evidence.values import same

# The other rules are about what is written, whether or not it can run.
NEED_A_WITNESS = frozenset({"not-correct-alone", "not-exclusive", "out-of-domain", "raises"})


class ReplayError(Exception):
    """The witness does not show what it claims."""


def replay(algorithm, rule, witness, families):
    """Check each claim of a witness of the JSON report. Returns its configuration and process.

    `families` lists each family's set of actions.
    """
    configuration = _network(algorithm, witness["processes"])
    names = [process["name"] for process in witness["processes"]]
    scope = {**algorithm.classes, **vars(algorithm.module), "nan": math.nan, "inf": math.inf}
    scope |= dict(zip(names, configuration.processes, strict=True))
    for q, process in enumerate(witness["processes"]):
        _require(process["state"].keys() >= algorithm.variables.keys(), "a variable is missing")
        for name in algorithm.variables:
            value = configuration.cells[q, name] = _evaluate(process["state"][name], scope)
            _require(configuration.in_domain((q, name), value), f"{name} starts out of its domain")

    p, before = names.index(witness["process"]), configuration.cells
    if rule not in NEED_A_WITNESS:
        observation = Observation(algorithm)
        observation.examine(configuration, p)
        _require(rule in observation.faults(), f"nothing there breaks {rule}")
    elif witness["move"] is None:
        _check_guards(configuration, p, rule, witness, families)
    else:
        _check_move(configuration, p, rule, witness, families, scope)
    configuration.cells = before
    return configuration, p


def _network(algorithm, processes):
    number = {process["name"]: p for p, process in enumerate(processes)}
    parents = tuple(number.get(process["parent"]) for process in processes)
    arcs = [(parent, p) for p, parent in enumerate(parents) if parent is not None]
    _require(nx.is_directed_acyclic_graph(nx.DiGraph(arcs)), "the parents form a cycle")
    pairs = {
        tuple(sorted((number[x["name"]], number[q]))) for x in processes for q in x["neighbors"]
    }
    shape = Shape(parents, tuple(sorted(pairs - {tuple(sorted(arc)) for arc in arcs})))
    _require(shape.is_of_kind(algorithm.kind), f"the network is no {algorithm.kind} network")
    ids = [process["id"] for process in processes]
    _require(len(set(ids)) == len(ids) and min(ids) >= 0, "the ids are not distinct and >= 0")

    configuration = Configuration(algorithm, shape, ids)
    for p, process in enumerate(processes):
        lists = {"children": process["children"]}
        lists |= dict.fromkeys(("neighbors", "neighbours"), process["neighbors"])
        for name, listed in lists.items():
            # The witness chooses the order.
            given = [configuration.processes[number[q]] for q in listed]
            agree = sorted(map(id, given)) == sorted(map(id, configuration.cells[p, name]))
            _require(agree, f"the {name} of {process['name']} do not fit the rest of the network")
            configuration.cells[p, name] = given
    return configuration


def _check_move(configuration, p, rule, witness, families, scope):
    _require(configuration.guard(witness["move"], p).result, "the action that moves is not enabled")
    effect = configuration.statement(witness["move"], p)
    if rule == "raises" and effect.raised:
        _require_raised(effect, witness)
        return
    _require(not effect.raised, f"the statement raises {effect.raised!r}")
    configuration.cells = configuration.cells | effect.writes
    for name, text in witness["after"].items():
        value = configuration.cells[p, name]
        # A generator, say, has no expression.
        if configuration.in_domain((p, name), value) or "<" not in text:
            _require(same(value, _evaluate(text, scope)), f"{name} becomes {value!r}, not {text}")
    if rule == "out-of-domain":
        inside = [
            configuration.in_domain((p, v), configuration.cells[p, v]) for v in witness["after"]
        ]
        _require(not all(inside), "every value after the move is in its domain")
    else:
        _check_guards(configuration, p, rule, witness, families)


def _check_guards(configuration, p, rule, witness, families):
    _require(witness["enabled"], "no guard is named")
    for action in witness["enabled"]:
        effect = configuration.guard(action, p)
        if rule == "raises":
            _require_raised(effect, witness)
        else:
            _require(effect.result, f"{action} is not enabled")
    involved = [family for family in families if family & {*witness["enabled"], witness["move"]}]
    if rule == "not-exclusive":
        _require(not witness["move"] and len(involved) > 1, "no two families are enabled together")
    elif rule != "raises":
        _require(witness["move"] and len(involved) == 1, "no move leaves its own family enabled")


def _require_raised(effect, witness):
    raised = effect.raised and type(effect.raised).__name__
    _require(raised and raised == witness["raised"], f"it raises {raised}, not {witness['raised']}")


def _evaluate(text, scope):
    try:
        return eval(text, scope)
    except Exception as error:
        raise ReplayError(f"{text} is no value: {error!r}") from None


def _require(condition, otherwise):
    if not condition:
        raise ReplayError(otherwise)
