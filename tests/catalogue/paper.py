"""What the paper states of each algorithm, in its order."""

from typing import NamedTuple

UP, DOWN = "bottom-up", "top-down"


class Stated(NamedTuple):
    after: str
    directions: tuple
    """Of the families A1, A2, ..., which the modules define in that order."""
    edges: tuple = ()
    moves: str | None = None


STATED = {
    "sum_and_broadcast": Stated("the paper's toy example", (UP, DOWN), ((1, 2),), "O(n^2 H)"),
    "dominating_set": Stated("Turau and Köhler", (UP,), (), "O(n^2)"),
    "dominating_and_independent_sets": Stated(
        "Turau and Köhler", (UP, DOWN), ((1, 2),), "O(n^2 H)"
    ),
    "connected_dominating_set": Stated(
        "Turau and Köhler",
        (UP, DOWN, UP, DOWN, UP),
        ((1, 3), (1, 4), (2, 5), (3, 4), (3, 5)),
        "O(D^2 n^4)",
    ),
    "tree_ranking": Stated(
        "Chaudhuri and Thompson",
        (UP, DOWN, DOWN, DOWN, UP, DOWN),
        ((1, 3), (1, 4), (2, 3), (3, 5), (3, 6), (5, 6)),
        "O(D^3 n^5)",
    ),
    "l21_labelling": Stated("Chaudhuri and Thompson", (DOWN,), (), "O(n H)"),
    "l21_labelling_arithmetic": Stated("Chaudhuri and Thompson", (DOWN,), (), "O(n H)"),
    "bridge_connected_components": Stated("Chaudhuri", (UP, DOWN), ((1, 2),), "O(n^3)"),
    "articulation_points_dfs": Stated("Chaudhuri", (UP,), (), "O(n^2)"),
    "articulation_points_bfs": Stated("Karaata", (UP,), (), "O(n^2)"),
    "bridges_bfs": Stated("Karaata and Chaudhuri", (UP,), (), "O(n^2)"),
    "cut_nodes_and_bridges": Stated("Devismes", (UP,), (), "O(n^2)"),
    # Not in the paper: it is here for its known worst cases.
    "three_colouring": Stated("-", (DOWN,)),
}
