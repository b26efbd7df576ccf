"""The process in which z3 runs. It answers queries, and says meanwhile what they have cost."""

from __future__ import annotations

import marshal
import os
import signal
import sys
import threading
import time

from treeguard.prove import memory
from treeguard.prove.smt.queries import MessageBody, MessageKind, Query
from treeguard.prove.smt.session import Session
from treeguard.source.stack import with_deep_stack

_HEARTBEAT_SECONDS = 0.02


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
                reply = session.answer(query)
                self._send("reply", (reply.verdict, reply.steps, reply.hints))
            except Exception as error:
                self._send("error", f"{type(error).__name__}: {error}")

    def heartbeat(self) -> None:
        """Report the cost so far. z3 releases the GIL, so this runs even if z3 is stuck."""
        try:
            while self._busy.wait():
                time.sleep(_HEARTBEAT_SECONDS)
                self._send("busy", None)
        finally:
            os._exit(0)  # Nobody listens any more.

    def _send(self, kind: MessageKind, body: MessageBody) -> None:
        with self._writing:
            if self._busy.is_set():
                if kind != "busy":
                    self._busy.clear()
                held = memory.megabytes() or Session.megabytes()
                message = kind, time.process_time() - self._asked, held, body
                sys.stdout.buffer.write(marshal.dumps(message))
                sys.stdout.buffer.flush()


def serve() -> None:
    """Answer queries until the other end of either pipe is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the analysis to act on.
    server = _Server()
    try:
        threading.Thread(target=server.heartbeat, daemon=True).start()
        with_deep_stack(server.run)
    finally:
        os._exit(0)
