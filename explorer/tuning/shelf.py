"""The sweeps, or the searches for c, that a workspace keeps. Each is plain data in `Workspace.extras`."""

import uuid
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from explorer.tuning.search import Search
from explorer.tuning.sweep.results import Sweep

SWEEP, SEARCH = "sweep", "search"
MOST_KEPT = 8

Result = TypeVar("Result", Sweep, Search)


def keys_of(extras: dict[str, Any], noun: str) -> list[str]:
    """The latest is last. Keys have endings, so that an opened file adds to them. Those of older files have none."""
    return [key for key in extras if key.partition(" ")[0] == noun]


class _Entry(NamedTuple):
    result: Any
    plain: Any


class Shelf(Generic[Result]):
    """`complaint` says why something that came in an opened workspace was left out."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._entries: dict[str, _Entry] = {}
        self.complaint = ""

    @property
    def results(self) -> list[Result]:
        return [entry.result for entry in self._entries.values()]

    def sync(self, extras: dict[str, Any], read: Callable[[Any], Result]) -> list[Result]:
        """Reads those that have come in an opened workspace, and returns them."""
        self._entries = {key: entry for key, entry in self._entries.items() if extras.get(key) is entry.plain}
        arrived = []
        for key in keys_of(extras, self._noun):
            if key in self._entries:
                continue
            try:
                arrived.append(read(extras[key]))
            except ValueError as error:
                self.complaint = str(error)
                del extras[key]
            else:
                self._entries[key] = _Entry(arrived[-1], extras[key])
        return arrived

    def keep(self, extras: dict[str, Any], result: Result) -> None:
        """Writes it as it now stands, as the latest."""
        key = self.drop(extras, result) or f"{self._noun} {uuid.uuid4().hex[:8]}"
        extras[key] = result.to_plain()
        self._entries[key] = _Entry(result, extras[key])

    def drop(self, extras: dict[str, Any], result: Result) -> str | None:
        """Returns its key, if it was there."""
        key = next((key for key, entry in self._entries.items() if entry.result is result), None)
        if key is not None:
            del self._entries[key]
            extras.pop(key, None)
        return key
