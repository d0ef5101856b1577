"""The top row for vectors: stems for a sparse vector, and a waveform with its spectrograms."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, LinearColorMapper
from bokeh.palettes import Inferno256

from explorer.model.run_text import decibels
from explorer.watch.plotted_runs import NO_PROBLEM, PlottedRuns
from explorer.widgets.layout import Card, restyle, row
from explorer.widgets.theme import Theme
from explorer.widgets.viewer.viewed import Viewed
from solvers.arrays import Array
from solvers.diagnostics.spectrogram import spectrogram
from solvers.scenarios import Scenario
from solvers.signals.pictures import SignalPicture, drawn, picture_of

_MOST_POINTS = 1500
_DECIBEL_RANGE = (-90.0, 0.0)
_TRUTH_COLOUR = "#8a8f98"
_WITH_POWERS = """
const plain = Math.abs(ticks.at(-1) - ticks[0]) > 0.01, [digits, power] = tick.toExponential(1).split("e")
const raised = [...String(Number(power))].map((sign) => (sign == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign])).join("")
return (plain || tick == 0 ? String(Number(tick.toPrecision(3))) : `${Number(digits)}×10${raised}`).replace("-", "−")
"""


def _points(values: Array, *, stems: bool = True, step: float = 1.0) -> dict[str, Array]:
    """At most `_MOST_POINTS`: each stretch of a long vector is drawn by its largest entry."""
    stride = -(-values.size // _MOST_POINTS)
    sizes = np.pad(np.abs(values), (0, -values.size % stride)).reshape(-1, stride)
    index = sizes.argmax(axis=1) + stride * np.arange(len(sizes))
    index = index[np.abs(values[index]) > 1e-4 * sizes.max()] if stems else index
    return {"x": index * step, "y": values[index]}


class _SignalRow:
    """Redraws when the problem or the step shown changes."""

    cards: list[Card]

    def __init__(self) -> None:
        self._shown: Any = None

    def refresh(self, plotted: PlottedRuns) -> None:
        scenario, step = plotted.scenario, plotted.pictured
        state = scenario, step, step.run.ending if step else None
        if state == self._shown or not (scenario or step):
            return
        if self._shown is None or scenario is not self._shown[0]:
            self._draw_problem(scenario)
        self._shown = state
        if step:
            self._draw(scenario, step.x, step.title, step.run.colour, step.record.score)
            self._offer(step.title, picture_of(step.x, step.snapshot.axes))
        elif scenario:
            guess = scenario.first_guess
            self._draw(scenario, guess, scenario.first_guess_title, _TRUTH_COLOUR, scenario.score(guess))
            self._offer(scenario.first_guess_title, picture_of(guess, scenario.problem.axes))

    def _offer(self, title: str, picture: SignalPicture) -> None:
        self.cards[0].heading.offer(lambda: [Viewed(title, picture, picture.extent)])

    def _draw_problem(self, scenario: Scenario | None) -> None:
        raise NotImplementedError

    def _draw(self, scenario: Scenario | None, x: Array, title: str, colour: str, score: float | None) -> None:
        raise NotImplementedError


def _snr(score: float | None) -> str:
    return "" if score is None else f"SNR {decibels(score)}"


class Stems(_SignalRow):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._fitted = False
        self._truth, self._x, self._error = (ColumnDataSource({"x": [], "y": []}) for _ in range(3))
        signal = theme.figure(x_axis_label="index", y_axis_label="value", x_range=(0, 1), tools="xpan,xwheel_zoom")
        error = theme.figure(x_axis_label="index", y_axis_label="difference", x_range=(0, 1))
        error.yaxis.formatter = CustomJSTickFormatter(code=_WITH_POWERS)
        self._glyphs = [
            theme.stroke(plot.segment("x", 0, "x", "y", source=source), 1.3).glyph
            for plot, source in ((signal, self._x), (error, self._error))
        ]
        theme.ink(signal.scatter("x", "y", source=self._truth, size=7, fill_color=None))
        self._dots = signal.scatter("x", "y", source=self._x, size=4, line_color=None).glyph
        self.cards = [Card(signal), Card(error)]
        restyle(self.cards[0].panel, {"flex": "2 1 4px"})
        self.panel = row(*(card.panel for card in self.cards), weight=1.12)

    def _draw_problem(self, scenario: Scenario | None) -> None:
        truth = scenario.truth if scenario else None
        self._truth.data = {"x": [], "y": []} if truth is None else _points(drawn(truth))
        self.cards[0].heading.show(note="" if truth is None else "circles are the truth")
        missing = "" if scenario else NO_PROBLEM
        self.cards[1].heading.show(title="Residual b − Ax" if truth is None else "Error", empty=missing)
        self._fitted = False

    def _draw(self, scenario: Scenario | None, x: Array, title: str, colour: str, score: float | None) -> None:
        if scenario is None:
            error = x
        else:
            error = -scenario.problem.residual(x) if scenario.truth is None else x - scenario.truth
        self._x.data, self._error.data = _points(drawn(x)), _points(drawn(error))
        if not self._fitted:  # once for each problem, so that a zoom lasts
            for card, values in zip(self.cards, (x, error), strict=True):
                card.plot.x_range.update(start=-0.01 * values.size, end=1.01 * values.size)
            self._fitted = True
        self._dots.fill_color = self._glyphs[0].line_color = self._glyphs[1].line_color = colour
        if np.iscomplexobj(x):
            title += ", magnitude"
        self.cards[0].heading.show(title=title, figure=_snr(score))


class Waveform(_SignalRow):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._wave = ColumnDataSource({"x": [], "y": []})
        wave = theme.figure(x_axis_label="time (ns)", y_axis_label="amplitude", tools="xpan,xwheel_zoom")
        self._line = wave.line("x", "y", source=self._wave, line_width=0.6).glyph
        self._images = [ColumnDataSource({"image": [], "x": [], "dw": [], "dh": []}) for _ in range(2)]
        self.cards = [Card(wave)]
        for source in self._images:
            plot = theme.figure(x_axis_label="time (ns)", y_axis_label="freq. (GHz)")
            plot.x_range.range_padding = plot.y_range.range_padding = 0
            colours = LinearColorMapper(Inferno256, low=_DECIBEL_RANGE[0], high=_DECIBEL_RANGE[1])
            plot.image("image", "x", 0, "dw", "dh", source=source, color_mapper=colours)
            self.cards.append(Card(plot))
        self.panel = row(*(card.panel for card in self.cards), weight=1.12)

    def _draw_problem(self, scenario: Scenario | None) -> None:
        assert scenario is not None
        if scenario.truth is not None:
            self._images[0].data = _spectrogram(scenario.truth, scenario)
        unknown = "The true signal is not known." if scenario.truth is None else ""
        self.cards[1].heading.show(title="True spectrogram", empty=unknown)

    def _draw(self, scenario: Scenario | None, x: Array, title: str, colour: str, score: float | None) -> None:
        assert scenario is not None
        self._wave.data = _points(x, stems=False, step=1e9 / (scenario.sample_rate or 1e9))
        self._images[1].data = _spectrogram(x, scenario)
        self._line.line_color = colour
        self.cards[0].heading.show(title=title, figure=_snr(score))
        self.cards[2].heading.show(title="Its spectrogram", note="−90 to 0 dB")


def _spectrogram(x: Array, scenario: Scenario) -> dict[str, list[Any]]:
    levels, times, frequencies = spectrogram(x, scenario.sample_rate or 1e9)
    start, end = times[0] * 1e9, times[-1] * 1e9
    return {
        "image": [levels.astype(np.float32)],
        "x": [start],
        "dw": [end - start or 1],
        "dh": [frequencies[-1] / 1e9],
    }
