"""What `verify` prints."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from treeguard.model import domains as d
from treeguard.model.wording import counted
from treeguard.run.files import traces
from treeguard.run.initial import notes_on_constants
from treeguard.run.processes import Reference, written
from treeguard.run.reports.layout import fault_lines, heading, states_table, table, text_of
from treeguard.run.search.exploration import Counterexample
from treeguard.run.search.plans import Plan
from treeguard.run.simulation import replay
from treeguard.run.topology import ONE_PROCESS
from treeguard.run.verification import MEASURES, Verification
from treeguard.states import cut

_SHOWN_STEPS, _SHOWN_VALUES = 12, 8


def as_data(verification: Verification) -> dict[str, Any]:
    plan, found = verification.plan, verification.counterexample
    return {
        "version": 1,
        "module": plan.algorithm.path,
        "verdict": plan.algorithm.result.verdict,
        "complete": verification.complete,
        "checked_up_to": _checked_up_to(verification),
        "cut": _cuts(plan),
        "notes": _coverage(plan),
        **{x: verification.worst(x) if verification.complete else None for x in MEASURES},
        "sizes": [{"n": n, **asdict(size)} for n, size in verification.sizes.items()],
        "counterexample": found
        and {
            "kind": found.kind,
            "message": found.message,
            "error": asdict(found.fault) if found.fault else None,
            "trace": traces.as_data(found.trace),
        },
        "traces": {
            measure: traces.as_data(trace)
            for measure, trace in verification.traces.items()
            if verification.complete
        },
    }


def as_text(verification: Verification, name: str | None) -> str:
    """`name` is that of the topology, if there is one."""
    plan = verification.plan
    largest = counted(plan.max_processes, "process")
    scope = name or f'every "{plan.algorithm.kind}" network of up to {largest}'
    top = [heading(plan.algorithm), f"Every execution under the distributed daemon, on {scope}:"]
    top += [f"  {note}" for note in _coverage(plan)]
    for field, values in _cuts(plan).items():
        more = f", and {len(values) - _SHOWN_VALUES:,} more" * (len(values) > _SHOWN_VALUES)
        top.append(
            f"  {field} is cut to the initial values {', '.join(values[:_SHOWN_VALUES])}{more}"
        )
    if found := verification.counterexample:
        return text_of(top, *_counterexample(found, plan))
    rows: list[list[object]] = [["n", "networks", "configurations"]]
    rows[0] += [word for measure in MEASURES for word in (measure, "bound")]
    for n, size in verification.sizes.items():
        figures = (x.get(measure) for measure in MEASURES for x in (size.worst, size.bounds))
        rows.append([n, size.networks, size.configurations, *figures])
    return text_of(top, table(rows) if verification.sizes else [], _conclusion(verification, name))


def _checked_up_to(verification: Verification) -> int:
    """The most processes for which every network has passed."""
    plan = verification.plan
    if verification.complete or plan.topology is not None:
        return plan.max_processes if verification.complete else 0
    return verification.reached - 1


def _coverage(plan: Plan) -> list[str]:
    notes = list(plan.topology.notes) if plan.topology else []
    notes += notes_on_constants(plan.algorithm, plan.topology or ONE_PROCESS, plan.given)
    if plan.varies_ids:
        notes.append("the ids are 0 to n - 1, in every order")
    if plan.topology is None and plan.algorithm.kind != "tree" and not plan.has_links:
        notes.append("non-tree edges are left out, since the module never looks at them")
    if any(error.rule == "opaque-code" for error in plan.algorithm.result.errors):
        notes.append("opaque code is taken to depend on the configuration alone")
    return notes


def _cuts(plan: Plan) -> dict[str, list[str]]:
    def tried(domain: d.Domain) -> list[str]:
        return [written(x, ONE_PROCESS) for x in cut.values(domain, plan.width, [Reference(0)])]

    return {name: tried(plan.algorithm.domains[name]) for name in plan.cut_fields()}


def _conclusion(verification: Verification, name: str | None) -> list[str]:
    if not verification.complete:
        return [f"Interrupted; checked up to {counted(_checked_up_to(verification), 'process')}."]
    plan = verification.plan
    scope = f"Checked up to {counted(plan.max_processes, 'process')}"
    if name:
        scope += f", on {name} only"
    end = "ends, in a legitimate configuration" if plan.algorithm.legitimate else "ends"
    moves, rounds = counted(verification.moves, "move"), counted(verification.rounds, "round")
    lines = [f"{scope}: every execution {end}.", f"The worst cases are {moves} and {rounds}."]
    if plan.algorithm.legitimate is None:
        lines.append("The module has no `legitimate`, so the results are not checked.")
    return lines


def _counterexample(found: Counterexample, plan: Plan) -> list[list[str]]:
    trace, topology = found.trace, found.trace.topology
    initial = {
        p: {name: written(value, topology) for name, value in state.items()}
        for p, state in enumerate(trace.initial)
    }
    summary = "the module raises an exception" if found.fault else found.message
    blocks = [[f"Counterexample on {counted(len(initial), 'process')}: {summary}."]]
    blocks.append(["Initial configuration:", *states_table(topology, initial)])
    steps = [
        f"  {number}. " + ", ".join(f"{action} at {topology.names[p]}" for p, action in step)
        for number, step in enumerate(trace.steps[:_SHOWN_STEPS], 1)
    ]
    if len(trace.steps) > len(steps):
        steps.append(f"  and {len(trace.steps) - len(steps):,} more")
    if trace.repeats_from is not None:
        steps.append(f"  then again from step {trace.repeats_from + 1}, for ever")
    blocks.append(["Steps:", *steps] if steps else [])
    if found.fault:
        blocks.append(fault_lines(found.fault, topology))
    elif steps and found.kind == "illegitimate" and plan.algorithm.exact:
        last = replay(plan.algorithm, trace).last
        states = {p: last.state(p) for p in initial} if last else initial
        blocks.append(["Terminal configuration:", *states_table(topology, states)])
    return blocks
