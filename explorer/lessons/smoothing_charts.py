"""The pseudo-Huber function, and the tangent to its slope that misleads Newton's method."""

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from explorer.lessons.lesson import YOUR_COLOUR, LessonStep
from explorer.model.run import PALETTE
from explorer.model.run_text import number
from explorer.widgets.bokeh_sources import assign
from explorer.widgets.components import Heading
from explorer.widgets.layout import Card
from explorer.widgets.theme import Theme

_JUMP = "jump between neighbouring pixels, y"
_FROM, _REACH = 0.05, 0.15  # where the tangent touches, and the ends of its axis


class Huber(Card):
    """|y|, and the pseudo-Huber function at the controls' μ; or in a step that is not live, at each run's."""

    def __init__(self, theme: Theme) -> None:
        plot = theme.figure(x_axis_label=_JUMP, y_axis_label="penalty", x_range=Range1d(-1, 1), y_range=Range1d(0, 1))
        self._curves = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._corner = ColumnDataSource({"x": [], "y": []})
        theme.stroke(plot.multi_line("xs", "ys", line_color="colour", source=self._curves), 2.5)
        theme.stroke(theme.ink(plot.line("x", "y", source=self._corner, line_dash="dashed")), 1.5)
        super().__init__(plot, Heading(title="The pseudo-Huber function"))

    def refresh(self, step: LessonStep, mu: float | None) -> None:
        mus = {YOUR_COLOUR: mu} if mu else {step.colours[name]: spec["mu"] for name, spec in step.runs.items()}
        reach = 2 * max(spec["mu"] for spec in step.all_runs.values())
        y = np.linspace(-reach, reach, 401)
        curves = [(np.hypot(each, y) - each).tolist() for each in mus.values()]
        assign(self._curves, xs=[y.tolist()] * len(mus), ys=curves, colour=list(mus))
        assign(self._corner, x=[-reach, 0, reach], y=[reach, 0, reach])
        self.plot.x_range.update(start=-reach, end=reach)
        self.plot.y_range.update(start=-0.03 * reach, end=reach)
        self.heading.show(note=f"dashed: |y|; lowest curve: μ = {max(mus.values(), default=0):g}")


def next_jump(y: float, g: float, mu: float) -> float:
    """Where one primal-dual Newton step on ψ′(y) = 0 lands. With g = ψ′(y), it is the plain Newton step."""
    D = 1 / np.hypot(mu, y)
    return float(y - D * y / (D * (1 - g * D * y)))


class Tangent(Card):
    """The slope of one jump's penalty, and the line by which each method models it."""

    def __init__(self, theme: Theme) -> None:
        ranges = {"x_range": Range1d(-_REACH, _REACH), "y_range": Range1d(-1.25, 1.25)}
        plot = theme.figure(x_axis_label=_JUMP, y_axis_label="slope g", **ranges)
        self._slope, self._lines = (
            ColumnDataSource({"x": [], "y": []}),
            ColumnDataSource({"xs": [], "ys": [], "colour": []}),
        )
        self._points = ColumnDataSource({"x": [], "y": []})
        theme.ink(plot.hspan([0], line_alpha=0.4))
        theme.stroke(theme.ink(plot.line("x", "y", source=self._slope)), 2.5)
        theme.stroke(plot.multi_line("xs", "ys", line_color="colour", line_dash="dashed", source=self._lines), 2.5)
        theme.stroke(theme.ink(plot.scatter("x", "y", source=self._points, size=10, fill_color=None)), 2)
        super().__init__(plot, Heading(title="The tangent"))

    def refresh(self, step: LessonStep, mu: float | None) -> None:
        mu = mu or [*step.all_runs.values()][-1]["mu"]
        y = np.sinh(np.linspace(-1, 1, 301) * np.arcsinh(_REACH / mu)) * mu  # closest where the curve turns
        slope = _FROM / float(np.hypot(mu, _FROM))
        landings = [next_jump(_FROM, g, max(mu, 1e-6)) for g in (slope, 0.0)]
        colours = {spec.method.name: step.colours[name] for name, spec in step.runs.items()}
        assign(self._slope, x=y.tolist(), y=(y / np.hypot(mu, y)).tolist())
        assign(
            self._lines,
            xs=[[-_REACH, _REACH]] * 2,
            ys=[[slope * (end - landing) / (_FROM - landing) for end in (-_REACH, _REACH)] for landing in landings],
            colour=[colours.get("newton-cg", PALETTE[0]), colours.get("pdncg", PALETTE[1])],
        )
        assign(self._points, x=[_FROM, *landings], y=[slope, 0, 0])
        self.heading.show(note=f"Newton: zero at y = {number(-(_FROM**3) / mu**2)}".replace("-", "−"))
