"""The paper's two lower-bound schedules for the toy example, replayed from trace files."""

import json

import pytest

from tests.run.support import TOY, loaded, rewritten
from treeguard.run.files.traces import from_data
from treeguard.run.simulation import replay


def trace(parents, subs, results, moves):
    """The paper numbers its processes from 1, and gives each the input 1."""
    processes = [
        {
            "name": f"p{i}",
            "parent": parent and f"p{parent}",
            "state": {"input": 1, "sub": sub, "res": res},
        }
        for i, (parent, sub, res) in enumerate(zip(parents, subs, results, strict=True), 1)
    ]
    steps = [{f"p{i}": action} for i, action in moves]
    return {"format": "treeguard-trace", "processes": processes, "steps": steps}


def star(n):
    moves = []
    for i in range(1, n):
        moves += [(i + 1, "S"), (1, "S"), *((j, "R") for j in range(1, n + 1))]
    return trace([None] + [1] * (n - 1), [1] + [0] * (n - 1), [1] * n, moves)


def line(n):
    """From X_3 to Y_n, for an even n."""
    moves = []
    for i in range(1, n // 2):
        for j in range(2 * i + 1, 0, -1):
            moves += [(j, "S"), *((k, "R") for k in range(j, 2 * i + 2))]
        if 2 * i + 3 <= n:
            moves += [(j, "S") for j in range(2 * i + 2, 0, -1)]
            moves += [(j, "R") for j in range(1, 2 * i + 3)]
    subs = [2, 1, *(0 if j % 2 else j - 2 for j in range(3, n + 1))]
    return trace([None, *range(1, n)], subs, [2, 2] + [0] * (n - 2), moves)


@pytest.fixture
def play(cli, tmp_path):
    def played(data):
        path = tmp_path / "trace.json"
        path.write_text(json.dumps(data))
        finished = cli("simulate", TOY, "--replay", path, "--format", "json")
        assert finished.status == 0, finished.stderr
        return finished.json["runs"][0]

    return played


@pytest.mark.parametrize(("n", "moves"), [(4, 18), (20, 418)])
def test_the_star_schedule_lasts_n_plus_2_rounds(play, n, moves):
    run = play(star(n))
    assert (run["rounds"], run["moves"], run["legitimate"]) == (n + 2, moves, True)


@pytest.mark.parametrize(("n", "moves"), [(10, 154), (20, 989), (40, 6684)])
def test_the_line_schedule_stops_short_of_a_terminal_configuration(play, n, moves):
    run = play(line(n))
    assert (run["moves"], run["steps"], run["terminal"]) == (moves, moves, False)


def test_the_line_schedule_survives_the_rewrite():
    for algorithm in (loaded(TOY), rewritten(TOY)):
        run = replay(algorithm, from_data(line(10), algorithm))
        assert run.moves == 154
        assert [p.sub for p in run.processes] == list(range(17, 7, -1))  # Y_10


def test_the_rewrite_rules_out_the_star_schedule(cli, tmp_path):
    (tmp_path / "star.json").write_text(json.dumps(star(4)))
    cli("rewrite", TOY, "-o", tmp_path / "after.py")
    finished = cli("simulate", tmp_path / "after.py", "--replay", tmp_path / "star.json")
    assert finished.status == 2
    assert "step 5 of the trace is not possible: R is not enabled at p3" in finished.stderr
