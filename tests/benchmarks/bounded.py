"""Measure the time and memory of `treeguard analyze` on each of the hard modules.

Usage: python -m tests.benchmarks.bounded [WORD...]

WORD keeps only the modules whose name has it. The exit status is 1 if one takes too much, or gets
no verdict. Linux only: memory is the sum over the command's processes, as /proc shows it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from tests.benchmarks.hard_modules import MODULES
from tests.benchmarks.speed import COLD
from treeguard.prove import memory

SECONDS, MEGABYTES = 15, 1000


def megabytes(pid):
    """Of a process and all below it."""
    below = []
    with suppress(OSError):
        for listed in Path(f"/proc/{pid}/task").glob("*/children"):
            below += map(int, listed.read_text().split())
    return memory.megabytes(pid) + sum(map(megabytes, below))


def measure(path):
    """The result, the seconds on the wall and of the processor, and the peak of memory."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([*COLD, "--format", "json", path], stdout=output)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.02)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        output.seek(0)
        [result] = json.load(output)["modules"]
    return result, time.perf_counter() - start, ended[2].ru_utime + ended[2].ru_stime, peak


def main():
    names = [name for name in MODULES if any(word in name for word in sys.argv[1:] or [""])]
    if not names:
        sys.exit("no module has that name")
    failed = []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            path = Path(folder, f"{name}.py")
            path.write_text(MODULES[name], encoding="utf-8")
            result, wall, cpu, peak = measure(path)
            figures = f"{wall:5.1f} s, processor {cpu:4.1f} s, {peak:4.0f} MB"
            print(f"{name:26}{figures}  {result['verdict']}", *result["stopped_by"], flush=True)
            if cpu > SECONDS or peak > MEGABYTES or result["verdict"] == "invalid":
                failed.append(name)
    print(f"{len(names) - len(failed)} of {len(names)} within {SECONDS} s and {MEGABYTES} MB")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
