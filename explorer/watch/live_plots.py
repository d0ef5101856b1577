"""The live plots: status, pictures, spectra, curves and timeline. The Watch page shows them."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.watch.convergence_row import ConvergenceRow
from explorer.watch.image_row import ImageRow
from explorer.watch.plot_cursor import PlotCursor
from explorer.watch.plot_visibility import PlotVisibility
from explorer.watch.plotted_runs import PlottedRuns, stays_bright
from explorer.watch.signal_row import Stems, Waveform
from explorer.watch.spectra_row import SpectraRow
from explorer.watch.status_line import StatusLine
from explorer.widgets.components import Form
from explorer.widgets.form_fields import field
from explorer.widgets.layout import FITTED, column, restyle, row
from explorer.widgets.page_base import Page
from explorer.widgets.theme import Theme
from explorer.widgets.timeline import Timeline
from solvers.methods.base import Method
from solvers.options import Option

# Axes cost the browser several times what pictures do, so while a run streams they are redrawn less often.
_PLOT_SECONDS = 0.3
_TOPS = {"stems": Stems, "waveform": Waveform}
_ROW = Option(
    name="row",
    kind=str,
    default="spectra",
    label="Show",
    help="In large type, this window has room for one row of plots: the spectra and CG, or the error and quality.",
    choices=("spectra", "curves"),
)


class LivePlots:
    """`behind` is true while a redraw has been put off.

    The rows of plots are built when first needed. While `postponed`, that is left to `build_one_row`.
    """

    def __init__(self, workspace: Workspace, theme: Theme, open_first_lesson: Callable[[], None]) -> None:
        self._workspace, self._theme = workspace, theme
        self.status, self.timeline = StatusLine(workspace, open_first_lesson), Timeline(workspace, "step")
        self.foot = row(self.timeline.panel, gap=14, sizing_mode="stretch_width", styles={"flex": "none"})
        self.panel = column(self.status.panel, gap=6)
        self._tops: dict[str, Any] = {}
        self.top: Any = None
        self.postponed = False
        self.visibility = PlotVisibility()
        self.behind = False
        self._row = _ROW.default
        self._plotted_at = 0.0
        self._announced: Run | None = None
        self._with_spectra: Run | None = None  # the last runs whose spectra, and whose every plot, were drawn
        self._complete: Run | None = None
        self._waiting_since: float | None = None

    @cached_property
    def spectra(self) -> SpectraRow:
        return SpectraRow(self._theme)

    @cached_property
    def curves(self) -> ConvergenceRow:
        return ConvergenceRow(self._workspace, self._theme)

    @cached_property
    def _row_choice(self) -> Form:
        return Form(self._choose_row, inline=True, visible=False, **FITTED)

    def build_one_row(self) -> None:
        """The page does not change. The last call draws them all, and ends `postponed`."""
        if "spectra" not in vars(self):
            _ = self.spectra
        elif "curves" not in vars(self):
            _ = self.curves
        elif self.top is None:
            self._choose_top(PlottedRuns.of(self._workspace).display)
        else:
            self._refresh_rows(PlottedRuns.of(self._workspace), streaming=False)
            self.postponed = False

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
        playing = workspace.current is not None and not workspace.current.paused and bool(plotted.record)
        streaming = playing or (workspace.streaming and not workspace.hidden)
        self.behind = streaming and not self.status.take_frame()
        if self.behind:
            return
        self.status.refresh(plotted, self.visibility.in_lesson)
        if not self.postponed:
            self._refresh_rows(plotted, streaming)
            self._place_rows()

    def _refresh_rows(self, plotted: PlottedRuns, streaming: bool) -> None:
        workspace = self._workspace
        if workspace.current and not plotted.record and plotted.run is not self._announced:
            # A whole class may press Run together: the status is sent at once, and the plots at the next update.
            self._announced, self.behind = plotted.run, True
            return
        if plotted.scenario or plotted.pictured or self.top is None:
            self._choose_top(plotted.display)
        self._arrange(plotted.plotted_spec.method)
        self.foot.visible = not self.visibility.only
        restyle(self.top.panel, {"--cs-veil": "0" if plotted.previewing or stays_bright(workspace) else "inherit"})
        self.top.refresh(plotted)
        self.timeline.refresh(plotted.run, plotted.record)
        if streaming and time.monotonic() - self._plotted_at < _PLOT_SECONDS:
            self.behind = True
            return
        self._plotted_at = time.monotonic()
        self._draw_plots(plotted)

    def _arrange(self, method: Method) -> None:
        theme = self._theme
        crowded = theme.presenting and theme.short and self.visibility.fills_three_rows(method)
        self._row_choice.show(fields=[field(_ROW, self._row)] if crowded else [], visible=crowded)
        self.visibility.arrange(
            self.top, self.spectra, self.curves, method, theme.presenting, one_row=self._row if crowded else ""
        )
        self.curves.axis_choice.visible = self.curves.panel.visible

    def _choose_row(self, message: dict[str, Any]) -> None:
        self._row = _ROW.parse(message["text"])
        self._workspace.param.trigger("view_changed")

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
        self.spectra.refresh(plotted, pending=line.expects_spectra if line else active_run is not None)
        self.behind, self._with_spectra = may_wait and plotted.run is not self._with_spectra, plotted.run
        if not self.behind:
            self.curves.refresh(plotted)
            self._complete, self._waiting_since = plotted.run, None

    def _choose_top(self, display: str) -> None:
        if display not in self._tops:
            kind = _TOPS.get(display)
            self._tops[display] = kind(self._theme) if kind else ImageRow(self._workspace, self._theme)
        self.top = self._tops[display]
        for top in self._tops.values():
            if top is not self.top:
                top.panel.visible = False

    def _place_rows(self) -> None:
        """New rows join once they are drawn: the browser cannot take changes to plots that it is still building."""
        tops = [top.panel for top in self._tops.values()]
        if not tops or all(top in self.panel.objects for top in tops):
            return
        spectra, curves = self.spectra, self.curves
        if self.foot not in self.panel.objects:
            cursor = PlotCursor(
                self._workspace, [*spectra.cards, spectra.counts, curves.gap, curves.score, curves.trace]
            )
            self.foot.extend([curves.axis_choice, self._row_choice, cursor.panel])
            restyle(curves.panel, {"order": "var(--cs-last, 0)"})  # on a phone, the timeline goes under the spectra
        self.panel[:] = [self.status.panel, *tops, spectra.panel, curves.panel, self.foot]


class WatchPage(Page):
    """The controls beside the live plots."""

    solves_live = True
