"""Run, Pause, Step, Stop, and the comparison with a twin."""

from collections.abc import Callable

from explorer.model.twins import KINDS
from explorer.model.workspace import Workspace
from explorer.widgets.components import Buttons, button
from explorer.widgets.layout import FITTED


class RunButtons:
    def __init__(self, workspace: Workspace, show_run: Callable[[], None], compact: bool = False) -> None:
        self._workspace = workspace
        self._show_run = show_run
        self._compact = compact
        layout = FITTED if compact else {"styles": {"padding": "0 12px"}}
        self.panel = Buttons(lambda message: self.press(message["name"]), **layout)

    @property
    def _can_stop(self) -> bool:
        return self._workspace.current is not None or self._workspace.stoppable

    def press(self, name: str) -> None:
        workspace = self._workspace
        starts = name == "run" or (name == "step" and workspace.current is None)
        if starts and (objection := workspace.objection(workspace.spec)):
            workspace.tell(objection)
        elif name in ("run", "pause", "step", "compare") or (name == "stop" and self._can_stop):
            try:
                getattr(workspace, name)()
            except ValueError as error:  # there is no room for another run
                workspace.tell(str(error))
                return
            if name not in ("pause", "stop"):
                self._show_run()

    def refresh(self) -> None:
        workspace = self._workspace
        current = workspace.current
        spec, kind = workspace.comparison
        comparable = bool(kind)
        compare = f"Compare with {KINDS[kind].title(spec) if kind else 'no preconditioner'}"
        why = "Keeps the run and its twins, and plays them in turn." if kind else "This solver has no preconditioner."
        self.panel.show(
            buttons=[
                button(
                    "run",
                    "Run",
                    "Keeps a run of these settings and plays it, or resumes one (R, outside a lesson).",
                    style="primary",
                ),
                button("pause", "Pause", "Holds the run (P).", enabled=current is not None and not current.paused),
                button("step", "Step", "Takes one iteration, then holds (S, outside a lesson)."),
                button(
                    "stop",
                    "Stop",
                    "Ends the run and keeps its steps (X).",
                    enabled=self._can_stop,
                ),
                button("compare", "Compare", f"{compare}.", enabled=comparable)
                if self._compact
                else button("compare", compare, why, enabled=comparable, style="own-row"),
            ]
        )
