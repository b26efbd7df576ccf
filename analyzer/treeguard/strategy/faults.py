"""The diagnostics for a family without a direction and for a causality cycle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from treeguard.model.actions import Access, Scope
from treeguard.model.diagnostics import Diagnostic, Location, Note
from treeguard.model.results import Edge, Family

_PLACES: dict[Scope, str] = {
    "self": "the process itself",
    "parent": "the parent",
    "children": "a child",
    "others": "a non-tree neighbour",
}


def undirected_family(family: Family) -> Diagnostic:
    """Show one read for each side of the conflict."""
    first: dict[Scope, Access] = {}
    for read in sorted(family.reads, key=lambda read: read.location):
        if read.variable in family.writes and read.scope != "self":
            first.setdefault(read.scope, read)
    sites: dict[tuple[Location, str], list[Access]] = {}
    for read in first.values():
        sites.setdefault((read.location, read.variable), []).append(read)

    places: dict[str, list[str]] = {}
    for read in first.values():
        places.setdefault(read.variable, []).append(_PLACES[read.scope])
    conflict = _listed(f"`{name}` at {_listed(at)}" for name, at in places.items())
    notes = [Note(reads[0].location, _reading(family, reads)) for reads in sites.values()]
    return Diagnostic(
        "undirected-family",
        first.get("others", [*first.values()][-1]).location,
        f"family `{family.name}` is neither top-down nor bottom-up: it reads its own {conflict}",
        fix=_way_to_direct(first, is_one_read=len(sites) == 1),
        notes=(*notes, *_why_merged(family)),
    )


def causality_cycle(cycle: Sequence[Edge], families: Mapping[str, Family]) -> Diagnostic:
    """Show each edge by the write and the read that make it."""
    notes = []
    for edge in cycle:
        source, target, read = families[edge.source], families[edge.target], edge.reads[0]
        action, write = next(
            (action, write)
            for action in source.actions
            for write in action.writes
            if write.variable == read.variable
        )
        arrow = f"{edge.source} -> {edge.target}"
        writing = f"`action_{action.name}` writes `{write.variable}`{_chain(write)}"
        same = [r for r in edge.reads if (r.location, r.variable) == (read.location, read.variable)]
        notes.append(Note(write.location, f"{arrow}: {writing}"))
        notes.append(Note(read.location, f"{arrow}: {_reading(target, same)}"))
    last = cycle[-1]
    route = " -> ".join([*(edge.source for edge in cycle), last.target])
    variables = _listed(f"`{name}`" for name in sorted({read.variable for read in last.reads}))
    return Diagnostic(
        "causality-cycle",
        last.reads[0].location,
        f"the causality graph has a cycle: {route}",
        fix=f"remove one edge, for example by keeping {variables} out of the guards of "
        f"`{last.target}`; or, if these variables flow the same way along the tree, "
        "compute them all in one action",
        notes=tuple(notes),
    )


def _way_to_direct(reads: Mapping[Scope, Access], *, is_one_read: bool) -> str:
    if is_one_read or len(reads) == 1:
        return (
            "read it only at `parent` (top-down) or only at `children` (bottom-up); "
            "what a guard needs from other neighbours must be a constant or another family's"
        )
    if len({read.variable for read in reads.values()}) > 1 and "others" not in reads:
        return (
            f"write `{reads['children'].variable}` in a bottom-up family and "
            f"`{reads['parent'].variable}` in a separate, top-down one"
        )
    return (
        "use two variables, each with its own action: one gathered from the children, "
        "and one handed down from the parent"
    )


def _why_merged(family: Family) -> list[Note]:
    """Authors are often surprised that two of their rules count as one family."""
    notes = []
    writer: dict[str, str] = {}
    for action in family.actions:
        if shared := next((w for w in action.writes if w.variable in writer), None):
            message = (
                f"`{writer[shared.variable]}` and `{action.name}` are one family "
                f"because both write `{shared.variable}`"
            )
            notes.append(Note(shared.location, message))
        for write in action.writes:
            writer.setdefault(write.variable, action.name)
    return notes


def _reading(family: Family, reads: Sequence[Access]) -> str:
    """Describe one expression, which may read its variable in several scopes."""
    read = reads[0]
    action = next(action for action in family.actions if read in action.reads)
    places = _listed(_PLACES[read.scope] for read in reads)
    return f"`guard_{action.name}` reads `{read.variable}` at {places}{_chain(read)}"


def _chain(access: Access) -> str:
    links = []
    for call in access.calls:
        at = call.location
        place = f"line {at.line}" if at.path == access.location.path else f"{at.path}:{at.line}"
        links.append(f"`{call.function}` (called at {place})")
    if len(links) > 6:
        links[3:-2] = [f"{len(links) - 5} more calls"]
    return f", through {' -> '.join(links)}" if links else ""


def _listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last
