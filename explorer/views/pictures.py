"""The top row for images: the truth, the first guess, the iterate, and a fourth picture to choose."""

from typing import Any

import numpy as np
from bokeh.events import DoubleTap, MouseWheel, PanStart, Reset
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    Image,
    Label,
    LinearColorMapper,
    PanTool,
    WheelZoomTool,
)
from bokeh.palettes import Cividis256, Greys256, Inferno256

from explorer.files.writing import grey_levels
from explorer.model.narration import decibels, number
from explorer.model.workspace import Workspace
from explorer.views.components import Heading
from explorer.views.focus import NO_PROBLEM, Focus
from explorer.views.layout import Card, row
from explorer.views.look import FONT, Look
from explorer.workers.frames import Snapshot
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.base import grey_range_of

_ERROR, _RESIDUAL, _WEIGHTS = "Error", "Residual Aᵀ(b − Ax)", "Edge weights D"
_ERROR_SPAN = 0.2  # of the grey scale


def _placed(levels: Array) -> dict[str, list[Any]]:
    height, width = (side / max(levels.shape) for side in levels.shape)
    return {"image": [levels], "x": [-width / 2], "y": [-height / 2], "dw": [width], "dh": [height]}


class PictureCard(Card):
    """One image, sent as 8 bits a pixel. Its longer side is 1 unit, so a zoom outlasts a change of size."""

    def __init__(self, look: Look, heading: Heading | None = None, **ranges: Any) -> None:
        plot = look.figure(match_aspect=True, min_border=1, x_axis_type=None, y_axis_type=None, **ranges)
        self.source = ColumnDataSource(_placed(np.zeros((1, 1), np.uint8)))
        self._colours = LinearColorMapper(Greys256, low=0, high=255)
        plot.add_glyph(self.source, Image(color_mapper=self._colours, origin="top_left"))
        zoom = WheelZoomTool(maintain_focus=False)
        plot.add_tools(PanTool(), zoom)
        plot.toolbar.active_scroll = zoom
        # A zoomed plot stops keeping its pixels square, so a new shape of card undoes the zoom; as does a new subject.
        reset = CustomJS(code="(cb_obj.origin ?? cb_obj).reset.emit()")
        plot.js_on_event(DoubleTap, reset)
        for name in ("inner_width", "inner_height", "tags"):
            plot.js_on_change(name, reset)
        super().__init__(plot, heading)

    def draw(self, values: Array, low: float, high: float, palette: Any = Greys256, **texts: str) -> None:
        if self._colours.palette != palette:  # Bokeh would check all 256 colours on every frame
            self._colours.palette = palette
        self.source.data = _placed(grey_levels(values, low, high))
        self.heading.show(**{"empty": "", "note": "", "figure": ""} | texts)

    def explain(self, why: str, **texts: str) -> None:
        self.heading.show(empty=why, note="", figure="", **texts)


class Pictures:
    def __init__(self, workspace: Workspace, look: Look) -> None:
        self._workspace = workspace
        ranges = {
            axis: DataRange1d(range_padding=0.02, min_interval=0.04, max_interval=6) for axis in ("x_range", "y_range")
        }
        headings = [Heading(title="Truth"), Heading(), Heading(title="Iterate"), Heading(self._choose, title=_ERROR)]
        self.cards = [PictureCard(look, heading, **ranges) for heading in headings]
        self.panel = row(*(card.panel for card in self.cards), weight=1.12)
        _tell_the_way_back(self.cards)
        self._fourth = _ERROR
        self._shown: Any = None

    def refresh(self, focus: Focus) -> None:
        scenario, step = focus.scenario, focus.pictured
        for card in self.cards:
            card.plot.tags = [focus.spec.family.name, focus.spec.data_key]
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


def _tell_the_way_back(cards: list[PictureCard]) -> None:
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
