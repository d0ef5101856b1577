"""Keeping a tab's work for when it is reloaded, or connects again.

A tab is known by a secret token, which its browser keeps in that tab's session storage. It is never in an address.
"""

import secrets
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from explorer.model.workspace import Workspace

KEPT_SECONDS = 30 * 60
MOST_BYTES = 2**30  # for all tabs that have left; past it, those that left first are dropped
_MOST_TABS = 1000

HandOver = Callable[[], Workspace]  # empties an open tab into a workspace that no page shows


class _Left(NamedTuple):
    workspace: Workspace
    nbytes: int
    expires: float


class TabRecovery:
    def __init__(self) -> None:
        self._open: dict[str, HandOver] = {}
        self._left: dict[str, _Left] = {}
        self._lock = threading.RLock()
        self._timer: threading.Timer | None = None

    def admit(self, hand_over: HandOver) -> str:
        """A new tab's token."""
        with self._lock:
            self._open[token := secrets.token_urlsafe(24)] = hand_over
            return token

    def claim(self, token: str, own_token: str) -> Workspace | None:
        """The work kept under `token`, if there is any. The claimant then has that token in place of its own."""
        with self._lock:
            self._drop_expired()
            if token == own_token or not (token in self._open or token in self._left):
                return None
            # After a dropped connection, the server may not yet know that the tab has left.
            workspace = self._open[token]() if token in self._open else self._left.pop(token).workspace
            self._open[token] = self._open.pop(own_token)
            return workspace

    def leave(self, token: str, hand_over: HandOver) -> None:
        with self._lock:
            if self._open.get(token) != hand_over:  # another page has claimed it
                return
            workspace = self._open.pop(token)()
            if (workspace.holds_work or workspace.page_states) and (nbytes := workspace.nbytes) <= MOST_BYTES:
                self._left[token] = _Left(workspace, nbytes, time.monotonic() + KEPT_SECONDS)
            while len(self._left) > _MOST_TABS or sum(each.nbytes for each in self._left.values()) > MOST_BYTES:
                del self._left[next(iter(self._left))]
            self._drop_expired()

    def _drop_expired(self) -> None:
        with self._lock:
            now = time.monotonic()
            self._left = {token: each for token, each in self._left.items() if each.expires > now}
            if self._timer:
                self._timer.cancel()
            if first := next(iter(self._left.values()), None):
                self._timer = threading.Timer(first.expires - now, self._drop_expired)
                self._timer.daemon = True
                self._timer.start()


tab_recovery = TabRecovery()
