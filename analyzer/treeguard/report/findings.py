"""The body of one module's text report: its families, causality graph and bounds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import log10

from treeguard.model.actions import Access
from treeguard.model.results import Bounds, Edge, Family, ModuleResult, NetworkBounds
from treeguard.report.page import WIDTH, Page, wrapped

INDENT, GUTTER = 2, 11
_MAX_ROWS = 30
_MAX_CELL = 32
_EDGES_ONE_BY_ONE = 12
_STYLES = {"undirected": "red", "refuted": "red", "unknown": "yellow", "assumed": "yellow"}


def families_table(families: Sequence[Family], page: Page) -> list[str]:
    # In a long table, the families that need attention are the last to be left out.
    urgent = sorted(families, key=lambda f: not {f.direction, f.correct_alone} & _STYLES.keys())
    shown = {family.name for family in urgent[:_MAX_ROWS]}
    rows = [("family", "direction", "writes", "guards read", "correct-alone")]
    for family in (family for family in families if family.name in shown):
        rows += zip_longest(
            [family.name],
            [family.direction],
            _cell(family.writes),
            _cell(read_names(family.reads)),
            [family.correct_alone],
            fillvalue="",
        )
    lines = page.table(rows, _STYLES) + _left_out(len(families) - len(shown))
    return page.labelled("", lines, INDENT, 0)


def causality_lines(result: ModuleResult, page: Page) -> list[str]:
    graph = result.causality
    if len(graph.edges) <= _EDGES_ONE_BY_ONE:
        lines = [_edge(edge) for edge in graph.edges]
    else:
        sources: dict[str, list[str]] = {}
        for edge in graph.edges:
            sources.setdefault(edge.target, []).append(edge.source)
        lines = [f"{', '.join(few(names))} -> {target}" for target, names in sources.items()]
        lines[_MAX_ROWS:] = _left_out(len(lines) - _MAX_ROWS)
    if not graph.edges:
        lines = ["no edges"]
    elif graph.acyclic:
        lines.append(f"acyclic, with height {graph.height} and in-degree {graph.in_degree}")
    return page.labelled("causality", [page.safe(line) for line in lines], INDENT, GUTTER)


def bounds_lines(result: ModuleResult, bounds: Bounds, page: Page) -> list[str]:
    rows = [("family", "at most", "by the paper's Lemma 1")]
    rows += [(f.name, f.moves, f.moves_paper) for f in bounds.families[:_MAX_ROWS]]
    moves = [
        *_with_growth("at most", bounds.moves, bounds.growth, "bold", page),
        *_with_growth(
            "by the paper's corollary", bounds.moves_paper, bounds.growth_paper, "", page
        ),
        *(f"  {line}" for line in page.table(rows) + _left_out(len(bounds.families) - _MAX_ROWS)),
    ]
    rounds = f"at most {page.paint(bounds.rounds or bounds.rounds_after_rewrite, 'bold')}"
    if bounds.rounds is None:
        rounds += " after the rewrite to exclusive families"
    elif len(result.families) > 1:
        rounds += ", as the families are locally mutually exclusive"
    forest = "forest" if result.network == "forest" else "tree"
    symbols = f"n = processes, H = height of the {forest}, D = largest degree"
    lines = page.labelled("moves", moves, INDENT, GUTTER)
    lines += page.labelled("rounds", [rounds], INDENT, GUTTER)
    return lines + page.labelled("where", [symbols], INDENT, GUTTER)


def network_lines(figures: NetworkBounds, page: Page) -> list[str]:
    limits = _figure(figures.moves, "move")
    if figures.rounds is not None:
        limits += f" and {_figure(figures.rounds, 'round')}"
    shape = f"n = {figures.n}, H = {figures.H}, D = {figures.D}"
    line = f"at most {page.paint(limits, 'bold')} on this network ({shape})"
    return page.labelled("topology", [line], INDENT, GUTTER)


def read_names(reads: Iterable[Access]) -> list[str]:
    """Reads as `x` at the process itself, and as `parent.x`, `children.x` or `others.x`."""
    return [r.variable if r.scope == "self" else f"{r.scope}.{r.variable}" for r in reads]


def _with_growth(opening: str, formula: str, growth: str, style: str, page: Page) -> list[str]:
    """A formula is never broken, so that it can be copied."""
    parts = [f"{opening} {page.paint(formula, style)},", f"which is {growth}"]
    fits = INDENT + GUTTER + len(f"{opening} {formula}, {parts[1]}") <= WIDTH
    return [" ".join(parts)] if fits else parts


def _edge(edge: Edge) -> str:
    reads = ", ".join(few(read_names(edge.reads)))
    mark = "  (on a cycle)" if edge.on_cycle else ""
    return f"{edge.source} -> {edge.target}, which reads {reads}{mark}"


def _cell(names: Sequence[str]) -> list[str]:
    return wrapped(", ".join(few(names)) or "nothing", _MAX_CELL)


def few(names: Sequence[str], limit: int = 10) -> Sequence[str]:
    return names if len(names) <= limit else [*names[: limit - 1], f"{len(names) - limit + 1} more"]


def _left_out(rows: int) -> list[str]:
    return [f"... and {rows} more: --format json lists them all"] if rows > 0 else []


def _figure(number: int, noun: str) -> str:
    if number < 10**18:
        return f"{number} {noun}{'s' * (number != 1)}"
    exponent = int(log10(number)) - 2
    return f"{-(-number // 10**exponent)}*10**{exponent} {noun}s"
