"""The generated test at length: `python -m tests.evidence.soak`.

Of every five algorithms, one is generated without slips, two with one slip, one with two, and one
is a mutant of a fixture. Exits 1 if a claim is false; an undecided module is only counted.
"""

import argparse
import os
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from tests.evidence.claims import Miss
from tests.evidence.isolation import PATIENCE, Lost, isolated
from tests.evidence.shrinking import shrink
from tests.evidence.trial import Trial, module_of, try_module, try_seed

GRADES = ("unsound", "wrong", "undecided")
COLUMNS = ("algorithms", "certified", "rejected", "unknown", *GRADES, "witnesses", "rewrites")


def smallest(seed, trial, miss):
    """A small module with the same miss, in which runs show no new fault."""
    _, text, path = module_of(seed)

    def shows(candidate):
        # An edit may leave a module that cannot be imported.
        with suppress(Exception):
            again = try_module(candidate, path, rewrite="rewrite" in miss.kind)
            alike = again.faults <= trial.faults and again.exceptions <= trial.exceptions
            return alike and miss[:2] in [each[:2] for each in again.misses]

    return shrink(text, lambda candidate: dict(isolated(shows, [candidate]))[candidate] is True)


def _trials(seeds, jobs):
    # Once here, so that no child has to load the analyzer or the solver.
    for seed in range(5):
        try_seed(seed)
    for seed, trial in isolated(try_seed, seeds, jobs):
        if isinstance(trial, Lost):
            slow = Miss("undecided", f"no answer in {PATIENCE} seconds")
            died = Miss("wrong", f"the process ends with status {trial.status}")
            trial = Trial(verdict="lost", misses=[slow if trial.was_slow else died])
        yield seed, trial


def _print_table(rows):
    rows = {**dict(sorted(rows.items())), "all": sum(rows.values(), Counter())}
    print(f"{'':10}" + "".join(f"{column:>11}" for column in COLUMNS))
    for group, counts in rows.items():
        print(f"{group:10}" + "".join(f"{counts[column]:>11,}" for column in COLUMNS))


def _save(folder, seed, trial, miss):
    folder.mkdir(parents=True, exist_ok=True)
    text = module_of(seed).text if trial.verdict == "lost" else smallest(seed, trial, miss)
    (folder / f"{miss.grade}_{seed}.py").write_text(f"# {miss.kind}\n{text}", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="stop after this many")
    parser.add_argument("--minutes", type=float, default=20, help="or after this long")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="shrink false claims into it")
    options = parser.parse_args()

    rows, kinds, start = defaultdict(Counter), defaultdict(list), time.monotonic()
    seeds = takewhile(
        lambda _: time.monotonic() - start < 60 * options.minutes,
        range(options.first, options.first + options.count),
    )
    with suppress(KeyboardInterrupt):
        for seed, trial in _trials(seeds, options.jobs):
            group, text, _ = module_of(seed)
            counts = Counter(algorithms=1, witnesses=trial.witnesses, rewrites=trial.rewritten)
            rows[group] += counts + Counter([trial.verdict, *{m.grade for m in trial.misses}])
            for miss in trial.misses:
                if miss[:2] not in kinds:
                    print(f"seed {seed}: {miss.grade}: {miss.kind}", file=sys.stderr)
                kinds[miss[:2]].append((len(text), seed, trial, miss))
    _print_table(rows)
    minutes, cpu = (time.monotonic() - start) / 60, sum(os.times()[:4]) / 60
    print(f"in {minutes:.1f} minutes, with {cpu:.1f} minutes of CPU time")

    for grade, kind in sorted(kinds, key=lambda k: (GRADES.index(k[0]), -len(kinds[k]))):
        found = sorted(kinds[grade, kind], key=lambda each: each[:2])
        _, seed, trial, miss = found[0]
        shortest = ", ".join(str(each[1]) for each in found[:5])
        print(f"{grade}: {kind} ({len(found):,}; seeds {shortest}) {miss.detail[:200]}", flush=True)
        if options.save and grade != "undecided":
            _save(options.save, seed, trial, miss)
    return any(grade != "undecided" for grade, _ in kinds)


if __name__ == "__main__":
    sys.exit(main())
