"""Time `treeguard analyze` beside other linters, and print the table of docs/performance.md.

Usage: python -m tests.benchmarks.speed [--repeats N] [--write | WORD...]

The commands of a comparison take turns, and each counts with its best time, so that other load on
the machine touches all alike. WORD keeps only the comparisons whose name has it, and --write puts
the table on that page, and the ratio of a cached run into the README.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from tests.benchmarks import workloads
from tests.benchmarks.pages import PERFORMANCE, README, block, publish
from tests.samples import TOY

ANALYZE = [sys.executable, "-m", "treeguard", "analyze"]
COLD = [*ANALYZE, "--no-cache"]
PYLINT = [sys.executable, "-m", "pylint", "--persistent=n", "--exit-zero"]
FLOOR = "import typer, networkx, libcst; libcst.parse_module(open('toy.py').read())"
CACHED = "toy example, cached"


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: bytes


def run(command, statuses=(0,)):
    """A command that fails stops the benchmark: a crash must not pass for speed."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        sys.exit(f"{command} failed:\n{output.decode()[-2000:]}")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit, output)


def best(repeats, *commands):
    """The first turn fills the caches of bytecode, disk and results, and so is never the best."""
    turns = [[run(command) for command in commands] for _ in range(repeats + 1)]
    return [min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True)]


def row(work, ours, peer, theirs, target, extra="", holds=True):
    ratio = ours.seconds / theirs.seconds
    met = "yes" if ratio <= target and holds else "**no**"
    times = f"{ours.seconds * 1000:,.0f} ms | {peer}: {theirs.seconds * 1000:,.0f} ms"
    return f"| {work} | {times} | {ratio:.2f}{extra} | {target:g} | {met} |"


def flake8(*, plugin):
    folder = Path("with_plugin" if plugin else "without_plugin").absolute()
    python = folder / "bin" / "python"
    if not python.exists():
        workloads.flake8_python(folder, plugin=plugin)
    command = [python, "-m", "flake8", "--isolated", "--exit-zero"]
    if (b"treeguard" in run([*command, "--version"]).output) != plugin:
        sys.exit("could not set up flake8 with and without the plugin")
    return command


def cold(repeats):
    floor = [sys.executable, "-c", FLOOR]
    ours, floor, pylint = best(2 * repeats, [*COLD, "toy.py"], floor, [*PYLINT, "toy.py"])
    yield row("toy example, `--no-cache`", ours, "the floor", floor, 1.2)
    yield row("toy example, `--no-cache`", ours, "pylint", pylint, 0.5)


def cached(repeats):
    ours, theirs = best(4 * repeats, [*ANALYZE, "toy.py"], [*flake8(plugin=False), "toy.py"])
    yield row(CACHED, ours, "flake8", theirs, 1)


def unrelated(repeats):
    workloads.copy_unrelated(Path("unrelated"), 1000)
    without, plugin = flake8(plugin=False), flake8(plugin=True)
    commands = [[*command, "unrelated"] for command in (COLD, without, plugin)]
    ours, theirs, both = best(repeats, *commands)
    yield row("1,000 unrelated files", ours, "flake8", theirs, 0.1, holds=not ours.output)
    work, same = "flake8 with the plugin", len(both.output) == len(theirs.output)
    yield row(f"{work}, 1,000 unrelated files", both, "without", theirs, 1.1, holds=same)
    theirs, both = best(4 * repeats, *[[*c, "unrelated/module_0.py"] for c in (without, plugin)])
    yield row(f"{work}, one unrelated file", both, "without", theirs, 1.1)


def catalogue(repeats):
    workloads.copy_algorithms(Path("catalogue"), len(workloads.CATALOGUE))
    files = sorted(Path("catalogue").iterdir())
    ours, theirs = best(repeats, [*COLD, *files], [*PYLINT, *files])
    yield row(f"the catalogue's {len(files)} algorithms, `--no-cache`", ours, "pylint", theirs, 1)


def chain(repeats):
    for families in (20, 200):
        Path(f"chain_{families}.py").write_text(workloads.chain(families))
    long, short = best(repeats, [*COLD, "chain_200.py"], [*COLD, "chain_20.py"])
    work, memory = "a chain of 200 families, in under 300 MB", f"; {long.megabytes:.0f} MB"
    yield row(work, long, "20 families", short, 5, memory, long.megabytes < 300)


def workers(repeats):
    workloads.copy_algorithms(Path("many"), 200)
    both, one = best(repeats // 3, *[[*COLD, "many", "--jobs", jobs] for jobs in "21"])
    cores, same = both.cpu_seconds / both.seconds, both.output == one.output
    extra = f"; {cores:.1f} cores busy, {'same' if same else 'different'} output"
    yield row("200 modules, two workers", both, "one worker", one, 1, extra, same and cores > 1.5)


def machine(packages=("flake8", "pylint", "libcst", "typer")):
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    tools = ", ".join(f"{name} {version(name)}" for name in packages)
    return (
        f"Measured on {os.cpu_count()} cores of {models[0] if models else platform.machine()}, "
        f"with {platform.system()}, Python {platform.python_version()},\n{tools}."
    )


def report(comparisons, repeats):
    yield "| work | time | compared with | ratio | target | met |"
    yield "| --- | ---: | --- | --- | --- | --- |"
    for comparison in comparisons:
        yield from comparison(repeats)
    yield f"\n{machine()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--write", action="store_true", help="put the figures into the manual")
    comparisons = (cold, cached, unrelated, catalogue, chain, workers)
    parser.add_argument("words", nargs="*", help=", ".join(c.__name__ for c in comparisons))
    options = parser.parse_args()
    chosen = [c for c in comparisons if any(word in c.__name__ for word in options.words or [""])]
    if not chosen:
        parser.error("no comparison has that name")
    if options.write and options.words:
        parser.error("--write replaces the whole table, so it takes no WORD")
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["TREEGUARD_CACHE_DIR"] = os.path.join(folder, "cache")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        Path("toy.py").write_text(TOY)
        for line in report(chosen, options.repeats):
            print(line, flush=True)
            lines.append(line)
    if options.write:
        publish(PERFORMANCE, "figures", block(lines))
        [ratio] = [line.split(" | ")[3] for line in lines if line.startswith(f"| {CACHED} |")]
        publish(README, "cached", f"{ratio} of flake8's time")


if __name__ == "__main__":
    main()
