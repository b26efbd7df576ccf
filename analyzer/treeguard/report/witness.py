"""A counterexample as a small table: before, the move, after, and why that is a fault."""

from __future__ import annotations

from treeguard.model.diagnostics import Witness
from treeguard.report.page import Page

_GUTTER = 8
_MAX_CELL = 60
_MAX_ROWS = 12


def witness_table(witness: Witness, page: Page) -> list[str]:
    columns = _columns(witness)
    rows = [["process", *columns]]
    rows += map(list, zip((p.name for p in witness.processes), *columns.values(), strict=True))
    if witness.after:
        after = dict(witness.after)
        rows.append([witness.process, *(after.get(name, "") for name in rows[0][1:])])
    heading, *states = page.table([[_cut(cell) for cell in row] for row in rows])
    before, moved = states[: len(witness.processes)], states[len(witness.processes) :]

    if len(before) > _MAX_ROWS + 1:
        before[_MAX_ROWS:] = [f"... and {len(before) - _MAX_ROWS} more, listed by --format json"]

    lines = page.labelled("", [heading], 0, _GUTTER)
    lines += page.labelled("before" if witness.move else "state", before, 0, _GUTTER)
    if witness.move:
        move = f"{witness.process} runs `action_{witness.move}`"
        lines += page.paragraph(move, "move", gutter=_GUTTER)
    lines += page.labelled("after", moved, 0, _GUTTER)
    reason = witness.reason
    if not witness.move and len(witness.processes) > 1 and witness.process not in reason:
        reason = f"at {witness.process}, {reason}"
    return lines + page.paragraph(reason, "why", gutter=_GUTTER)


def _columns(witness: Witness) -> dict[str, list[str]]:
    """The network, as far as it is not what a reader would assume, and then the variables."""
    processes = witness.processes
    names = [p.name for p in processes]
    columns = {"parent": [p.parent or "None" for p in processes]}
    if any(list(p.children) != sorted(p.children, key=names.index) for p in processes):
        columns["children"] = [", ".join(p.children) for p in processes]
    links = [[q for q in p.neighbors if q != p.parent and q not in p.children] for p in processes]
    if any(links):
        columns["other neighbours"] = [", ".join(linked) for linked in links]
    if "id" in witness.relevant or any(p.id != i for i, p in enumerate(processes)):
        columns["id"] = [str(p.id) for p in processes]
    wanted = {*witness.relevant, *dict(witness.after)}
    for variable in dict.fromkeys(name for p in processes for name, _ in p.state):
        if variable in wanted or not witness.relevant:
            columns[variable] = [dict(p.state).get(variable, "") for p in processes]
    return columns


def _cut(value: str) -> str:
    return value if len(value) <= _MAX_CELL else f"{value[: _MAX_CELL - 15]} ... {value[-10:]}"
