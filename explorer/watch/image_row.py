"""The top row for images: the truth, the first guess, the iterate, a fourth picture to choose, and a scan's data."""

from typing import Any

import numpy as np
from bokeh.events import MouseWheel, PanStart, Reset
from bokeh.models import CustomJS, DataRange1d, Label
from bokeh.palettes import Cividis256, Inferno256

from explorer.model.run_text import decibels, number
from explorer.model.workspace import Workspace
from explorer.watch.plotted_runs import NO_PROBLEM, PlottedRuns, ShownIterate
from explorer.widgets.components import Heading
from explorer.widgets.layout import restyle, row
from explorer.widgets.mask_painter import MaskPainter
from explorer.widgets.picture_card import PictureCard
from explorer.widgets.theme import FONT, Theme
from explorer.workers.messages import Snapshot
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.mri import PAINTED
from solvers.signals.pictures import picture_of, picture_of_sizes

_ERROR, _RESIDUAL = "Error", "Residual Aᵀ(b − Ax)"
_WEIGHTS = "Edge weights D"
_PHASE, _TRUE_PHASE = "Phase", "True phase"
# One row that a finger scrolls, so that the spectra are near. The first guess goes last, and the third card peeps in.
_STRIP_ON_A_PHONE = {"overflow-x": "var(--cs-strip-overflow, visible)", "--cs-picture-width": "var(--cs-strip-picture)"}


class ImageRow:
    def __init__(self, workspace: Workspace, theme: Theme) -> None:
        self._workspace = workspace
        ranges = {
            axis: DataRange1d(range_padding=0.02, min_interval=0.04, max_interval=6) for axis in ("x_range", "y_range")
        }
        headings = [Heading(title="Truth"), Heading(), Heading(title="Iterate"), Heading(self._choose, title=_ERROR)]
        self.cards = [PictureCard(theme, heading, **ranges) for heading in headings]
        self.panel = row(*(card.panel for card in self.cards), weight=1.12, styles=_STRIP_ON_A_PHONE)
        restyle(self.cards[1].panel, {"order": "var(--cs-last, 0)"})
        for card in self.cards[:2]:  # these are of the problem, and never wait for Run
            restyle(card.panel, {"--cs-veil": "0"})
        _add_zoom_hint(self.cards)
        self._theme = theme
        self._fourth = ""
        self._data_card: PictureCard | None = None
        self._painter: MaskPainter | None = None
        self._shown: Any = None

    def refresh(self, plotted: PlottedRuns) -> None:
        scenario, step = plotted.scenario, plotted.pictured
        for card in self.cards:
            card.plot.tags = [plotted.spec.family.name, plotted.spec.data_key]
        self._show_data(plotted)
        if (state := (scenario, step, step.run.ending if step else None, self._fourth)) == self._shown:
            return
        if scenario is None:
            for card in self.cards:
                card.explain(NO_PROBLEM)
        elif self._shown is None or scenario is not self._shown[0]:
            self._draw_problem(scenario)
        self._shown = state
        x = step.x if step else None
        if step and x is not None:
            self._draw_iterate(step, x, scenario)
        else:
            self.cards[2].explain("The reconstruction will appear here, step by step.", title="Iterate")
        if scenario:
            self._draw_fourth(scenario, x, step.snapshot if step else None)

    def _show_data(self, plotted: PlottedRuns) -> None:
        """A simulated scan's measurements get a fifth card."""
        scenario = plotted.scenario
        data = scenario.data_illustration if scenario and scenario.truth is not None else None
        paints = data is not None and PAINTED in plotted.spec
        if scenario and paints:
            self._painter = self._painter or self._put_first(MaskPainter(self._workspace))
            self._painter.refresh(scenario)
        elif data and (self._shown is None or scenario is not self._shown[0]):
            self._data_card = self._data_card or self._put_first(PictureCard(self._theme))
            self._data_card.draw_illustration(data)
        for card, visible in ((self._painter, paints), (self._data_card, data is not None and not paints)):
            if card:
                card.panel.visible = visible
        restyle(self.cards[0].panel, {"order": "var(--cs-last, 0)" if data else "0"})  # it makes way for the data

    def _put_first(self, card: Any) -> Any:
        restyle(card.panel, {"--cs-veil": "0"})
        self.panel.insert(0, card.panel)
        return card

    def _choose(self, message: dict[str, Any]) -> None:
        self._fourth = message["title"]
        self._workspace.param.trigger("view_changed")

    def _draw_problem(self, scenario: Scenario) -> None:
        truth, guess = scenario.truth, scenario.first_guess
        if truth is None and scenario.data_illustration:
            self.cards[0].draw_illustration(scenario.data_illustration)
        elif truth is None:
            self.cards[0].explain("The true image is not known, so residuals stand in for errors.", title="Truth")
        else:
            sides = " × ".join(map(str, scenario.problem.axes.space))
            self.cards[0].draw_signal(truth, scenario, title="Truth", note=sides)
        score = _decibels(scenario.score(guess))
        self.cards[1].draw_signal(guess, scenario, title=scenario.first_guess_title, figure=score)

    def _draw_iterate(self, step: ShownIterate, x: Array, scenario: Scenario | None) -> None:
        picture = picture_of(x, step.snapshot.axes)
        low, high = scenario.grey_range_for(x) if scenario else picture.extent
        if scenario is None or scenario.truth is None:
            note = f"{number(low)} to {number(high)}"
        else:
            note = "|x|" if np.iscomplexobj(x) else ""
        self.cards[2].draw(picture, low, high, title=step.title, figure=_decibels(step.record.score), note=note)

    def _draw_fourth(self, scenario: Scenario, x: Array | None, snapshot: Snapshot | None) -> None:
        card = self.cards[3]
        problem = scenario.problem
        pictures = {each.title: each.picture for each in scenario.illustrations}
        titles = [*_phase_titles(scenario), _RESIDUAL if scenario.truth is None else _ERROR, _WEIGHTS, *pictures]
        title = self._fourth if self._fourth in titles else titles[0]
        card.heading.show(titles=titles, title=title)
        with_phase = {_PHASE: x, _TRUE_PHASE: scenario.truth}.get(title)
        if title in pictures:
            card.draw(pictures[title], *pictures[title].extent, unit=title)
        elif with_phase is not None:
            card.draw_phase(with_phase, scenario)
        elif x is None or snapshot is None:
            card.explain("This follows the iterate, once a run has begun.")
        elif title == _WEIGHTS and (weights := snapshot.edge_weights):
            picture = picture_of(weights.unpack(), snapshot.axes.one_channel())
            card.draw(picture, weights.low, 0.0, Cividis256, "log₁₀(μD)", note="bright is 1/μ")
        elif title == _WEIGHTS:
            card.explain("Only the Newton methods have edge weights, and only with TV.")
        elif scenario.truth is not None:
            card.draw_error(x - scenario.truth, scenario, title)
        else:
            real = problem.real_form
            back_projected = problem.to_signal(real.A.apply_transpose(real.residual(problem.to_real(x))))
            residual = picture_of_sizes(back_projected, problem.axes)
            card.draw(
                residual, *residual.extent, Inferno256, "size of the residual", note=f"to {number(residual.extent[1])}"
            )


def _phase_titles(scenario: Scenario) -> list[str]:
    axes = scenario.problem.axes
    if not scenario.problem.is_complex or axes.channels:
        return []
    return [_PHASE] if scenario.truth is None else [_PHASE, _TRUE_PHASE]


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
