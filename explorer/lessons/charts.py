"""A lesson's own charts, which take the place of the live plots."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d
from bokeh.palettes import interp_palette

from explorer.lessons import phase_diagram
from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import Chart, LessonStep
from explorer.lessons.run_statistics import PHASE, measure
from explorer.lessons.step_runs import StepRuns
from explorer.model.run import PALETTE
from explorer.model.workspace import Workspace
from explorer.plots.ticks import warp
from explorer.widgets.axes import figure_with_ticks
from explorer.widgets.bokeh_sources import assign, columns
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card, column, restyle, row
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import Theme
from solvers.diagnostics.phase_transition import donoho_tanner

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
            self._cards[0].draw(scenario.truth, *scenario.grey_range, title="Truth")
        for place, name in enumerate(step.runs, 1):
            run = step_runs.runs[name] if step_runs else None
            if not self._is_new(place, (name, run, run and run.iterations)):
                continue
            if step_runs and run and (x := run.x) is not None:
                self._cards[place].draw(x, *scenario.grey_range, title=name)
            else:
                self._cards[place].explain(_WAITING, title=name)

    def _is_new(self, place: int, state: Any) -> bool:
        before, self._shown[place] = self._shown.get(place), state
        return before != state


class RunScatter(Card):
    """A point for each run that has ended. Both axes hold log₁₀ of the values where those are far apart."""

    def __init__(self, theme: Theme) -> None:
        plot, self._x, self._y = figure_with_ticks(theme)
        self._lines = [ColumnDataSource({"x": [], "y": [], "colour": []}) for _ in range(2)]
        for source, dash in zip(self._lines, ("solid", "dashed"), strict=True):
            theme.stroke(theme.ink(plot.line("x", "y", source=source, line_dash=dash, line_alpha=0.6)), 1.8)
            theme.stroke(plot.scatter("x", "y", source=source, color="colour", size=10), 2)
        super().__init__(plot)

    def refresh(self, chart: Chart, step: LessonStep, step_runs: StepRuns | None) -> None:
        spec = next(iter(step.runs.values()))
        across, *up = (measure(name, spec).label for name in (chart.x, *chart.y))
        lines = [self._points(step_runs, chart.x, y) if step_runs else [] for y in (*chart.y, "")[:2]]
        points = [point for line in lines for point in line]
        self.heading.show(
            title=f"{_capital(up[0])} against {across}",
            note=f"dashed: {up[1]}" if up[1:] else "",
            empty="" if points else _WAITING,
        )
        if not points:
            return
        xs, ys = [x for x, _, _ in points], [y for _, y, _ in points]
        decibels = "score" in chart.y[0]
        log_x, log_y = _far_apart(xs), _far_apart(ys) and not decibels
        unit = " in dB" if decibels else " in seconds" if chart.y[0] == "seconds" else ""
        self._x.fit(across + " (log scale)" * log_x, [warp(x, log_x) for x in xs], log_x)
        self._y.fit(up[0] + unit + " (log scale)" * log_y, [warp(y, log_y) for y in ys], log_y)
        for source, line in zip(self._lines, lines, strict=True):
            assign(source, **columns("x y colour", [(warp(x, log_x), warp(y, log_y), colour) for x, y, colour in line]))

    @staticmethod
    def _points(step_runs: StepRuns, x: str, y: str) -> list[tuple[float, float, str]]:
        ended = [(name, run) for name, run in step_runs.runs.items() if y and run.ending and run.status != "cancelled"]
        points = [
            (step_runs.read(Quantity(x, name)), step_runs.read(Quantity(y, name)), run.colour) for name, run in ended
        ]
        return sorted(point for point in points if math.isfinite(point[0] + point[1]))


def _far_apart(values: list[float]) -> bool:
    return min(values) > 0 and max(values) >= _LOG_FROM * min(values)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:] if text[0].isascii() else text


class Huber(Card):
    """|y|, and the pseudo-Huber function at each run's μ."""

    def __init__(self, theme: Theme) -> None:
        ranges = {"x_range": Range1d(-1, 1), "y_range": Range1d(0, 1)}
        plot = theme.figure(x_axis_label="jump between neighbouring pixels, y", y_axis_label="penalty", **ranges)
        self._curves = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._corner = ColumnDataSource({"x": [], "y": []})
        theme.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self._curves), 2.5)
        theme.stroke(theme.ink(plot.line("x", "y", source=self._corner, line_dash="dashed")), 1.5)
        super().__init__(plot, Heading(title="The pseudo-Huber function"))

    def refresh(self, step: LessonStep, step_runs: StepRuns | None) -> None:
        mus = [spec["mu"] for spec in step.runs.values()]
        reach = 2 * max(mus)
        y = np.linspace(-reach, reach, 401)
        # Only the step's runs are visible, so they take the palette in order.
        colours = [run.colour for run in step_runs.runs.values()] if step_runs else list(PALETTE[: len(mus)])
        curves = [(np.hypot(mu, y) - mu).tolist() for mu in mus]
        assign(self._curves, xs=[y.tolist()] * len(mus), ys=curves, colour=colours)
        assign(self._corner, x=[-reach, 0, reach], y=[reach, 0, reach])
        self.plot.x_range.update(start=-reach, end=reach)
        self.plot.y_range.update(start=-0.03 * reach, end=reach)
        self.heading.show(note=f"dashed: |y|; lowest curve: μ = {max(mus):g}")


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
        note = "blue: always recovered; orange: never"
        super().__init__(plot, Heading(title="Phase diagram", note=note))

    def refresh(self, step: LessonStep, step_runs: StepRuns | None) -> None:
        shares = step_runs.phase.shares if step_runs and step_runs.phase else {}
        assign(self._cells, x=[x for x, _ in shares], y=[y for _, y in shares], share=list(shares.values()))
        self.heading.show(figure=f"{len(shares)} of {phase_diagram.SIDE**2} cells")


class Charts:
    """Each card is built when a step first needs it."""

    def __init__(self, theme: Theme, workspace: Workspace) -> None:
        self._theme, self._gallery = theme, Gallery(theme, workspace)
        self._cards: dict[tuple[str, int], Any] = {}
        self._plots = row(weight=1.4)
        self.panel = column(self._gallery.panel, self._plots)

    def refresh(self, step: LessonStep, step_runs: StepRuns | None) -> None:
        wanted = {(chart.kind, place): chart for place, chart in enumerate(step.charts) if chart.kind != "pictures"}
        self._gallery.panel.visible, self._plots.visible = len(wanted) < len(step.charts), bool(wanted)
        if self._gallery.panel.visible:
            self._gallery.refresh(step, step_runs)
        for key, chart in wanted.items():
            if key not in self._cards:
                card = self._cards[key] = {"points": RunScatter, "huber": Huber, PHASE: Phase}[chart.kind](self._theme)
                restyle(card.panel, {"order": str(key[1])})
                self._plots.append(card.panel)
            self._cards[key].refresh(*([chart] if chart.kind == "points" else []), step, step_runs)
        for key, card in self._cards.items():
            card.panel.visible = key in wanted
