"""The trials of a search for c, joined in the order of c, with each rule's choice marked."""

from collections.abc import Mapping
from typing import Protocol

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import INK, Plot, level, line, points, segments
from solvers.tuning import Trial

# Each rule's marker, colour and size. The sizes differ so that coincident markers all show.
MARKS = {
    "gcv": ("diamond", PALETTE[3], 22),
    "sure": ("inverted_triangle", PALETTE[4], 16),
    "discrepancy": ("square", PALETTE[1], 17),
    "held-out": ("triangle", PALETTE[2], 16),
    "truth": ("circle", PALETTE[0], 12),
}
SIGNS = {"gcv": "◇", "sure": "▽", "discrepancy": "□", "held-out": "△", "truth": "○"}
CURVES = {"gcv": "GCV's predicted error", "sure": "SURE's predicted error"}
L_CURVE = ("residual", "penalty")
_LABELS = {"c": "c", "residual": "residual ‖Ax − b‖", "penalty": "penalty ‖W*x‖₁", "held_out": "held-out RMS error"}
_LABELS |= CURVES
_LINK = ("cell", "text")


class Search(Protocol):
    """As in `explorer.tuning.search`."""

    score_name: str
    noise_norm: float | None

    @property
    def values(self) -> list[float]: ...

    @property
    def estimated_noise_norm(self) -> float | None: ...

    def curve(self, names: tuple[str, str]) -> Mapping[Trial, tuple[float, float]]: ...

    def marked(self, names: tuple[str, str]) -> Mapping[str, tuple[float, float]]: ...

    def caption(self, rule: str) -> str: ...


def search_chart(search: Search, names: tuple[str, str], legend: bool = False, chosen: float | None = None) -> Plot:
    """One of a trial's fields against another. Every layer is there from the start, so a page can update it.

    A point's "cell" is its place among the search's values. The `chosen` c is drawn larger.
    """
    curve, choices, places = search.curve(names), search.marked(names), search.values
    x, y = (Scale(_LABELS.get(name, f"{search.score_name} (dB)"), log=name != "score") for name in names)
    rows = {trial: (*at, places.index(trial.c)) for trial, at in curve.items()}
    done = [(*row, f"c = {trial.c:.3g}") for trial, row in rows.items() if trial.converged]
    short = [(*row, f"c = {trial.c:.3g}, stopped short") for trial, row in rows.items() if not trial.converged]
    layers = [line(curve.values(), INK, width=1.5, alpha=0.55)]
    if names[1] == "held_out":
        spreads = [(*at, trial.held_out_spread) for trial, at in curve.items() if trial.held_out_spread]
        bars = [(c, max(error - spread, error / 10), c, error + spread) for c, error, spread in spreads]
        layers.append(segments(bars, INK))
        y = y._replace(include=[end for bar in bars for end in bar[1::2]])
    layers += [
        points(done, INK, size=7 if chosen else 5, alpha=0.7, columns=_LINK, group="trials"),
        points(
            short, INK, "solve stopped short" if legend and short else "", 7, "x", columns=_LINK, group="short_trials"
        ),
    ]
    if chosen:
        layers.append(
            points([at for each, at in curve.items() if each.c == chosen], PALETTE[0], size=11, group="chosen")
        )
    for rule, (marker, colour, size) in MARKS.items():
        at = [choices[rule]] if rule in choices else []
        label = search.caption(rule) if legend and at else ""
        layers.append(points(at, colour, label, size, marker, hollow=True, group=marker))
    if names[1] == "residual" and (noise_norm := search.noise_norm or search.estimated_noise_norm):
        layers.append(level(noise_norm, dash="dashed"))
        y = y._replace(include=[noise_norm])
    return chart(layers, x, y)
