"""The causality graph in Graphviz's language. No mark relies on colour alone."""

from __future__ import annotations

from collections.abc import Sequence

import graphviz

from treeguard.model.results import Edge, Family, ModuleResult
from treeguard.report.findings import few, read_names
from treeguard.report.page import Page, wrapped

_FONT = {"fontname": "Helvetica", "fontsize": "11"}
_RED = "#b3261e"
_FAILING = {"peripheries": "2", "penwidth": "1.5", "color": _RED, "fillcolor": "#fdecea"}
_UNPROVED = {"style": "rounded,filled,dashed", "fillcolor": "#fff6dd"}
_ON_CYCLE = {"penwidth": "2.5", "color": _RED, "fontcolor": _RED}
_LABEL_WIDTH = 32
# Beyond these, a row is too wide to read, and the layout takes minutes.
_MAX_HEIGHT_IN_A_ROW = 3
_MAX_EDGES_DRAWN = 100


def causality_dot(result: ModuleResult, *, simplify: bool = False) -> str:
    """With `simplify`, a very dense graph is drawn without the edges that a path implies."""
    edges: Sequence[Edge] = result.causality.edges
    caption = _caption(result)
    if simplify and len(edges) > _MAX_EDGES_DRAWN:
        edges = _without_implied(edges)
        if left_out := len(result.causality.edges) - len(edges):
            caption.append(f"{left_out} edges that a longer path implies are not drawn")
    is_deep = (result.causality.height or 0) > _MAX_HEIGHT_IN_A_ROW
    graph = graphviz.Digraph(
        "causality",
        graph_attr={**_FONT, "rankdir": "TB" if is_deep else "LR", "pad": "0.2", "nodesep": "0.4"},
        node_attr={**_FONT, "shape": "box", "style": "rounded,filled", "fillcolor": "#f2f5f9"},
        edge_attr={**_FONT, "fontsize": "10"},
    )
    graph.attr(label=_label(["", *caption]))
    # Made-up ids: a family's name could be one of the language's keywords.
    ids = {family.name: f"f{index}" for index, family in enumerate(result.families)}
    on_cycle = {edge.source for edge in edges if edge.on_cycle}
    for family in result.families:
        faults = _faults(family, result) + (["on a cycle"] if family.name in on_cycle else [])
        doubt = family.correct_alone in ("unknown", "assumed")
        lines = [family.name, family.direction, *_listing("writes ", family.writes)]
        lines += [f"correct-alone: {family.correct_alone}"] if doubt else []
        lines += [f"FAILS: {fault}" for fault in faults]
        style = _FAILING if faults else _UNPROVED if doubt else {}
        graph.node(ids[family.name], _label(lines), margin="0.2,0.1", **style)
    for edge in edges:
        names = [f"self.{x}" if "." not in x else x for x in read_names(edge.reads)]
        lines = [f" {line} " for line in (*few(names), *(["CYCLE"] if edge.on_cycle else []))]
        style = _ON_CYCLE if edge.on_cycle else {}
        graph.edge(ids[edge.source], ids[edge.target], _label(lines), **style)
    return str(graph.source)


def _caption(result: ModuleResult) -> list[str]:
    errors = dict.fromkeys(d.rule for d in result.errors)
    caption = [f"{result.path}: {result.verdict}" + (f" ({', '.join(errors)})" if errors else "")]
    if result.verdict == "certified" and result.assumptions:
        caption[0] += " under assumptions"
    if result.causality.edges:
        caption.append("An edge goes from the family that writes to the one whose guards read.")
    return caption


def _faults(family: Family, result: ModuleResult) -> list[str]:
    rules = ["undirected-family"] if family.direction == "undirected" else []
    rules += ["not-correct-alone"] if family.correct_alone == "refuted" else []
    actions = {action.name for action in family.actions}
    for diagnostic in result.errors:
        witness = diagnostic.witness
        if witness and actions & {witness.move, *witness.enabled}:
            rules.append(diagnostic.rule)
    return list(dict.fromkeys(rules))


def _listing(opening: str, names: Sequence[str]) -> list[str]:
    return wrapped(opening + (", ".join(few(names)) or "nothing"), _LABEL_WIDTH)


def _label(lines: Sequence[str]) -> str:
    """Graphviz reads backslashes, entities and a label in angle brackets as markup."""
    plain = (graphviz.escape(Page().safe(line)).replace("&", "&amp;") for line in lines)
    # No line stays empty: pygraphviz's engine can crash on a label that starts with one.
    return str(graphviz.nohtml("\\n".join(line or " " for line in plain)))


def _without_implied(edges: Sequence[Edge]) -> list[Edge]:
    import networkx as nx

    components = nx.condensation(nx.DiGraph([(edge.source, edge.target) for edge in edges]))
    of, needed = components.graph["mapping"], nx.transitive_reduction(components)
    return [e for e in edges if e.on_cycle or needed.has_edge(of[e.source], of[e.target])]
