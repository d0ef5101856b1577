"""Costs as labelled bars, each compared with the first."""

from collections.abc import Sequence
from typing import NamedTuple

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import Plot, strips, words

_FEWEST_ROWS = 14  # so that a few bars do not become slabs
_HALF_HEIGHT = 0.43


class Bar(NamedTuple):
    """With no `cost`, there is only its text. A cost that is not `exact` is a lower limit, and is drawn in grey."""

    text: str
    cost: float | None
    exact: bool


def cost_bars(groups: Sequence[Sequence[Bar]], label: str, most: float, ink: str) -> Plot:
    """The axis goes no further than `most`; a longer bar runs off its end."""
    placed: list[tuple[float, Bar]] = []
    y = -1.0  # so that the one tick, at 0, is out of sight
    for group in groups:
        placed += [(y - i, bar) for i, bar in enumerate(group)]
        y -= len(group) + 0.5
    first, *others = placed
    right = min(1.05 * max(bar.cost or 0 for _, bar in placed), most) or 1.0

    def bars(rows: Sequence[tuple[float, Bar]], colour: str, alpha: float) -> Plot:
        corners = [(0, at - _HALF_HEIGHT, min(bar.cost, right), at + _HALF_HEIGHT) for at, bar in rows if bar.cost]
        return strips(corners, colour, alpha)

    reference = first[1].cost or 0.0
    layers = [
        strips([(0, y + 1, reference, -0.5)], PALETTE[2], 0.1),
        bars([first], PALETTE[2], 0.45),
        bars([row for row in others if row[1].exact], PALETTE[0], 0.3),
        bars([row for row in others if not row[1].exact], PALETTE[6], 0.2),
        words([(0.01 * right, at, bar.text) for at, bar in placed], ink, "left"),
    ]
    heights = Scale(limits=(min(y + 0.8, -_FEWEST_ROWS), -0.3), names=[""])
    return chart(layers, Scale(label, limits=(0, right)), heights)
