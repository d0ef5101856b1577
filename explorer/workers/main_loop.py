"""A worker's main loop. It runs one job at a time, and ends when its parent does.

It is a plain subprocess that talks over its standard streams, so it needs no fork and never imports the
parent's main module, which under `panel serve` or in a notebook cannot be imported.
"""

import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO, Any

_NICENESS = 5  # with every core solving, the server and the browser still get priority


class CancelledError(Exception):
    """Unwinds a job that its owner no longer wants."""


class Channel:
    """A job's connection to the process that submitted it."""

    def __init__(self, output: IO[bytes], allowance: float = 0) -> None:
        self._output, self._allowance = output, allowance
        self._cancelled = False
        self._changed = threading.Condition()

    def send(self, message: Any, position: int | None = None) -> None:
        """`position` says how far the job has come, for when it must be taken up again elsewhere."""
        _write(self._output, "message", (message, position))

    def allows(self, position: int) -> bool:
        return position <= self._allowance

    def wait(self, position: int = 0) -> None:
        """Blocks until the owner allows `position`. Call it often: it is where a cancelled job ends."""
        with self._changed:
            self._changed.wait_for(lambda: self._cancelled or self.allows(position))
        if self._cancelled:
            raise CancelledError

    def set_allowance(self, allowance: float | None) -> None:
        """Sets the allowance; None cancels."""
        with self._changed:
            if allowance is None:
                self._cancelled = True
            else:
                self._allowance = allowance
            self._changed.notify()


def _write(output: IO[bytes], kind: str, content: Any) -> None:
    data = pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL)
    try:
        output.write(data)
        output.flush()
    except OSError:
        os._exit(0)


def _listen(commands: IO[bytes], output: IO[bytes], jobs: "queue.Queue[tuple[Channel, bytes]]") -> None:
    channel = Channel(output)
    try:
        while True:
            allowance, payload = pickle.load(commands)
            if payload is None:
                channel.set_allowance(allowance)
            else:
                channel = Channel(output, allowance)
                jobs.put((channel, payload))
    finally:
        os._exit(0)


def _run(channel: Channel, payload: bytes) -> str | None:
    """The job's error, in words, if it had one."""
    from explorer.workers.job_pickling import (
        unpack,
    )  # NumPy must not load until `main` has redirected the standard streams

    try:
        function, arguments = unpack(pickle.loads(payload))
        function(channel, *arguments)
    except CancelledError:
        pass
    except MemoryError:
        return "The solver ran out of memory. Try a smaller problem."
    except (Exception, SystemExit) as error:
        words = str(error) if isinstance(error, ValueError | TypeError) else f"{type(error).__name__}: {error}"
        return " ".join([words.rstrip(".") + ".", *getattr(error, "__notes__", ())])
    return None


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent decides
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    commands, output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a print in a user's operator must not corrupt the messages
    # Nor may a library read the commands' stream: on Windows, loading one blocks while its input is being read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr
    logging.getLogger("solvers.optional_libraries").disabled = True  # the parent has announced them
    jobs: queue.Queue[tuple[Channel, bytes]] = queue.Queue()
    threading.Thread(target=_listen, args=(commands, output, jobs), daemon=True).start()

    from explorer.workers.warm_up import warm_up
    from solvers.stopwatch import count_processor_time

    count_processor_time()
    warm_up()
    _write(output, "done", None)
    while True:
        _write(output, "done", _run(*jobs.get()))
