"""The live plots: status, pictures, spectra, curves and timeline."""

import time
from typing import Any

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.watch.convergence_row import ConvergenceRow
from explorer.watch.image_row import ImageRow
from explorer.watch.plot_visibility import PlotVisibility
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.signal_row import Stems, Waveform
from explorer.watch.spectra_row import SpectraRow
from explorer.watch.status_line import StatusLine
from explorer.widgets.layout import column, row
from explorer.widgets.theme import Theme
from explorer.widgets.timeline import Timeline

# Axes cost the browser several times what pictures do, so while a run streams they are redrawn less often.
_PLOT_SECONDS = 0.3
_TOP = 1  # the top row's place in the column


class LivePlots:
    """`behind` is true while a redraw has been put off."""

    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace, self._theme = workspace, theme
        self.status, self.timeline = StatusLine(workspace), Timeline(workspace, "step")
        self.top: Any = ImageRow(workspace, theme)
        self._tops: dict[str, Any] = {"image": self.top}
        self.spectra, self.curves = SpectraRow(theme), ConvergenceRow(workspace, theme)
        self.foot = row(
            self.timeline.panel, self.curves.axis_choice, gap=14, sizing_mode="stretch_width", styles={"flex": "none"}
        )
        self.panel = column(self.status.panel, self.top.panel, self.spectra.panel, self.curves.panel, self.foot, gap=6)
        self.visibility = PlotVisibility()
        self.behind = False
        self._plotted_at = 0.0
        self._announced: Run | None = None

    def set_axes(self, against: str, trace: str) -> None:
        self.curves.against, self.curves.trace_title = against, trace
        self._workspace.param.trigger("view_changed")

    def highlight(self, names: tuple[str, ...] = (), without_spectra: bool = False, in_lesson: bool = False) -> None:
        if (visibility := PlotVisibility(names, without_spectra, in_lesson)) != self.visibility:
            self.visibility = visibility
            self._workspace.param.trigger("view_changed")

    def refresh(self) -> None:
        workspace, plotted = self._workspace, PlottedRuns.of(self._workspace)
        streaming = workspace.current is not None and not workspace.current.paused and bool(plotted.record)
        self.behind = streaming and not self.status.take_frame()
        if self.behind:
            return
        self.status.refresh(plotted, with_sentence=not self.visibility.in_lesson)
        if workspace.current and not plotted.record and plotted.run is not self._announced:
            # A whole class may press Run together: the status is sent at once, and the plots at the next update.
            self._announced, self.behind = plotted.run, True
            return
        if plotted.scenario or plotted.pictured:
            self._show_top(plotted.display)
        self.visibility.arrange(
            self.top, self.spectra, self.curves, plotted.plotted_spec.method, self._theme.presenting
        )
        self.top.refresh(plotted)
        self.timeline.refresh(plotted.run, plotted.record)
        if streaming and time.monotonic() - self._plotted_at < _PLOT_SECONDS:
            self.behind = True
            return
        self._plotted_at = time.monotonic()
        active_run = workspace.active_run(plotted.run) if plotted.run else None
        self.spectra.refresh(plotted, pending=active_run is not None)
        self.curves.refresh(plotted)

    def _show_top(self, display: str) -> None:
        if display not in self._tops:
            self._tops[display] = (Stems if display == "stems" else Waveform)(self._theme)
            self.panel.insert(_TOP, self._tops[display].panel)
        self.top = self._tops[display]
        for top in self._tops.values():
            if top is not self.top:
                top.panel.visible = False
