"""Pointing at the live plots: values in a tooltip, one cursor across them, and a click that goes to a step."""

import uuid
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import param
from bokeh.events import MouseLeave, MouseMove, Tap
from bokeh.models import CustomJS

from explorer.model.run import Run
from explorer.model.workspace import Workspace
from explorer.watch.plot_annotations import PlotAnnotations
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.components import Component, script, styles

_RELAY = """
const detail = { owner, plot: cb_obj.origin.name, kind: cb_obj.event_name, x: cb_obj.x }
window.dispatchEvent(new CustomEvent("cs-plot", { detail }))
"""


class Readable(Protocol):
    plot: Any
    marks: PlotAnnotations

    def reading(self, run: Run, index: int) -> str:
        """What it draws for that record, in words; empty if nothing."""


class Tooltip(Component):
    owner = param.String("")
    _esm, _stylesheets = script("tooltip"), styles("tooltip")


class PlotCursor:
    def __init__(self, workspace: Workspace, cards: Sequence[Readable]) -> None:
        self._workspace, self._cards = workspace, {f"live-{i}": card for i, card in enumerate(cards)}
        self.panel = Tooltip(self._handle, owner=uuid.uuid4().hex, sizing_mode=None, styles={"position": "absolute"})
        relay = CustomJS(args={"owner": self.panel.owner}, code=_RELAY)
        for name, card in self._cards.items():
            card.plot.name = name
            for event in (MouseMove, MouseLeave, Tap):
                card.plot.js_on_event(event, relay)

    def _handle(self, message: dict[str, Any]) -> None:
        card = self._cards[message["plot"]]
        x = message.get("x")
        plotted = PlottedRuns.of(self._workspace)
        runs = [run for run in reversed(plotted.runs) if run.records] if isinstance(x, int | float) else []
        runs = [run for run in runs if run not in plotted.outdated]
        nearest = {run: int(np.abs(run.values(card.marks.axis) - x).argmin()) for run in runs}
        front = plotted.run if plotted.run in nearest else None
        for marks in {each.marks for each in self._cards.values()}:
            marks.point_at(front.records[nearest[front]] if front else None)
        if front and message["kind"] == Tap.event_name:
            self._workspace.seek(nearest[front])
        readings = [(run, index, card.reading(run, index)) for run, index in nearest.items()]
        lines = [[run.colour, f"Step {run.records[index].iteration}", text] for run, index, text in readings if text]
        self.panel.reply({"lines": lines})
