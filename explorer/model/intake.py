"""Taking in the files that someone opens, without freezing the page."""

from collections.abc import Sequence

from explorer.files.images import Picture, read_picture
from explorer.model.datasets import Content, Dataset
from explorer.model.library import background
from explorer.model.workspace import Workspace


def use(workspace: Workspace, name: str, content: Content) -> Dataset:
    """Adds the data to the workspace, and points the controls at it."""
    dataset = workspace.library.add(name, content)
    if not isinstance(content, Picture):
        workspace.configure(problem="own", data=dataset.key)
    elif "image" in workspace.spec:
        workspace.configure(image=dataset.key)
    else:
        workspace.configure(problem="image", image=dataset.key)
    return dataset


class Intake:
    """An activity that reads files on another thread, and then puts them to use."""

    def __init__(self, workspace: Workspace, files: Sequence[tuple[str, bytes]]) -> None:
        self._workspace, (self._name, data) = workspace, files[0]
        self._reading = background.submit(read_picture, data, self._name)
        self.done = False

    def poll(self) -> bool:
        if self.done or not self._reading.done():
            return False
        self.done = True
        try:
            picture = self._reading.result()
            use(self._workspace, self._name, picture)
            self._workspace.tell(" ".join([f"Opened {self._name}.", *picture.notes]))
        except ValueError as error:
            self._workspace.tell(str(error))
        return True

    def stop(self) -> None:
        self.done = True
