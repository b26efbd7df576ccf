"""Run calls in processes of their own, since the analysis under test may hang or die."""

import multiprocessing
import signal
from itertools import islice
from multiprocessing.connection import wait
from typing import NamedTuple

PATIENCE = 60


class Lost(NamedTuple):
    """Stands for the result of a call whose process ended without one."""

    status: int

    @property
    def was_slow(self):
        return self.status == -signal.SIGALRM


def isolated(function, arguments, jobs=1):
    """Each argument with its result, in the order in which the calls end."""
    context, arguments, running = multiprocessing.get_context("fork"), iter(arguments), {}
    while True:
        for argument in islice(arguments, jobs - len(running)):
            reader, writer = context.Pipe(duplex=False)
            child = context.Process(target=_serve, args=(function, argument, writer), daemon=True)
            child.start()
            writer.close()
            running[reader] = child, argument
        if not running:
            return
        for reader in wait(running):
            child, argument = running.pop(reader)
            try:
                result = reader.recv()
            except EOFError:
                child.join()
                result = Lost(child.exitcode)
            child.join()
            reader.close()
            yield argument, result


def _serve(function, argument, writer):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The alarm's default action ends the process even inside the solver.
    signal.alarm(PATIENCE)
    writer.send(function(argument))
