"""Making another slice of a scan the one that the controls use."""

from collections.abc import Callable

from explorer.errors import USER_ERRORS, cause
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.model.thread_pools import file_threads
from explorer.model.workspace import Workspace


class SliceOpener:
    """An activity. It reads that slice on another thread, and gives `use` the same settings on it."""

    def __init__(self, workspace: Workspace, spec: RunSpec, index: int, use: Callable[[RunSpec], None]) -> None:
        self._workspace, self._spec, self._use = workspace, spec, use
        store = workspace.store
        if (source := store.sources.get(spec.data_key)) is None:
            raise ValueError("To choose another slice, open the scan again. A workspace file holds only one.")
        for earlier in workspace.activities:
            if isinstance(earlier, SliceOpener):
                earlier.stop()
        self._source = source
        self._name = store.name_of(spec.data_key).partition(" (slice ")[0]
        opened = [store.datasets.get(key) for key, other in store.sources.items() if other is source]
        known = next(
            (each for each in opened if each and each.content.slice and each.content.slice.place == index), None
        )
        self.done = known is not None
        if known:
            self._switch_to(known)
        else:
            self._reading = file_threads.submit(source.read, index)
            workspace.begin(self)

    def poll(self) -> bool:
        if self.done or not self._reading.done():
            return False
        self.done = True
        try:
            dataset = self._workspace.store.add(self._name, self._reading.result())
        except USER_ERRORS as error:
            self._workspace.tell(cause(error))
        else:
            self._workspace.store.keep_source(dataset.key, self._source)
            self._switch_to(dataset)
        return True

    def stop(self) -> None:
        self.done = True

    def _switch_to(self, dataset: Dataset) -> None:
        self._use(self._spec.changed(**{**self._spec, dataset.content.chosen_by: dataset.key}))
