"""The viewer of one tab."""

from collections.abc import Sequence

from explorer.model.workspace import Workspace
from explorer.widgets.viewer.viewed import Viewed


class Viewer:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.pictures: list[Viewed] = []

    def open(self, first: Viewed, others: Sequence[Viewed] = ()) -> None:
        """Shows `first`. The first of `others` is the one to compare it with, until the user chooses another."""
        self.pictures = [first, *others]
