"""The live plots: status, pictures, spectra, curves and timeline."""

import time
from collections.abc import Callable
from typing import Any

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.watch.convergence_row import ConvergenceRow
from explorer.watch.image_row import ImageRow
from explorer.watch.plot_cursor import PlotCursor
from explorer.watch.plot_visibility import PlotVisibility
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.signal_row import Stems, Waveform
from explorer.watch.spectra_row import SpectraRow
from explorer.watch.status_line import StatusLine
from explorer.widgets.layout import column, restyle, row
from explorer.widgets.theme import Theme
from explorer.widgets.timeline import Timeline

# Axes cost the browser several times what pictures do, so while a run streams they are redrawn less often.
_PLOT_SECONDS = 0.3
_TOP = 1  # the top row's place in the column


class LivePlots:
    """`behind` is true while a redraw has been put off."""

    def __init__(self, workspace: Workspace, theme: Theme, open_first_lesson: Callable[[], None]) -> None:
        self._workspace, self._theme = workspace, theme
        self.status, self.timeline = StatusLine(workspace, open_first_lesson), Timeline(workspace, "step")
        self.top: Any = ImageRow(workspace, theme)
        self._tops: dict[str, Any] = {"image": self.top}
        self.spectra, self.curves = SpectraRow(theme), ConvergenceRow(workspace, theme)
        curves = self.curves
        cursor = PlotCursor(
            workspace, [*self.spectra.cards, self.spectra.counts, curves.gap, curves.score, curves.trace]
        )
        self.foot = row(
            self.timeline.panel,
            self.curves.axis_choice,
            cursor.panel,
            gap=14,
            sizing_mode="stretch_width",
            styles={"flex": "none"},
        )
        self.panel = column(self.status.panel, self.top.panel, self.spectra.panel, self.curves.panel, self.foot, gap=6)
        for below in (self.spectra, self.curves):  # on a phone, the timeline goes under the pictures
            restyle(below.panel, {"order": "var(--cs-last, 0)"})
        self.visibility = PlotVisibility()
        self.behind = False
        self._plotted_at = 0.0
        self._announced: Run | None = None
        self._with_spectra: Run | None = None  # the last runs whose spectra, and whose every plot, were drawn
        self._complete: Run | None = None
        self._waiting_since: float | None = None

    def set_axes(self, against: str, trace: str) -> None:
        self.curves.against, self.curves.trace_title = against, trace
        self._workspace.param.trigger("view_changed")

    def highlight(
        self, names: tuple[str, ...] = (), without_spectra: bool = False, in_lesson: bool = False, only: bool = False
    ) -> None:
        if (visibility := PlotVisibility(names, without_spectra, in_lesson, only)) != self.visibility:
            self.visibility = visibility
            self._workspace.param.trigger("view_changed")

    def refresh(self) -> None:
        workspace, plotted = self._workspace, PlottedRuns.of(self._workspace)
        streaming = workspace.current is not None and not workspace.current.paused and bool(plotted.record)
        self.behind = streaming and not self.status.take_frame()
        if self.behind:
            return
        self.status.refresh(plotted, self.visibility.in_lesson)
        if workspace.current and not plotted.record and plotted.run is not self._announced:
            # A whole class may press Run together: the status is sent at once, and the plots at the next update.
            self._announced, self.behind = plotted.run, True
            return
        if plotted.scenario or plotted.pictured:
            self._show_top(plotted.display)
        self.visibility.arrange(
            self.top, self.spectra, self.curves, plotted.plotted_spec.method, self._theme.presenting
        )
        self.foot.visible = not self.visibility.only
        restyle(self.top.panel, {"--cs-veil": "0" if plotted.previewing else "inherit"})
        self.top.refresh(plotted)
        self.timeline.refresh(plotted.run, plotted.record)
        if streaming and time.monotonic() - self._plotted_at < _PLOT_SECONDS:
            self.behind = True
            return
        self._plotted_at = time.monotonic()
        self._draw_plots(plotted)

    def _draw_plots(self, plotted: PlottedRuns) -> None:
        workspace = self._workspace
        active_run = workspace.active_run(plotted.run) if plotted.run else None
        line = workspace.scratch.line_of(plotted.run)
        self.spectra.refresh_counts(plotted)
        # Painting a new result takes about as long as solving for it. So its picture and CG counts go first,
        # the spectra once the first has arrived, and the bottom row last; but a steady drag starves none of them.
        if not line or plotted.run is self._complete or self._complete is None:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = self._plotted_at
        may_wait = self._waiting_since is not None and self._plotted_at - self._waiting_since < _PLOT_SECONDS
        self.behind = may_wait and line is not None and line.awaits_first_spectrum
        if self.behind:
            return
        self.spectra.refresh(plotted, pending=line.awaits_spectra if line else active_run is not None)
        self.behind, self._with_spectra = may_wait and plotted.run is not self._with_spectra, plotted.run
        if not self.behind:
            self.curves.refresh(plotted)
            self._complete, self._waiting_since = plotted.run, None

    def _show_top(self, display: str) -> None:
        if display not in self._tops:
            self._tops[display] = (Stems if display == "stems" else Waveform)(self._theme)
            self.panel.insert(_TOP, self._tops[display].panel)
        self.top = self._tops[display]
        for top in self._tops.values():
            if top is not self.top:
                top.panel.visible = False
