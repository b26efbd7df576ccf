"""What `simulate` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from treeguard.model.wording import counted
from treeguard.run.batches import Batch
from treeguard.run.reports.layout import (
    SHOWN_PROCESSES,
    fault_lines,
    heading,
    states_table,
    table,
    text_of,
)
from treeguard.run.simulation import Simulation

_MEASURES = ("moves", "rounds", "steps")
_SHOWN_RUNS = 10


def as_data(batches: Sequence[Batch], daemon: str | None, seed: int | None) -> dict[str, Any]:
    return {
        "version": 1,
        "daemon": daemon,
        "seed": seed,
        "networks": [
            {
                "module": batch.algorithm.path,
                "verdict": batch.algorithm.result.verdict,
                "topology": batch.name,
                **_shape(batch),
                "notes": list(batch.notes),
                "worst": {measure: batch.worst(measure) for measure in _MEASURES},
                "bounds": {measure: batch.bound(measure) for measure in _MEASURES[:2]},
            }
            for batch in batches
        ],
        "runs": [
            {
                **{key: getattr(run, key) for key in (*_MEASURES, "terminal", "legitimate")},
                "error": asdict(run.fault) if run.fault else None,
                "network": index,
            }
            for index, batch in enumerate(batches)
            for run in batch.runs
        ],
    }


def as_text(batches: Sequence[Batch], setting: str) -> str:
    """`setting` names the daemon and the seed."""
    blocks = []
    for _, group in groupby(batches, key=lambda batch: id(batch.algorithm)):
        own = list(group)
        blocks += _by_run(own[0], setting) if len(batches) == 1 else _by_size(own, setting)
        blocks.append(_outcomes(own))
        failed = [batch for batch in own if batch.notable and batch.failed(batch.notable)]
        if failed or (len(batches) == 1 and _is_small(own[0])):
            blocks.append(_details((failed or own)[0]))
    return text_of(*blocks)


def _is_small(batch: Batch) -> bool:
    return len(batch.runs) == 1 and len(batch.topology.network) <= SHOWN_PROCESSES


def _shape(batch: Batch) -> dict[str, int]:
    network = batch.topology.network
    return {"n": len(network), "H": network.height, "D": network.degree}


def _by_run(batch: Batch, setting: str) -> list[list[str]]:
    shape = ", ".join(f"{symbol} = {value:,}" for symbol, value in _shape(batch).items())
    top = [heading(batch.algorithm), f"{batch.name}: {shape}; {setting}"]
    top += [f"  {note}" for note in batch.notes]
    runs = batch.runs
    rows: list[list[object]] = [["", *_MEASURES]]
    if len(runs) <= _SHOWN_RUNS:
        rows += [[f"run {i}", *(getattr(r, x) for x in _MEASURES)] for i, r in enumerate(runs, 1)]
    else:
        means = (sum(getattr(run, x) for run in runs) / len(runs) for x in _MEASURES)
        rows += [["least", *(min(getattr(run, x) for run in runs) for x in _MEASURES)]]
        rows += [["mean", *map(round, means)]]
    if len(runs) > 1:
        rows.append(["worst", *map(batch.worst, _MEASURES)])
    if batch.bounds:
        rows.append(["bound", batch.bound("moves"), batch.bound("rounds"), ""])
    return [top, table(rows)]


def _by_size(batches: Sequence[Batch], setting: str) -> list[list[str]]:
    rows: list[list[object]] = [["", "n", "H", "D", "moves", "bound", "rounds", "bound"]]
    for batch in batches:
        figures = (f(x) for x in ("moves", "rounds") for f in (batch.worst, batch.bound))
        rows.append([batch.name, *_shape(batch).values(), *figures])
    worst = f"The worst of {counted(len(batches[0].runs), 'run')} on each network; {setting}"
    notes = dict.fromkeys(f"  {note}" for batch in batches for note in batch.notes)
    return [[heading(batches[0].algorithm), worst, *notes], table(rows)]


def _outcomes(batches: Sequence[Batch]) -> list[str]:
    ends = Counter(_outcome(batch, run) for batch in batches for run in batch.runs)
    lines = [f"{counted(count, 'run')} {end}." for end, count in ends.items()]
    if batches[0].algorithm.legitimate is None:
        lines.append("No `legitimate` was run, so the results are not checked.")
    if batches[0].bounds and batches[0].bound("rounds") is None:
        lines.append("Rounds have a bound once the module is exclusive: see `treeguard rewrite`.")
    return lines


def _outcome(batch: Batch, run: Simulation) -> str:
    if run.fault:
        return "stopped at an exception"
    if batch.exceeds(run):
        assumed = batch.algorithm.result.assumptions
        cause = "an assumption is false" if assumed else "that is a fault in treeguard"
        return f"exceeded a bound: {cause}"
    if run.repeats:
        return "came back to an earlier configuration, and so can go on for ever"
    if not run.terminal:
        why = "the trace ends" if batch.replayed else "see --max-moves"
        return (
            f"stopped short of a terminal configuration, after {counted(run.moves, 'move')}: {why}"
        )
    if run.legitimate is False:
        return "ended in a terminal configuration that is not legitimate"
    return f"ended in a {'legitimate ' if run.legitimate else ''}terminal configuration"


def _details(batch: Batch) -> list[str]:
    run = batch.notable
    if run is None or run.last is None:
        return []
    which = f"run {batch.notable_number} on {batch.name}"
    if run.fault:
        return [f"In {which}:", *fault_lines(run.fault, batch.topology)]
    n = len(batch.topology.network)
    states = {p: run.last.state(p) for p in range(min(n, SHOWN_PROCESSES))}
    rest = [f"  and {n - len(states):,} more: --final FILE saves them all"] * (n > len(states))
    return [f"The last configuration of {which}:", *states_table(batch.topology, states), *rest]
