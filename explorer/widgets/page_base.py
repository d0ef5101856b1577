"""What a page of the app is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from explorer.model.opened_files import OpenedFiles
from explorer.model.scratch_runs import Solo
from explorer.model.workspace import Workspace
from explorer.widgets.theme import Theme
from explorer.widgets.viewer.viewer import Viewer


class LivePlotSettings(Protocol):
    """What another page may set on the live plots."""

    def set_axes(self, against: str, trace: str) -> None:
        """Chooses the bottom row's horizontal axis, and the title of its third plot."""

    def highlight(
        self, names: tuple[str, ...] = (), without_spectra: bool = False, in_lesson: bool = False, only: bool = False
    ) -> None:
        """Outlines the plots of these names; or hides the others, if `only` or when presenting."""


@dataclass(frozen=True)
class Context:
    """What pages share. `go(name)` opens a page and returns it; `controls=True` shows the controls if presenting."""

    workspace: Workspace
    opened_files: OpenedFiles
    theme: Theme
    live_plots: LivePlotSettings
    go: Callable[..., "Page"]
    viewer: Viewer


class Page:
    """Built on its first visit. As it stands, it shows the controls beside the live plots.

    `side` takes the place of the controls, and `main` that of the live plots; None keeps the usual one.
    `above` is a strip over either.
    """

    side: Any = None
    main: Any = None
    above: Any = None
    beside_live_plots = False  # whether they are shown as well as `main`
    takes_clicker = False  # whether "next" and "back" mean something just now
    shows_runs = True  # if not, starting a run opens the Watch page
    solves_live = False  # whether the controls' settings are solved at each change
    solo: Solo | None = None  # if so, how
    link_names: tuple[str, ...] = ()  # the URL parameters that lead to this page

    def __init__(self, context: Context) -> None:
        self.context = context

    def refresh(self) -> None:
        """Called after every change to the workspace, while this page is shown."""

    def leave(self) -> None:
        """Called when another page takes its place."""

    def press(self, key: str) -> bool:
        """Takes a key, if it means something else here: "run", "pause", "step", "stop", "next" or "back"."""
        return False

    def open_link(self, query: Mapping[str, str]) -> None:
        """Takes the values of `link_names`, beside the link's settings. Raise ValueError for a bad one."""

    def link(self) -> dict[str, str]:
        """Its own URL parameters."""
        return {}

    def open_files(self, files: Sequence[tuple[str, bytes]]) -> None:
        raise NotImplementedError
