"""What a view of one system is."""

from typing import Any, NamedTuple

from explorer.inspector.experiment_runner import ExperimentRunner, HeldSystem
from explorer.model.workspace import Workspace
from explorer.widgets.theme import Theme
from explorer.workers.messages import Record

FIXED = {"flex": "none"}
NO_EXPERIMENTS = "This needs a system of pdncg, newton-cg or ipm."


class Shown(NamedTuple):
    """`titles` are those of the raw and the preconditioned spectrum."""

    held: HeldSystem
    record: Record
    titles: tuple[str, str]


class View:
    """Built when first shown. `refresh` is called after every change, and asks its `runners` for what it lacks."""

    panel: Any
    runners: tuple[ExperimentRunner, ...] = ()

    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace = workspace
        self._mistake = ""  # in what was last typed
        self._last: dict[str, tuple[Any, ...]] = {}

    @property
    def awaits_findings(self) -> bool:
        """Whether its plots still show what was found for an earlier system."""
        return False

    def refresh(self, shown: Shown) -> None:
        raise NotImplementedError

    def _is_new(self, part: str, *state: Any) -> bool:
        """Whether any of these objects is not the one that this part was last drawn from."""
        before, self._last[part] = self._last.get(part), state
        return before is None or any(old is not new for old, new in zip(before, state, strict=True))

    def _changed(self) -> None:
        self._workspace.param.trigger("view_changed")
