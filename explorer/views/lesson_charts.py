"""A lesson's own charts, which take the place of the live plots."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d
from bokeh.palettes import interp_palette

from explorer.lessons import phase
from explorer.lessons.attempt import Attempt
from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import Chart, Step
from explorer.lessons.measures import PHASE, measure
from explorer.model.run import PALETTE
from explorer.model.workspace import Workspace
from explorer.views.components import Heading
from explorer.views.layout import Card, column, row
from explorer.views.look import Look
from explorer.views.marks import assign
from explorer.views.pictures import PictureCard
from solvers.diagnostics.phase_transition import donoho_tanner

_WAITING = "This fills in when you run the step."
_LOG_FROM = 12  # an axis is logarithmic once its values differ by this factor
_FAILED, _RECOVERED = "#f0b98d", "#3d9bd6"


class Gallery:
    """The truth, beside what each run has made of it."""

    def __init__(self, look: Look, workspace: Workspace) -> None:
        self._look, self._workspace = look, workspace
        self._cards: list[PictureCard] = []
        self._shown: dict[int, Any] = {}
        self.panel = row(styles={"flex-wrap": "wrap"})

    def refresh(self, step: Step, attempt: Attempt | None) -> None:
        while len(self._cards) <= len(step.runs):
            self._cards.append(PictureCard(self._look))
            self.panel.append(self._cards[-1].panel)
        # With no chart under them, the pictures take two rows.
        across = math.ceil((len(step.runs) + 1) / (1 if len(step.charts) > 1 or len(step.runs) < 2 else 2))
        for place, card in enumerate(self._cards):
            card.panel.visible = place <= len(step.runs)
            if card.panel.styles["flex"] != (flex := f"1 1 {90 // across}%"):
                card.panel.styles = card.panel.styles | {"flex": flex, "height": "auto"}
        if (scenario := self._workspace.scenario([*step.runs.values()][-1])) is None:
            return
        if scenario.truth is not None and self._is_new(0, id(step)):
            self._cards[0].draw(scenario.truth, *scenario.grey_range, title="Truth")
        for place, name in enumerate(step.runs, 1):
            run = attempt.runs[name] if attempt else None
            if not self._is_new(place, (name, run, run and run.iterations)):
                continue
            if attempt and run and (x := run.x) is not None:
                self._cards[place].draw(x, *scenario.grey_range, title=name)
            else:
                self._cards[place].explain(_WAITING, title=name)

    def _is_new(self, place: int, state: Any) -> bool:
        before, self._shown[place] = self._shown.get(place), state
        return before != state


class Points(Card):
    """A point for each run that has ended. Both axes hold log₁₀ of the values where those are far apart."""

    def __init__(self, look: Look) -> None:
        plot = look.figure(x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_right=24)
        self._lines = [ColumnDataSource({"x": [], "y": [], "colour": []}) for _ in range(2)]
        for source, dash in zip(self._lines, ("solid", "dashed"), strict=True):
            look.stroke(look.ink(plot.line("x", "y", source=source, line_dash=dash, line_alpha=0.6)), 1.8)
            look.stroke(plot.scatter("x", "y", source=source, color="colour", size=10), 2)
        super().__init__(plot)

    def refresh(self, chart: Chart, step: Step, attempt: Attempt | None) -> None:
        spec = next(iter(step.runs.values()))
        across, *up = (measure(name, spec).label for name in (chart.x, *chart.y))
        lines = [self._points(attempt, chart.x, y) if attempt else [] for y in (*chart.y, "")[:2]]
        points = [point for line in lines for point in line]
        self.heading.show(
            title=f"{_capital(up[0])} against {across}",
            note=f"dashed: {up[1]}" if up[1:] else "",
            empty="" if points else _WAITING,
        )
        if not points:
            return
        decibels = "score" in chart.y[0]
        x, y = _Axis([point[0] for point in points]), _Axis([point[1] for point in points], decibels)
        x.apply(self.plot.xaxis[0], self.plot.x_range, across)
        y.apply(
            self.plot.yaxis[0],
            self.plot.y_range,
            up[0] + (" in dB" if decibels else " in seconds" if chart.y[0] == "seconds" else ""),
        )
        for source, line in zip(self._lines, lines, strict=True):
            assign(source, x=[x(p[0]) for p in line], y=[y(p[1]) for p in line], colour=[p[2] for p in line])

    @staticmethod
    def _points(attempt: Attempt, x: str, y: str) -> list[tuple[float, float, str]]:
        ended = [(name, run) for name, run in attempt.runs.items() if y and run.ending and run.status != "cancelled"]
        points = [(attempt.read(Quantity(x, name)), attempt.read(Quantity(y, name)), run.colour) for name, run in ended]
        return sorted(point for point in points if math.isfinite(point[0] + point[1]))


class _Axis:
    """Bokeh cannot change an axis's type once drawn, so a linear one is given logarithms and its own ticks."""

    def __init__(self, values: list[float], linear: bool = False) -> None:
        self._log = not linear and min(values) > 0 and max(values) >= _LOG_FROM * min(values)
        low, high = self(min(values)), self(max(values))
        margin = 0.08 * (high - low) or 0.2 * abs(high) or 1.0
        self._low, self._high = low - margin, high + margin

    def __call__(self, value: float) -> float:
        return math.log10(value) if self._log else value

    def apply(self, axis: Any, extent: Range1d, label: str) -> None:
        if self._log:
            steps = (1, 2, 5) if self._high - self._low < 2.6 else (1,)
            decades = range(math.floor(self._low), math.ceil(self._high) + 1)
            values = [step * 10.0**decade for decade in decades for step in steps]
        else:
            unit = 10.0 ** math.floor(math.log10((self._high - self._low) / 3))
            unit *= next(each for each in (1, 2, 5, 10) if (self._high - self._low) / (each * unit) <= 8)
            values = [unit * k for k in range(math.ceil(self._low / unit), math.floor(self._high / unit) + 1)]
        texts = {float(self(v)): f"{v:,g}".replace("e-0", "e-") for v in values if self._low <= self(v) <= self._high}
        if texts != axis.major_label_overrides:
            axis.update(ticker=list(texts), major_label_overrides=texts)
        axis.axis_label = label + " (log scale)" * self._log
        extent.update(start=self._low, end=self._high)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:] if text[0].isascii() else text


class Huber(Card):
    """|y|, and the pseudo-Huber function at each run's μ."""

    def __init__(self, look: Look) -> None:
        ranges = {"x_range": Range1d(-1, 1), "y_range": Range1d(0, 1)}
        plot = look.figure(x_axis_label="jump between neighbouring pixels, y", y_axis_label="penalty", **ranges)
        self._curves = ColumnDataSource({"xs": [], "ys": [], "colour": [], "label": []})
        self._corner = ColumnDataSource({"x": [], "y": []})
        look.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self._curves), 2.5)
        look.stroke(look.ink(plot.line("x", "y", source=self._corner, line_dash="dashed")), 1.5)
        super().__init__(plot, Heading(title="The pseudo-Huber function"))

    def refresh(self, step: Step, attempt: Attempt | None) -> None:
        mus = [spec["mu"] for spec in step.runs.values()]
        reach = 2 * max(mus)
        y = np.linspace(-reach, reach, 401)
        # The step's runs have the plots to themselves, so they take the palette in order.
        colours = [run.colour for run in attempt.runs.values()] if attempt else list(PALETTE[: len(mus)])
        curves = [(np.hypot(mu, y) - mu).tolist() for mu in mus]
        assign(self._curves, xs=[y.tolist()] * len(mus), ys=curves, colour=colours, label=list(step.runs))
        assign(self._corner, x=[-reach, 0, reach], y=[reach, 0, reach])
        self.plot.x_range.update(start=-reach, end=reach)
        self.plot.y_range.update(start=-0.03 * reach, end=reach)
        self.heading.show(note=f"dashed: |y|; lowest curve: μ = {max(mus):g}")


class Phase(Card):
    def __init__(self, look: Look) -> None:
        labels = {
            "x_axis_label": "measurements for each unknown, m/n",
            "y_axis_label": "spikes for each measurement, k/m",
        }
        plot = look.figure(x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_right=14, **labels)
        self._cells = ColumnDataSource({"x": [], "y": [], "share": []})
        mapper = LinearColorMapper(interp_palette([_FAILED, _RECOVERED], phase.TRIALS + 1), low=0, high=1)
        side, fill = 0.97 / phase.SIDE, {"field": "share", "transform": mapper}
        plot.rect("x", "y", side, side, source=self._cells, fill_color=fill, line_color=None)
        deltas = np.linspace(0, 1, 201)
        look.stroke(look.ink(plot.line(deltas, donoho_tanner(deltas))), 3)
        note = "recovered: blue always, grey at times, orange never; line: Donoho–Tanner"
        super().__init__(plot, Heading(title="Phase diagram", note=note))

    def refresh(self, step: Step, attempt: Attempt | None) -> None:
        shares = attempt.phase.shares if attempt and attempt.phase else {}
        assign(self._cells, x=[x for x, _ in shares], y=[y for _, y in shares], share=list(shares.values()))
        self.heading.show(figure=f"{len(shares)} of {phase.SIDE**2} cells")


class Charts:
    """Each card is built when a step first needs it."""

    def __init__(self, look: Look, workspace: Workspace) -> None:
        self._look, self._gallery = look, Gallery(look, workspace)
        self._cards: dict[tuple[str, int], Any] = {}
        self._plots = row(weight=1.4)
        self.panel = column(self._gallery.panel, self._plots)

    def refresh(self, step: Step, attempt: Attempt | None) -> None:
        wanted = {(chart.kind, place): chart for place, chart in enumerate(step.charts) if chart.kind != "pictures"}
        self._gallery.panel.visible, self._plots.visible = len(wanted) < len(step.charts), bool(wanted)
        if self._gallery.panel.visible:
            self._gallery.refresh(step, attempt)
        for key, chart in wanted.items():
            if key not in self._cards:
                card = self._cards[key] = {"points": Points, "huber": Huber, PHASE: Phase}[chart.kind](self._look)
                card.panel.styles = card.panel.styles | {"order": str(key[1])}
                self._plots.append(card.panel)
            self._cards[key].refresh(*([chart] if chart.kind == "points" else []), step, attempt)
        for key, card in self._cards.items():
            card.panel.visible = key in wanted
