"""The pictures that a live step chooses, of the run that follows its controls."""

import math
from typing import Any

import numpy as np

from explorer.lessons.lesson import TUNE, LessonStep
from explorer.model.run import Run
from explorer.model.run_text import decibels
from explorer.model.workspace import Workspace
from explorer.widgets.layout import restyle, row
from explorer.widgets.mask_painter import MaskPainter
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import Theme
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.mri import PAINTED
from solvers.signals.axes import Axes
from solvers.signals.pictures import drawn, picture_of, picture_of_sizes

_JUMP_SPAN = 0.3  # of the grey scale
_FLAT = 1e-9
_OF_THE_TRUTH = {"truth": "Truth", "jumps": "Its jumps", "error": "Error"}


class LivePictures:
    def __init__(self, theme: Theme, workspace: Workspace) -> None:
        self._theme, self._workspace = theme, workspace
        self._cards: list[PictureCard] = []
        self._painter: MaskPainter | None = None
        self._shown: Any = None
        self.panel = row(styles={"flex-wrap": "wrap"})

    def refresh(self, step: LessonStep, run: Run | None, secret: bool = False) -> None:
        """While `secret`, nothing that is made from the truth is shown."""
        paints = any(control.name == PAINTED for control in step.controls)
        count = max(len(step.pictures) + paints, 1)
        beside_more = bool(step.charts) or step.page == TUNE
        across = math.ceil(count / (2 if (step.looks or count > 3) and not beside_more else 1))
        if paints and self._painter is None:
            self._painter = MaskPainter(self._workspace)
            self.panel.insert(0, self._painter.panel)
        while len(self._cards) < len(step.pictures):
            self._cards.append(PictureCard(self._theme))
            self.panel.append(self._cards[-1].panel)
        for place, card in enumerate(self._cards):
            card.panel.visible = place < len(step.pictures)
            restyle(card.panel, {"flex": f"1 1 {90 // across}%", "height": "auto"})
        scenario = self._workspace.scenario(run.spec if run else step.within_controls(self._workspace.spec))
        if self._painter:
            self._painter.panel.visible = paints
            phone = {
                "min-height": "var(--cs-figure-height, 0)",
                "max-width": "none",
                "min-width": "var(--cs-least-width, 0)",
            }
            restyle(self._painter.panel, {"flex": f"1 1 {90 // across}%", "height": "auto"} | phone)
            if paints and scenario:
                self._painter.refresh(scenario)
        if scenario and (state := (id(step), scenario, run, secret)) != self._shown:
            self._shown = state
            for card, kind in zip(self._cards, step.pictures, strict=False):
                _draw(card, kind, scenario, run.x if run else None, secret)


def _draw(card: PictureCard, kind: str, scenario: Scenario, x: Array | None, secret: bool) -> None:
    truth, axes = scenario.truth, scenario.problem.axes
    assert truth is not None

    def score(signal: Array) -> str:
        return "" if secret else decibels(scenario.score(signal) or 0.0)

    if secret and kind in _OF_THE_TRUTH:
        card.explain("Hidden until you have answered.", title=_OF_THE_TRUTH[kind])
    elif kind == "truth":
        card.draw_signal(truth, scenario, title="Truth", note=f"{math.prod(axes.space):,} pixels")
    elif kind == "jumps":
        jumps = picture_of_sizes(_jumps(drawn(truth), axes), axes)
        flat = np.mean(jumps.values < _FLAT)
        card.draw(
            jumps,
            0,
            _JUMP_SPAN * scenario.peak,
            unit="size of the jump",
            title="Its jumps",
            note=f"{flat:.0%} are zero",
        )
    elif kind == "measurements" and scenario.data_illustration:
        card.draw_illustration(scenario.data_illustration)
    elif kind == "measurements":
        _draw_cells(card, scenario.problem.b, axes.one_channel())
    elif kind == "pattern" and scenario.pattern_illustration:
        card.draw_illustration(scenario.pattern_illustration)
    elif kind == "pattern":
        card.explain("This problem has no sampling pattern.", title="Pattern")
    elif kind == "first_guess":
        guess = scenario.first_guess
        card.draw_signal(guess, scenario, title=scenario.first_guess_title, figure=score(guess))
    elif x is None:
        card.explain("Solving…", title="Reconstruction" if kind == "result" else "Error")
    elif kind == "result":
        card.draw_signal(x, scenario, title="Reconstruction", figure=score(x))
    else:
        card.draw_error(x - truth, scenario, "Error")


def _jumps(x: Array, axes: Axes) -> Array:
    """The length of the gradient in each channel."""
    differences = [np.diff(x, axis=k, append=x.take([-1], k)) for k in range(len(axes.channel_shape))]
    return np.linalg.norm(differences, axis=0)


def _draw_cells(card: PictureCard, b: Array, axes: Axes) -> None:
    """One cell for each measurement, in a frame with as many cells as there are pixels."""
    cells = np.zeros(math.prod(axes.shape))
    shown = b.real[: cells.size]
    offsets = shown - np.median(shown)
    cells[: shown.size] = np.clip(0.55 + 0.2 * offsets / (np.median(np.abs(offsets)) or 1), 0.1, 1)
    card.draw(picture_of(cells, axes), 0, 1, unit="shade", title="Measurements b", note=f"{b.size:,} numbers")
