"""The process in which z3 runs. It answers queries, and says meanwhile what they have cost.

Each message is a kind, the processor's seconds since the query came, the megabytes held, and a
body. The kinds are "busy", "reply" and "error".
"""

from __future__ import annotations

import marshal
import os
import signal
import sys
import threading
import time
from typing import Any

from treeguard.prove import memory
from treeguard.prove.smt.queries import Query
from treeguard.prove.smt.session import Session
from treeguard.source.stack import with_deep_stack

_PULSE = 0.02


class _Server:
    def __init__(self) -> None:
        self._busy = threading.Event()
        self._writing = threading.Lock()
        self._asked = 0.0

    def run(self) -> None:
        session = Session()
        while True:
            query = Query(*marshal.load(sys.stdin.buffer))
            self._asked = time.process_time()
            self._busy.set()
            try:
                self._send("reply", tuple(session.answer(query)))
            except Exception as error:
                self._send("error", f"{type(error).__name__}: {error}")

    def pulse(self) -> None:
        """z3 lets other threads run, even where it heeds no limit of its own."""
        try:
            while self._busy.wait():
                time.sleep(_PULSE)
                self._send("busy", None)
        finally:
            os._exit(0)  # Nobody listens any more.

    def _send(self, kind: str, body: Any) -> None:
        with self._writing:
            if self._busy.is_set():
                if kind != "busy":
                    self._busy.clear()
                held = memory.megabytes() or Session.megabytes()
                message = kind, time.process_time() - self._asked, held, body
                sys.stdout.buffer.write(marshal.dumps(message))
                sys.stdout.buffer.flush()


def serve() -> None:
    """Until the other end of either pipe is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the analysis to act on.
    server = _Server()
    try:
        threading.Thread(target=server.pulse, daemon=True).start()
        with_deep_stack(server.run)
    finally:
        os._exit(0)
