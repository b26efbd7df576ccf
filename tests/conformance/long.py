"""The conformance test with new seeds for as long as is asked, or against sabotaged models.

python -m tests.conformance.long --minutes 10 --jobs 2
python -m tests.conformance.long --mutants
"""

import argparse
import resource
import sys
import time
from collections import Counter
from itertools import count, takewhile

from tests.conformance import calls, compositions, sweep
from tests.conformance.comparison import Findings, compare
from tests.conformance.meanings import UNSETTLED
from tests.conformance.mutation import KINDS, Mutants
from tests.conformance.written import WRITTEN
from tests.evidence.isolation import Lost, isolated
from treeguard.logic.operations import OPERATIONS

_NAMES_IN_A_JOB = 12
_MUTANT_SEEDS = 4
_MOST_MEMORY = 2 << 30


def _jobs(first):
    """Each pass over the registry takes turns with about as much work on compositions."""
    names = calls.generated()
    for seed in count(first):
        for start in range(0, len(names), _NAMES_IN_A_JOB):
            yield seed, names[start : start + _NAMES_IN_A_JOB]
            yield f"{seed} {start}", None


def _run(job):
    seed, names = job
    # A case may really ask for more, as `prod` of tuples does; then its run shows nothing.
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    findings = Findings()
    try:
        batches = [sweep.batch_of(name, seed) for name in names or ()]
        batches = batches or [sweep.composed(f"{seed} {turn}") for turn in range(4)]
    except MemoryError:
        # Making cases runs them in CPython, without the engine.
        batches = []
    for turn, cases in enumerate(batches, sum(str(seed).encode())):
        compare(cases, 2 * sweep.STATES, findings, solved=int(turn % 3 == 0))
    return findings.faults, findings.counts, findings.operations


def sweep_for(minutes, jobs, first):
    end = time.monotonic() + 60 * minutes
    compositions.signatures()
    written = compare([each.case for each in WRITTEN], 200, solved=3)
    print(written.report(), end="")
    counts = {"operations": written.counts, "compositions": Counter()}
    evaluated, wrong = written.operations, len(written.faults)
    for job, result in isolated(
        _run, takewhile(lambda _: time.monotonic() < end, _jobs(first)), jobs
    ):
        if isinstance(result, Lost):
            print(f"the job {job} ended with status {result.status}", flush=True)
            wrong += 1
            continue
        faults, found, operations = result
        counts["operations" if job[1] else "compositions"] += found
        evaluated |= operations
        wrong += len(faults)
        for fault in faults:
            print(fault, flush=True)
    for group, found in counts.items():
        print(
            f"{group}: {found['cases']} cases compared with {found['returned']} runs that returned "
            f"and {found['raised']} that did not; {found['opaque']} more were opaque"
        )
    missed = sorted(OPERATIONS.keys() - evaluated - set(UNSETTLED))
    print(f"{len(sweep.registered())} models; {len(OPERATIONS)} uninterpreted operations")
    print(f"never evaluated: {', '.join(missed) or 'none'}; disagreements: {wrong}")
    return not wrong


def sabotage(jobs):
    with Mutants() as mutants:
        for seed in range(_MUTANT_SEEDS):
            for name in calls.generated():
                mutants.note(sweep.batch_of(name, seed))
            for turn in range(10):
                mutants.note(sweep.composed(f"{seed} {turn}"))
        for written in WRITTEN:
            mutants.note([written.case])
        outcomes = dict(isolated(mutants.is_noticed, mutants.sites, jobs))
    for site in sorted(site for site, noticed in outcomes.items() if noticed is not True):
        why = "not noticed" if mutants.reaching[site] else "not reached"
        print(f"{why}: {site.kind} at {site.module}:{site.line}")
    for kind in KINDS:
        found = [noticed is True for site, noticed in outcomes.items() if site.kind == kind]
        print(f"{kind}: {sum(found)} of {len(found)} noticed")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--first", type=int, default=1, help="the seed to start from")
    parser.add_argument("--mutants", action="store_true", help="sabotage each model in turn")
    options = parser.parse_args()
    if options.mutants:
        sabotage(options.jobs)
    elif not sweep_for(options.minutes, options.jobs, options.first):
        sys.exit(1)


if __name__ == "__main__":
    main()
