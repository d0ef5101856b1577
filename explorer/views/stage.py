"""The live plots: status, pictures, spectra, curves and timeline."""

import time
from typing import Any

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.views.curves import Curves
from explorer.views.emphasis import Emphasis
from explorer.views.focus import Focus
from explorer.views.layout import column, row
from explorer.views.look import Look
from explorer.views.pictures import Pictures
from explorer.views.signals import Stems, Waveform
from explorer.views.spectra import Spectra
from explorer.views.status import Status
from explorer.views.timeline import Timeline

# Axes cost the browser several times what pictures do, so while a run streams they are redrawn less often.
_PLOT_SECONDS = 0.3
_TOP = 1  # the top row's place in the column


class Stage:
    """`behind` is true while a frame is owed to the page."""

    def __init__(self, workspace: Workspace, look: Look) -> None:
        self._workspace, self._look = workspace, look
        self.status, self.timeline = Status(workspace), Timeline(workspace, "step")
        self.top: Any = Pictures(workspace, look)
        self._tops: dict[str, Any] = {"image": self.top}
        self.spectra, self.curves = Spectra(look), Curves(workspace, look)
        self.foot = row(
            self.timeline.panel, self.curves.axis_choice, gap=14, sizing_mode="stretch_width", styles={"flex": "none"}
        )
        self.panel = column(self.status.panel, self.top.panel, self.spectra.panel, self.curves.panel, self.foot, gap=6)
        self.emphasis = Emphasis()
        self.behind = False
        self._plotted_at = 0.0
        self._announced: Run | None = None

    def refresh(self) -> None:
        workspace, focus = self._workspace, Focus.of(self._workspace)
        streaming = workspace.current is not None and not workspace.current.paused and bool(focus.record)
        self.behind = streaming and not self.status.take_frame()
        if self.behind:
            return
        self.status.refresh(focus, with_sentence=not self.emphasis.in_lesson)
        if workspace.current and not focus.record and focus.run is not self._announced:
            # A whole class may press Run together: each is answered at once, and its plots wait for their turn.
            self._announced, self.behind = focus.run, True
            return
        if focus.scenario or focus.pictured:
            self._show_top(focus.display)
        self.emphasis.arrange(self.top, self.spectra, self.curves, focus.plotted_spec.method, self._look.presenting)
        self.top.refresh(focus)
        self.timeline.refresh(focus.run, focus.record)
        if streaming and time.monotonic() - self._plotted_at < _PLOT_SECONDS:
            self.behind = True
            return
        self._plotted_at = time.monotonic()
        execution = workspace.execution(focus.run) if focus.run else None
        self.spectra.refresh(focus, pending=execution is not None)
        self.curves.refresh(focus)

    def _show_top(self, display: str) -> None:
        if display not in self._tops:
            self._tops[display] = (Stems if display == "stems" else Waveform)(self._look)
            self.panel.insert(_TOP, self._tops[display].panel)
        self.top = self._tops[display]
        for top in self._tops.values():
            if top is not self.top:
                top.panel.visible = False
