"""Time a cold `treeguard analyze` beside pylint on each module of fixtures/ordinary.

Usage: python -m tests.benchmarks.ordinary [--repeats N] [--write | WORD...]

WORD keeps only the modules whose name has it. --write puts the spread of the ratios into
docs/performance.md and the README.
"""

import argparse
import math
import os
import shutil
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks.pages import PERFORMANCE, README, block, publish
from tests.benchmarks.speed import COLD, PYLINT, machine, run
from tests.samples import ROOT

FOLDER = ROOT / "fixtures" / "ordinary"
MODULES = sorted(path.name for path in FOLDER.glob("[!_]*.py"))
VERDICTS = ("certified", "unknown", "rejected", "invalid")


@dataclass(frozen=True)
class Timing:
    name: str
    verdict: str
    ours: float
    pylint: float

    @property
    def ratio(self):
        return self.ours / self.pylint


def analyze(name):
    """A crash also exits with 1, so only a printed verdict counts."""
    finished = run([*COLD, name], statuses=(0, 1, 2))
    verdict = finished.output.decode().partition("\n")[0].removeprefix(f"{name}: ")
    found = [word for word in VERDICTS if verdict.startswith(word)]
    if not found:
        sys.exit(f"{name} got no verdict:\n{finished.output.decode()[-2000:]}")
    return found[0], finished.seconds


def measure(names, repeats):
    """Every module is timed once before any is timed again, so a burst of load spoils one try."""
    tries = {name: [] for name in names}
    for name in names * repeats:
        timing = Timing(name, *analyze(name), run([*PYLINT, name]).seconds)
        tries[name].append(timing)
        print(f"{name:28} {timing.verdict:10} {timing.ours:6.2f} s {timing.ratio:6.2f}", flush=True)
    for name, timings in tries.items():
        if len({each.verdict for each in timings}) > 1:
            sys.exit(f"the verdict of {name} changed between two runs")
        ours, pylint = min(each.ours for each in timings), min(each.pylint for each in timings)
        yield Timing(name, timings[0].verdict, ours, pylint)


def spread(values):
    """The best, the median, the ninth decile by nearest rank, and the worst."""
    ranked = sorted(values)
    decile = ranked[math.ceil(9 * len(ranked) / 10) - 1]
    return ranked[0], statistics.median(ranked), decile, ranked[-1]


def certified(timings):
    return sum(each.verdict == "certified" for each in timings)


def table(timings):
    yield f"| {len(timings)} modules, `--no-cache` | best | median | ninth decile | worst |"
    yield "| --- | ---: | ---: | ---: | ---: |"
    for label, values, unit in (
        ("ratio to pylint", [each.ratio for each in timings], ""),
        ("the same, if certified", [e.ratio for e in timings if e.verdict == "certified"], ""),
        ("treeguard", [each.ours for each in timings], " s"),
        ("pylint", [each.pylint for each in timings], " s"),
    ):
        if values:
            yield f"| {label} | " + " | ".join(f"{x:.2f}{unit}" for x in spread(values)) + " |"
    worst = max(timings, key=lambda each: each.ratio)
    yield f"\nThe worst ratio is that of `{worst.name}`."
    yield f"Of the {len(timings)} modules, treeguard certifies {certified(timings)}."
    for verdict in VERDICTS[1:]:
        if names := [f"`{each.name}`" for each in timings if each.verdict == verdict]:
            yield f"The verdict is `{verdict}` for {', '.join(names)}."


def headline(timings):
    best, median, decile, worst = spread(each.ratio for each in timings)
    return (
        f"{median:.2f} of pylint's time at the median; best {best:.2f}, ninth decile {decile:.2f}, "
        f"worst {worst:.2f}; {certified(timings)} of {len(timings)} certified"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--write", action="store_true", help="put the figures into the manual")
    parser.add_argument("words", nargs="*")
    options = parser.parse_args()
    names = [name for name in MODULES if any(word in name for word in options.words or [""])]
    if not names:
        parser.error("no module has that name")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if options.write and options.words:
        parser.error("--write states the spread of all the modules, so it takes no WORD")
    with tempfile.TemporaryDirectory() as folder:
        # Outside the repository, neither tool finds its settings.
        os.chdir(shutil.copytree(FOLDER, Path(folder, "ordinary")))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        # An untimed run of each fills the caches of bytecode and disk.
        analyze(names[0])
        run([*PYLINT, names[0]])
        timings = list(measure(names, options.repeats))
    figures = block([*table(timings), "", machine(("pylint", "libcst", "z3-solver"))])
    print(figures, end="")
    if options.write:
        publish(PERFORMANCE, "spread", figures)
        publish(README, "spread", headline(timings))


if __name__ == "__main__":
    main()
