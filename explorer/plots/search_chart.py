"""The trials of a search for c, joined in the order of c, with each rule's choice marked."""

from collections.abc import Mapping
from typing import Protocol

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import INK, Plot, level, line, points
from solvers.tuning import Trial

# Each rule's marker, colour and size. The sizes differ so that coincident markers all show.
MARKS = {
    "discrepancy": ("square", PALETTE[1], 17),
    "held-out": ("triangle", PALETTE[2], 16),
    "truth": ("circle", PALETTE[0], 12),
}
L_CURVE = ("residual", "penalty")
_LABELS = {"c": "c", "residual": "residual ‖Ax − b‖", "penalty": "penalty ‖W*x‖₁", "held_out": "held-out RMS error"}


class Search(Protocol):
    """As in `explorer.tuning.find_c.results`."""

    score_name: str
    noise_norm: float | None

    def curve(self, names: tuple[str, str]) -> Mapping[Trial, tuple[float, float]]: ...

    def marked(self, names: tuple[str, str]) -> Mapping[str, tuple[float, float]]: ...

    def caption(self, rule: str) -> str: ...


def search_chart(search: Search, names: tuple[str, str], legend: bool = False) -> Plot:
    """One of a trial's fields against another. Every layer is there from the start, so a page can update it."""
    curve, choices = search.curve(names), search.marked(names)
    x, y = (Scale(_LABELS.get(name, f"{search.score_name} (dB)"), log=name != "score") for name in names)
    done = [(*at, f"c = {trial.c:.3g}") for trial, at in curve.items() if trial.converged]
    short = [(*at, f"c = {trial.c:.3g}, stopped short") for trial, at in curve.items() if not trial.converged]
    layers = [
        line(curve.values(), INK, width=1.5, alpha=0.55),
        points(done, INK, size=5, alpha=0.7, columns=["text"], group="trials"),
        points(short, INK, "solve stopped short" if legend else "", 7, "x", columns=["text"], group="short_trials"),
    ]
    for rule, (marker, colour, size) in MARKS.items():
        at = [choices[rule]] if rule in choices else []
        label = search.caption(rule) if legend and at else ""
        layers.append(points(at, colour, label, size, marker, hollow=True, group=marker))
    if names[1] == "residual" and search.noise_norm:
        layers.append(level(search.noise_norm, dash="dashed"))
        y = y._replace(include=[search.noise_norm])
    return chart(layers, x, y)
