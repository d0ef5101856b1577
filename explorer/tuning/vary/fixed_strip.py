"""The Tune page's strip and curves for a lesson. The strip spans a range of c, and stays while c moves in it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from explorer.model.settings import RunSpec
from explorer.tuning.model import Tuner
from explorer.tuning.vary.curves import Curves
from explorer.tuning.vary.sheet import Sheet
from explorer.widgets.layout import CARD, column, restyle, row, share
from explorer.widgets.page_base import Context

_COUNT = 7
_MEASURES = {
    "truth": ("psnr", "snr"),
    "discrepancy": ("residual",),
    "gcv": ("gcv",),
    "sure": ("sure",),
    "held-out": ("held_out",),
}


def strip_values(low: float, high: float) -> list[float]:
    """In equal ratios, and rounded so that they can be read."""
    digits = 2 if high > 3 * low else 4
    between = (float(f"{c:.{digits}g}") for c in np.geomspace(low, high, _COUNT)[1:-1])
    return sorted({low, high, *(c for c in between if low < c < high)})


class FixedStrip:
    """It never sets the controls itself: `use_c` is given each c that is pressed. `pictures` go beside the curves."""

    def __init__(self, context: Context, use_c: Callable[[float], None], pictures: Any) -> None:
        self._workspace = context.workspace
        self._use_c = use_c
        self._values: list[float] = []
        self._followed: RunSpec | None = None
        self.tuner = Tuner(context.workspace, apart=True)
        self.sheet = Sheet(context.workspace, self.tuner, self._press, refines=False)
        self.curves = Curves(context.workspace, context.theme, self.tuner, self._press, use_c)
        self._strip = column(self.sheet.strip, gap=0)
        restyle(self._strip, CARD | share(0.42) | {"min-height": "var(--cs-picture-height, 0px)"})
        self.panel = column(self._strip, row(pictures, self.curves.panel, gap=6), gap=6)

    def show_only(self, span: tuple[float, float], parts: Sequence[str], with_choices: bool) -> None:
        """`parts` are "strip", "l-curve" and rules. Each rule brings its curve, and the first rule's is on top."""
        rules = tuple(part for part in parts if part in _MEASURES)
        measures = [measure for rule in rules for measure in _MEASURES[rule]]
        state = self.tuner.form.state
        if measures != self.curves.only:
            state.measure = measures[0] if measures else ""
        self._values = strip_values(*span)
        state.typed["c"] = ", ".join(map(repr, self._values))
        self.tuner.rules = rules if with_choices else ()
        self._strip.visible = "strip" in parts
        self.curves.only = measures
        self.curves.with_l_curve = "l-curve" in parts
        self.curves.chart.panel.visible = bool(measures)
        self.curves.panel.visible = bool(measures) or self.curves.with_l_curve

    def refresh(self) -> None:
        self.tuner.follow()
        if (work := self.tuner.work) is None:
            return
        if work.stopped and self._workspace.spec != self._followed:  # there is no Resume button here
            self.tuner.resume_sweep()
        self._followed = self._workspace.spec
        if not self.tuner.behind:
            self.tuner.point_at(int(np.abs(np.log(self._values) - np.log(self._workspace.spec["c"])).argmin()))
        restyle(self.curves.panel, {"--cs-veil": "1" if self.tuner.behind else "inherit"})
        self.sheet.refresh(work)
        self.curves.refresh(work)

    def _press(self, cell: int) -> None:
        if 0 <= cell < len(self._values):
            self._use_c(self._values[cell])
