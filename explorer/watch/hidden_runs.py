"""The button that removes hidden runs. It asks first, since a race or a lesson may have hidden them."""

from typing import Any

from explorer.model.run import Run
from explorer.model.run_labels import shortened
from explorer.model.run_text import counted
from explorer.model.workspace import Workspace
from explorer.widgets.components import Buttons, Text, button

_MOST_NAMES, _LONGEST_NAME = 3, 30


class HiddenRunRemover:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._asked_about: list[Run] = []
        inset = {"padding": "0 12px", "flex": "none"}
        self._question, self._buttons = Text(visible=False, styles=inset), Buttons(self._press, styles=inset)
        self.parts = self._question, self._buttons

    @property
    def _hidden(self) -> list[Run]:
        return [run for run in self._workspace.runs if not run.visible]

    def refresh(self) -> None:
        hidden = self._hidden
        if self._asked_about != hidden:
            self._asked_about = []
        if not self._asked_about:
            self._question.show(visible=False)
            self._buttons.show(buttons=[button("ask", "Remove hidden runs", enabled=bool(hidden))])
            return
        names = [f"“{name}”" for name in shortened([run.name for run in hidden if run.name], _LONGEST_NAME)]
        question = f"Remove {counted(len(hidden), 'hidden run')} for good?"
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES:] = [f"and {len(names) - _MOST_NAMES} more"]
        if names:
            question += f" With a name: {', '.join(names)}."
        # Cancel is where the first press fell, so that a double click removes nothing.
        answers = [button("all", "Remove them"), button("cancel", "Cancel", style="own-row")]
        if names and not all(run.name for run in hidden):
            answers[:1] = [button("unnamed", "Only the unnamed"), button("all", "All of them")]
        self._question.show(text=question, visible=True)
        self._buttons.show(buttons=answers)

    def _press(self, message: dict[str, Any]) -> None:
        answer = message["name"]
        runs = [run for run in self._asked_about if run in self._hidden]
        self._asked_about = self._hidden if answer == "ask" else []
        if answer in ("all", "unnamed"):
            self._workspace.remove([run for run in runs if answer == "all" or not run.name])
        self._workspace.param.trigger("view_changed")
