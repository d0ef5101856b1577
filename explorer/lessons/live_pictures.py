"""The pictures that a live step chooses, of the run that follows its controls."""

import math
from typing import Any

import numpy as np

from explorer.lessons.lesson import LessonStep
from explorer.model.run import Run
from explorer.model.run_text import decibels
from explorer.model.workspace import Workspace
from explorer.widgets.layout import restyle, row
from explorer.widgets.mask_painter import MaskPainter
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.scenario_pictures import data_title, draw_error, pixel_sizes
from explorer.widgets.theme import Theme
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.base import K_SPACE, SINOGRAM, drawn
from solvers.scenarios.mri import PAINTED

_JUMP_SPAN = 0.3  # of the grey scale
_FLAT = 1e-9


class LivePictures:
    def __init__(self, theme: Theme, workspace: Workspace) -> None:
        self._theme, self._workspace = theme, workspace
        self._cards: list[PictureCard] = []
        self._painter: MaskPainter | None = None
        self._shown: Any = None
        self.panel = row(styles={"flex-wrap": "wrap"})

    def refresh(self, step: LessonStep, run: Run | None) -> None:
        paints = any(control.name == PAINTED for control in step.controls)
        count = len(step.pictures) + paints
        across = math.ceil(count / (2 if (step.looks or count > 3) and not step.charts else 1))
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
        if scenario and (state := (id(step), scenario, run)) != self._shown:
            self._shown = state
            for card, kind in zip(self._cards, step.pictures, strict=False):
                _draw(card, kind, scenario, run.x if run else None)


def _draw(card: PictureCard, kind: str, scenario: Scenario, x: Array | None) -> None:
    truth, greys, pictures = scenario.truth, scenario.grey_range, scenario.pictures
    assert truth is not None
    if kind == "truth":
        card.draw(truth, *greys, title="Truth", note=f"{truth.shape[0] * truth.shape[1]:,} pixels")
    elif kind == "jumps":
        jumps = pixel_sizes(
            np.hypot(*(np.diff(drawn(truth), axis=k, append=drawn(truth).take([-1], k)) for k in (0, 1)))
        )
        card.draw(
            jumps, 0, _JUMP_SPAN * scenario.peak, title="Its jumps", note=f"{np.mean(jumps < _FLAT):.0%} are zero"
        )
    elif kind == "measurements":
        _draw_measurements(card, scenario, truth.shape[:2])
    elif kind == "pattern" and (title := next((name for name in pictures if name not in (K_SPACE, SINOGRAM)), None)):
        card.draw(pictures[title], 0, float(pictures[title].max()), title=title, note="white is measured")
    elif kind == "pattern":
        card.explain("This problem has no sampling pattern.", title="Pattern")
    elif kind == "first_guess":
        card.draw(
            scenario.first_guess,
            *greys,
            title=scenario.first_guess_title,
            figure=_score(scenario, scenario.first_guess),
        )
    elif x is None:
        card.explain("Solving…", title="Reconstruction" if kind == "result" else "Error")
    elif kind == "result":
        card.draw(x, *greys, title="Reconstruction", figure=_score(scenario, x))
    else:
        draw_error(card, x - truth, scenario.peak, "Error")


def _draw_measurements(card: PictureCard, scenario: Scenario, shape: tuple[int, ...]) -> None:
    if title := data_title(scenario):
        picture = scenario.pictures[title]
        card.draw(picture, 0, float(picture.max()), square=title == SINOGRAM, title=title)
        return
    # One cell for each, in a frame with as many cells as there are pixels.
    b, cells = scenario.problem.b.real[: math.prod(shape)], np.zeros(math.prod(shape))
    cells[: b.size] = np.clip(0.55 + 0.2 * (b - np.median(b)) / (np.median(np.abs(b - np.median(b))) or 1), 0.1, 1)
    card.draw(cells.reshape(shape), 0, 1, title="Measurements b", note=f"{scenario.problem.b.size:,} numbers")


def _score(scenario: Scenario, x: Array) -> str:
    return decibels(scenario.score(x) or 0.0)
