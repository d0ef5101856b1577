"""A lesson's own charts, which take the place of the live plots."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d
from bokeh.palettes import interp_palette

from explorer.lessons import phase_diagram
from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import YOUR_COLOUR, YOURS, Chart, LessonStep
from explorer.lessons.live_pictures import LivePictures
from explorer.lessons.readings import Readings
from explorer.lessons.run_statistics import PHASE, measure
from explorer.lessons.smoothing_charts import Huber, Tangent
from explorer.lessons.step_runs import StepRuns
from explorer.model.workspace import Workspace
from explorer.plots.ticks import warp
from explorer.widgets.axes import figure_with_ticks
from explorer.widgets.bokeh_sources import assign, columns
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, column, restyle, row
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import Theme
from solvers.diagnostics.phase_transition import donoho_tanner
from solvers.signals.pictures import picture_of

_WAITING = "This fills in when you run the step."
_LOG_FROM = 12  # an axis is logarithmic once its values differ by this factor
_FAILED, _RECOVERED = "#f0b98d", "#3d9bd6"


class Gallery:
    """The truth, beside what each run has made of it."""

    def __init__(self, theme: Theme, workspace: Workspace) -> None:
        self._theme, self._workspace = theme, workspace
        self._cards: list[PictureCard] = []
        self._shown: dict[int, Any] = {}
        self.panel = row(styles={"flex-wrap": "wrap"})

    def refresh(self, step: LessonStep, step_runs: StepRuns | None) -> None:
        while len(self._cards) <= len(step.runs):
            self._cards.append(PictureCard(self._theme))
            self.panel.append(self._cards[-1].panel)
        # With no chart under them, the pictures take two rows.
        across = math.ceil((len(step.runs) + 1) / (1 if len(step.charts) > 1 or len(step.runs) < 2 else 2))
        for place, card in enumerate(self._cards):
            card.panel.visible = place <= len(step.runs)
            restyle(card.panel, {"flex": f"1 1 {90 // across}%", "height": "auto"})
        if (scenario := self._workspace.scenario([*step.runs.values()][-1])) is None:
            return
        if len({(spec["image"], spec["size"]) for spec in step.runs.values()}) > 1:
            self._shown.pop(0, None)
            self._cards[0].explain("These runs are of different pictures or sizes.", title="Truth")
        elif scenario.truth is not None and self._is_new(0, id(step)):
            self._cards[0].draw_signal(scenario.truth, scenario, title="Truth")
        for place, name in enumerate(step.runs, 1):
            run = step_runs.runs[name] if step_runs else None
            if not self._is_new(place, (name, run, run.iterations if run else None)):
                continue
            if step_runs and run and run.axes and (x := run.x) is not None:
                self._cards[place].draw(picture_of(x, run.axes), *scenario.grey_range, title=name)
            else:
                self._cards[place].explain(_WAITING, title=name)

    def _is_new(self, place: int, state: Any) -> bool:
        before, self._shown[place] = self._shown.get(place), state
        return before != state


class RunScatter(Card):
    """A point for each run that has ended, a ring for the reader's, and a trail of where that has been.

    Both axes hold log₁₀ of the values where those are far apart.
    """

    def __init__(self, theme: Theme) -> None:
        plot, self._x, self._y = figure_with_ticks(theme)
        self._lines = [ColumnDataSource({"x": [], "y": [], "colour": []}) for _ in range(2)]
        for source, dash in zip(self._lines, ("solid", "dashed"), strict=True):
            theme.stroke(theme.ink(plot.line("x", "y", source=source, line_dash=dash, line_alpha=0.6)), 1.8)
            theme.stroke(plot.scatter("x", "y", source=source, color="colour", size=10), 2)
        self._ring, self._dots = ColumnDataSource(columns("x y")), ColumnDataSource(columns("x y"))
        plot.scatter("x", "y", source=self._dots, color=YOUR_COLOUR, size=6, alpha=0.6)
        theme.stroke(plot.scatter("x", "y", source=self._ring, line_color=YOUR_COLOUR, fill_color=None, size=18), 3)
        self._baselines = ColumnDataSource(columns("y colour"))
        theme.stroke(plot.hspan("y", source=self._baselines, line_color="colour", line_dash="dotted"), 3)
        self._trail: dict[float, float] = {}
        self._trail_of: Any = None
        super().__init__(plot)

    def refresh(self, chart: Chart, step: LessonStep, step_runs: StepRuns | None, yours: Readings | None) -> None:
        spec = step.start or next(iter(step.runs.values()))
        across, *up = (measure(name, spec).label for name in (chart.x, *chart.y))
        lines = [self._points(step_runs, chart.x, y) if step_runs else [] for y in (*chart.y, "")[:2]]
        ring = self._follow(chart, step, yours)
        points = [*(point[:2] for line in lines for point in line), *self._trail.items()]
        waiting = "Solving…" if step.start else _WAITING
        self.heading.show(
            title=f"{_capital(up[0])} against {across}",
            note=f"dashed: {up[1]}" if up[1:] and step_runs else "",
            empty="" if points else waiting,
        )
        if not points:
            return
        xs, ys = [x for x, _ in points], [y for _, y in points]
        baselines = self._levels(step_runs, chart) if step_runs else []
        ys += [y for y, _ in baselines]
        xs += [end for control in step.controls if control.name == chart.x for end in control.span or ()]
        decibels = "score" in chart.y[0]
        log_x, log_y = _far_apart(xs), _far_apart(ys) and not decibels
        unit = ""
        if decibels:
            unit = " in dB"
        elif chart.y[0].startswith("seconds"):
            unit = " in seconds"
        self._x.fit(_axis_title(across, log_x), [warp(x, log_x) for x in xs], log_x)
        self._y.fit(_axis_title(up[0] + unit, log_y), [warp(y, log_y) for y in ys], log_y)
        for source, line in zip(self._lines, lines, strict=True):
            assign(source, **columns("x y colour", [(warp(x, log_x), warp(y, log_y), colour) for x, y, colour in line]))
        assign(self._baselines, **columns("y colour", [(warp(y, log_y), colour) for y, colour in baselines]))
        for source, pairs in ((self._ring, ring), (self._dots, self._trail.items())):
            assign(source, **columns("x y", [(warp(x, log_x), warp(y, log_y)) for x, y in pairs]))

    def _follow(self, chart: Chart, step: LessonStep, yours: Readings | None) -> list[tuple[float, float]]:
        """The trail starts again when a control that is not on the axis moves."""
        if yours is None:
            self._trail = self._trail if self._trail_of and self._trail_of[0] is step else {}
            return []
        run = yours.runs[YOURS]
        others = [run.spec[each.name] for each in step.controls if each.name != chart.x]
        if not self._trail_of or self._trail_of[0] is not step or self._trail_of[1] != others:
            self._trail, self._trail_of = {}, (step, others)
        x, y = (yours.read(Quantity(name, YOURS)) for name in (chart.x, chart.y[0]))
        if not math.isfinite(x + y) or run.interrupted:
            return []
        self._trail[x] = y
        return [(x, y)]

    @staticmethod
    def _levels(step_runs: StepRuns, chart: Chart) -> list[tuple[float, str]]:
        """Of the runs that leave the setting on the horizontal axis unset."""
        runs = {name: run for name, run in step_runs.runs.items() if run.ending and run.spec.get(chart.x, 0) is None}
        levels = [(step_runs.read(Quantity(chart.y[0], name)), run.colour) for name, run in runs.items()]
        return [level for level in levels if math.isfinite(level[0])]

    @staticmethod
    def _points(step_runs: StepRuns, x: str, y: str) -> list[tuple[float, float, str]]:
        ended = [(name, run) for name, run in step_runs.runs.items() if y and run.ending and run.status != "cancelled"]
        points = [
            (step_runs.read(Quantity(x, name)), step_runs.read(Quantity(y, name)), run.colour) for name, run in ended
        ]
        return sorted(point for point in points if math.isfinite(point[0] + point[1]))


def _axis_title(name: str, log: bool) -> str:
    return f"{name} (log scale)" if log else name


def _far_apart(values: list[float]) -> bool:
    return min(values) > 0 and max(values) >= _LOG_FROM * min(values)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:] if text[0].isascii() else text


class Phase(Card):
    def __init__(self, theme: Theme) -> None:
        labels = {
            "x_axis_label": "measurements for each unknown, m/n",
            "y_axis_label": "spikes for each measurement, k/m",
        }
        plot = theme.figure(x_range=Range1d(0, 1), y_range=Range1d(0, 1), **labels)
        self._cells = ColumnDataSource({"x": [], "y": [], "share": []})
        mapper = LinearColorMapper(interp_palette([_FAILED, _RECOVERED], phase_diagram.TRIALS + 1), low=0, high=1)
        side, fill = 0.97 / phase_diagram.SIDE, {"field": "share", "transform": mapper}
        plot.rect("x", "y", side, side, source=self._cells, fill_color=fill, line_color=None)
        deltas = np.linspace(0, 1, 201)
        theme.stroke(theme.ink(plot.line(deltas, donoho_tanner(deltas))), 3)
        self._ring = ColumnDataSource(columns("x y"))
        theme.stroke(theme.ink(plot.scatter("x", "y", source=self._ring, fill_color=YOUR_COLOUR, size=16)), 2)
        super().__init__(plot, Heading(title="Phase diagram"))

    def refresh(self, step_runs: StepRuns | None, yours: Readings | None) -> None:
        m, n, k = (
            yours.read(Quantity(name, YOURS)) if yours else 0 for name in ("measurements", "unknowns", "nonzeros")
        )
        assign(self._ring, **columns("x y", [(m / n, k / m)] if k > 0 else []))
        shares = step_runs.phase.shares if step_runs and step_runs.phase else {}
        assign(self._cells, x=[x for x, _ in shares], y=[y for _, y in shares], share=list(shares.values()))
        self.heading.show(
            note="blue: always recovered; orange: never" if shares else "",
            figure=f"{len(shares)} of {phase_diagram.SIDE**2} cells" if shares else "",
        )


_CARDS = {"points": RunScatter, "huber": Huber, "tangent": Tangent, PHASE: Phase}


class Charts:
    """Each card is built when a step first needs it."""

    def __init__(self, theme: Theme, workspace: Workspace) -> None:
        self._theme, self._workspace = theme, workspace
        self._gallery, self._pictures = Gallery(theme, workspace), LivePictures(theme, workspace)
        self._cards: dict[tuple[str, int], Any] = {}
        self._plots = row(weight=1.2, styles={"--cs-plot-height": "var(--cs-figure-height)"})
        self.panel = column(self._pictures.panel, self._gallery.panel, self._plots)

    def refresh(self, step: LessonStep, step_runs: StepRuns | None, yours: Readings | None) -> None:
        self._pictures.panel.visible = bool(step.pictures)
        if step.pictures:
            self._pictures.refresh(step, yours.runs[YOURS] if yours else None)
        wanted = {(chart.kind, place): chart for place, chart in enumerate(step.charts) if chart.kind != "pictures"}
        self._gallery.panel.visible, self._plots.visible = len(wanted) < len(step.charts), bool(wanted)
        if self._gallery.panel.visible:
            self._gallery.refresh(step, step_runs)
        for key, chart in wanted.items():
            if key not in self._cards:
                card = self._cards[key] = _CARDS[chart.kind](self._theme)
                restyle(card.panel, {"order": str(key[1])})
                self._plots.append(card.panel)
            if chart.kind == "points":
                self._cards[key].refresh(chart, step, step_runs, yours)
            elif chart.kind == PHASE:
                self._cards[key].refresh(step_runs, yours)
            else:
                self._cards[key].refresh(step, step.within_controls(self._workspace.spec)["mu"] if step.start else None)
        for key, card in self._cards.items():
            card.panel.visible = key in wanted
