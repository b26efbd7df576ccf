"""The arithmetic of the benchmarks, and their places in the manual. Nothing is timed."""

import pytest

from tests.benchmarks.ordinary import Timing, headline, spread, table
from tests.benchmarks.pages import PERFORMANCE, README, RUNNING, publish


def test_the_spread_of_thirty_values():
    assert spread(range(30, 0, -1)) == (1, 15.5, 27, 30)


def test_a_ratio_compares_the_times_of_one_module():
    timings = [Timing("a.py", "certified", 4, 8), Timing("b.py", "unknown", 3, 1)]
    assert headline(timings) == (
        "1.75 of pylint's time at the median; best 0.50, ninth decile 3.00, worst 3.00; "
        "1 of 2 certified"
    )
    assert "The verdict is `unknown` for `b.py`." in table(timings)


@pytest.mark.parametrize(
    ("page", "name"),
    [
        (README, "spread"),
        (README, "cached"),
        (PERFORMANCE, "spread"),
        (PERFORMANCE, "figures"),
        (RUNNING, "figures"),
    ],
)
def test_figures_replace_only_their_place(page, name, tmp_path):
    old, copy = page.read_text(encoding="utf-8"), tmp_path / page.name
    copy.write_text(old, encoding="utf-8")
    publish(copy, name, "NEW")
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    (before, _), (_, after) = old.split(start), old.split(end)
    assert copy.read_text(encoding="utf-8") == f"{before}{start}NEW{end}{after}"
