"""The server's end of one worker process."""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from explorer.workers.job_pickling import import_path, pack

# There is a worker for each core, so each keeps to one thread.
ONE_THREAD = dict.fromkeys((f"{store}_NUM_THREADS" for store in ("OMP", "OPENBLAS", "MKL", "DUCC0", "NUMBA")), "1") | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """`on_event(worker, kind, content)` is called on another thread with "message", "done" and, last, "exit"."""

    def __init__(self, on_event: Callable[["Worker", str, Any], None]) -> None:
        self._handle = on_event
        self._outbox: queue.Queue[tuple[float | None, Any] | None] = queue.Queue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("bootstrap.py")), json.dumps(import_path())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )
        self.pid = self._process.pid
        for loop in (self._read, self._write):
            threading.Thread(target=loop, daemon=True, name=f"worker-{self.pid}").start()

    def start(self, function: Callable[..., None], arguments: tuple[Any, ...], allowance: float) -> None:
        self._outbox.put((allowance, (function, arguments)))

    def set_allowance(self, allowance: float | None) -> None:
        self._outbox.put((allowance, None))

    def kill(self) -> None:
        self._process.kill()

    def _read(self) -> None:
        assert self._process.stdout is not None
        try:
            with self._process.stdout as stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._handle(self, *pickle.load(stream))
        finally:
            self._process.kill()
            self._process.wait()
            self._outbox.put(None)
            self._handle(self, "exit", None)

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as stream:
            while self._send_next(stream):
                pass

    def _send_next(self, stream: Any) -> bool:
        if (command := self._outbox.get()) is None:
            return False
        allowance, call = command
        try:
            payload = None if call is None else pickle.dumps(pack(call))
        except Exception as error:
            self._handle(self, "done", f"The problem cannot be sent to a worker process ({error}).")
        else:
            pickle.dump((allowance, payload), stream)
            stream.flush()
        return True
