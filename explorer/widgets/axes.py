"""Axes that switch between linear, logarithmic and named values without the plot being rebuilt."""

from collections.abc import Sequence
from typing import Any

from bokeh.models import CustomJSTickFormatter, FixedTicker, Range1d

from explorer.plots.ticks import Ticks, padded, round_ticks
from explorer.widgets.theme import Theme


class AxisTicks:
    """The ticks of an axis or a colour bar. Labels go through a formatter, which never reads them as mathematics."""

    def __init__(self, guide: Any, extent: Range1d | None = None) -> None:
        self._guide, self._extent = guide, extent
        guide.ticker = FixedTicker(ticks=[])
        guide.formatter = CustomJSTickFormatter(
            args={"at": [], "names": []}, code='return names[at.indexOf(tick)] ?? ""'
        )

    def mark(self, ticks: Ticks) -> None:
        if (args := {"at": list(ticks), "names": list(ticks.values())}) != self._guide.formatter.args:
            self._guide.formatter.args = args
            self._guide.ticker.ticks = list(ticks)

    def show(self, label: str, low: float, high: float, ticks: Ticks) -> None:
        assert self._extent is not None
        self._extent.update(start=low, end=high)
        self._guide.axis_label = label
        self.mark(ticks)

    def fit(self, label: str, positions: Sequence[float], log: bool) -> None:
        low, high = padded(positions)
        self.show(label, low, high, round_ticks(low, high, log))


def figure_with_ticks(theme: Theme) -> tuple[Any, AxisTicks, AxisTicks]:
    plot = theme.figure(x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_right=22)
    return plot, AxisTicks(plot.xaxis[0], plot.x_range), AxisTicks(plot.yaxis[0], plot.y_range)
