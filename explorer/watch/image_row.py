"""The top row for images: the truth, the first guess, the iterate, and a fourth picture to choose."""

from typing import Any

import numpy as np
from bokeh.events import MouseWheel, PanStart, Reset
from bokeh.models import (
    CustomJS,
    DataRange1d,
    Label,
)
from bokeh.palettes import Cividis256, Inferno256

from explorer.model.run_text import decibels, number
from explorer.model.workspace import Workspace
from explorer.watch.plotted_runs import NO_PROBLEM, PlottedRuns
from explorer.widgets.components import Heading
from explorer.widgets.layout import restyle, row
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import FONT, Theme
from explorer.workers.messages import Snapshot
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.base import grey_range_of

_ERROR, _RESIDUAL, _WEIGHTS = "Error", "Residual Aᵀ(b − Ax)", "Edge weights D"
_ERROR_SPAN = 0.2  # of the grey scale


class ImageRow:
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace = workspace
        ranges = {
            axis: DataRange1d(range_padding=0.02, min_interval=0.04, max_interval=6) for axis in ("x_range", "y_range")
        }
        headings = [Heading(title="Truth"), Heading(), Heading(title="Iterate"), Heading(self._choose, title=_ERROR)]
        self.cards = [PictureCard(theme, heading, **ranges) for heading in headings]
        self.panel = row(*(card.panel for card in self.cards), weight=1.12)
        for card in self.cards[:2]:  # these are of the problem, and never wait for Run
            restyle(card.panel, {"--cs-veil": "0"})
        _add_zoom_hint(self.cards)
        self._fourth = _ERROR
        self._shown: Any = None

    def refresh(self, plotted: PlottedRuns) -> None:
        scenario, step = plotted.scenario, plotted.pictured
        for card in self.cards:
            card.plot.tags = [plotted.spec.family.name, plotted.spec.data_key]
        if (state := (scenario, step, self._fourth)) == self._shown:
            return
        if scenario is None:
            for card in self.cards:
                card.explain(NO_PROBLEM)
        elif self._shown is None or scenario is not self._shown[0]:
            self._draw_problem(scenario)
        self._shown, x = state, step.snapshot.x.unpack() if step else None
        if step and x is not None:
            low, high = grey_range_of(x, scenario)
            note = "" if scenario and scenario.truth is not None else f"{number(low)} to {number(high)}"
            self.cards[2].draw(x, low, high, title=step.title, figure=_decibels(step.record.score), note=note)
        else:
            self.cards[2].explain("The reconstruction will appear here, step by step.", title="Iterate")
        if scenario:
            self._draw_fourth(scenario, x, step.snapshot if step else None)

    def _choose(self, message: dict[str, Any]) -> None:
        self._fourth = message["title"]
        self._workspace.param.trigger("view_changed")

    def _draw_problem(self, scenario: Scenario) -> None:
        truth, guess = scenario.truth, scenario.first_guess
        if truth is None:
            self.cards[0].explain("The true image is not known, so residuals stand in for errors.")
        else:
            self.cards[0].draw(truth, *scenario.grey_range, note=f"{truth.shape[0]} × {truth.shape[1]}")
        self.cards[1].draw(
            guess, *scenario.grey_range, title=scenario.first_guess_title, figure=_decibels(scenario.score(guess))
        )

    def _draw_fourth(self, scenario: Scenario, x: Array | None, snapshot: Snapshot | None) -> None:
        card, problem = self.cards[3], scenario.problem
        titles = [_RESIDUAL if scenario.truth is None else _ERROR, _WEIGHTS, *scenario.pictures]
        title = self._fourth if self._fourth in titles else titles[0]
        card.heading.show(titles=titles, title=title)
        if title in scenario.pictures:
            picture = scenario.pictures[title]
            card.draw(picture, min(float(picture.min()), 0.0), float(picture.max()))
        elif x is None or snapshot is None:
            card.explain("This follows the iterate, once a run has begun.")
        elif title == _WEIGHTS and snapshot.edge_weights is None:
            card.explain("Only the Newton methods have edge weights, and only with TV.")
        elif title == _WEIGHTS and (weights := snapshot.edge_weights):
            card.draw(weights.unpack(), weights.low, 0.0, Cividis256, note="bright is 1/μ")
        elif scenario.truth is not None:
            span = _ERROR_SPAN * scenario.peak
            card.draw(np.abs(x - scenario.truth), 0, span, Inferno256, note=f"0 to {number(span)}")
        else:
            residual = np.abs(problem.A.T @ (problem.b - problem.A @ x.ravel())).reshape(x.shape)
            card.draw(residual, 0, residual.max(), Inferno256, note=f"to {number(residual.max())}")


def _add_zoom_hint(cards: list[PictureCard]) -> None:
    style = {"text_color": "white", "text_font": FONT, "text_font_size": "12px", "background_fill_color": "#000000aa"}
    hint = Label(x=6, y=6, x_units="screen", y_units="screen", text="Double-click to see it all", padding=3, **style)
    hint.update(visible=False, syncable=False)
    cards[1].plot.add_layout(hint)
    show, hide = (CustomJS(args={"hint": hint}, code=f"hint.visible = {state}") for state in ("true", "false"))
    for card in cards:
        card.plot.js_on_event(MouseWheel, show)
        card.plot.js_on_event(PanStart, show)
        card.plot.js_on_event(Reset, hide)


def _decibels(score: float | None) -> str:
    return "" if score is None else decibels(score)
