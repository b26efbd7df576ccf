"""The generated test at length: `python -m tests.evidence.soak`.

Of every five algorithms, one is generated without slips, two with one slip, one with two, and one
is a mutant of a fixture. Exits 1 if a claim is false; an undecided module is only counted.
"""

import argparse
import os
import signal
import sys
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from multiprocessing import Pool
from pathlib import Path

from tests.evidence.claims import Miss
from tests.evidence.generator import generate
from tests.evidence.mutants import mutant
from tests.evidence.shrinking import shrink
from tests.evidence.trial import NOWHERE, Trial, try_module

GROUPS = ("no slip", "one slip", "one slip", "two slips", "mutant")
SLIPS = {"no slip": 0, "one slip": 1, "two slips": 2}
GRADES = ("unsound", "wrong", "undecided")
PATIENCE = 60


class TooSlow(BaseException):
    """Not an Exception, which the code under test may catch."""


def module_of(seed):
    group = GROUPS[seed % len(GROUPS)]
    text, path = mutant(seed) if group == "mutant" else (generate(seed, SLIPS[group]), NOWHERE)
    return group, text, path


def smallest(text, path, trial, miss):
    """A small module with the same miss, which runs show no other fault of."""

    def still_shows(candidate):
        try:
            with _deadline():
                again = try_module(candidate, path, rewrite="rewrite" in miss.kind)
        except (Exception, TooSlow):
            return False
        alike = again.faults <= trial.faults and again.exceptions <= trial.exceptions
        return alike and miss[:2] in [each[:2] for each in again.misses]

    return shrink(text, still_shows)


@contextmanager
def _deadline():
    def give_up(*_):
        raise TooSlow

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        yield
    finally:
        signal.alarm(0)


def _try_seed(seed):
    group, text, path = module_of(seed)
    try:
        with _deadline():
            trial = try_module(text, path, faultless=group == "no slip")
    except TooSlow:
        miss = Miss("undecided", f"no answer in {PATIENCE} seconds")
        trial = Trial(frozenset(), frozenset(), "too slow", misses=[miss])
    # A class of the module's own cannot be sent to another process.
    trial.exceptions = frozenset(error for error in trial.exceptions if error.__module__ == "builtins")
    return seed, group, len(text), trial


def _report(rows, kinds, seconds):
    columns = ["algorithms", "certified", "rejected", "unknown", *GRADES, "witnesses", "rewrites"]
    rows = {**dict(sorted(rows.items())), "all": sum(rows.values(), Counter())}
    print(f"{'':10}" + "".join(f"{column:>11}" for column in columns))
    for group, counts in rows.items():
        print(f"{group:10}" + "".join(f"{counts[column]:>11,}" for column in columns))
    print(f"in {seconds / 60:.1f} minutes")
    for (grade, kind), found in kinds:
        _, seed, _, miss = min(found, key=lambda each: each[:2])
        print(f"{grade}: {kind} ({len(found):,}, as with seed {seed}) {miss.detail[:200]}")


def _save(kinds, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for (grade, kind), found in kinds:
        _, seed, trial, miss = min(found, key=lambda each: each[:2])
        _, text, path = module_of(seed)
        text = text if trial.verdict == "too slow" else smallest(text, path, trial, miss)
        (folder / f"{grade}_{seed}.py").write_text(f"# {kind}\n{text}", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="stop after this many")
    parser.add_argument("--minutes", type=float, default=20, help="or after this long")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="a small module for each miss")
    options = parser.parse_args()

    rows, kinds, start = defaultdict(Counter), defaultdict(list), time.monotonic()
    with Pool(options.jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN), 500) as pool:
        seeds = range(options.first, options.first + options.count)
        try:
            for seed, group, size, trial in pool.imap(_try_seed, seeds):
                counts = Counter(algorithms=1, witnesses=trial.witnesses, rewrites=trial.rewritten)
                rows[group] += counts + Counter([trial.verdict, *{m.grade for m in trial.misses}])
                for miss in trial.misses:
                    kinds[miss[:2]].append((size, seed, trial, miss))
                if time.monotonic() - start > 60 * options.minutes:
                    break
        except KeyboardInterrupt:
            print("interrupted")
    ranked = sorted(kinds.items(), key=lambda kind: (GRADES.index(kind[0][0]), -len(kind[1])))
    _report(rows, ranked, time.monotonic() - start)
    if options.save:
        _save(ranked, options.save)
    return any(grade != "undecided" for grade, _ in kinds)


if __name__ == "__main__":
    sys.exit(main())
