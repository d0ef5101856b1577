"""A sweep's pictures: a strip for one setting, a contact sheet for two, and the chosen one large."""

import json
import math
from collections.abc import Callable
from typing import Any

import param

from explorer.model import run_text
from explorer.model.workspace import Workspace
from explorer.plots.search_chart import SIGNS
from explorer.plots.sweep_statistics import only_smoothed
from explorer.tuning.answers import Answer
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.work import MOST_PICTURES, SweepWork
from explorer.widgets.components import Component, script, styles
from explorer.widgets.thumbnails import thumbnail
from explorer.widgets.viewer.viewed import Viewed
from explorer.workers.messages import FAILED
from solvers.arrays import Array
from solvers.signals.axes import Axes
from solvers.signals.pictures import SignalPicture, picture_of

_SHEET_PIXELS = 1_200_000  # in all of the tiles together
_LARGEST_SIDE = 1024
_NO_PICTURE = "Only the numbers of this run are kept. To solve it again, its data and its solver must be here."
_OF_THEIR_OWN_UNITS = {"data", "dynamic_range"}  # settings that change the signal's scale


class Tiles(Component):
    """Sends {"cell": ...}. All on a page zoom together. The pictures come apart, as they change less often."""

    tiles_json = param.String("{}")
    pictures_json = param.String("{}")
    _esm, _stylesheets = script("tiles"), styles("tiles")


class Sheet:
    """`strip` and `large` are the two components. `refines` is whether a second press tries closer values."""

    def __init__(self, workspace: Workspace, tuner: Tuner, press: Callable[[int], None], refines: bool = True) -> None:
        self._refines = refines
        self._workspace, self._tuner = workspace, tuner
        self.strip = Tiles(lambda message: press(int(message["cell"])), sizing_mode="stretch_both")
        self.large = Tiles(sizing_mode="stretch_both")
        self._urls: dict[tuple[Any, ...], str] = {}

    def refresh(self, work: SweepWork) -> None:
        plan, chosen = work.sweep.plan, self._tuner.chosen
        cells = range(plan.points if plan.points <= MOST_PICTURES else 0)
        side = round(math.sqrt(_SHEET_PIXELS / max(len(cells), 1)))
        before, self._urls = self._urls, {}
        marks = self._marks(plan)
        words = [work.sweep.words(axis) for axis in plan.axes]
        common = {"subject": str(plan.base.data_key or plan.base.family.name), "faded": self._tuner.behind}
        content = {
            "tiles": [self._tile(work, cell) | {"marks": marks.get(cell, "")} for cell in cells],
            "columns": words[0],
            "rows": words[1] if words[1:] else [],
            "names": [axis.option.label for axis in plan.axes],
            "chosen": chosen % plan.points,
            "refines": self._refines and any(axis.numeric for axis in plan.axes),
        }
        pictures = {cell: self._url(work, cell, side, before) for cell in cells}
        self.strip.show(tiles_json=json.dumps(content | common), pictures_json=json.dumps(pictures))
        self.large.show(
            tiles_json=json.dumps({"tiles": [self._tile(work, chosen)], "large": True} | common),
            pictures_json=json.dumps({0: self._url(work, chosen, _LARGEST_SIDE, before)}),
        )

    def title(self, work: SweepWork, cell: int) -> str:
        plan = work.sweep.plan
        *positions, draw = plan.place(cell)
        parts = []
        for axis, position in zip(plan.axes, positions, strict=False):
            word = work.sweep.words(axis)[position]
            is_named = axis.option.kind is str
            parts.append(word if is_named else f"{axis.option.label} = {word}")
        return ", ".join([*parts, f"seed {plan.seed(draw)}"] if draw else parts)

    def viewed(self, work: SweepWork, cell: int) -> Viewed | None:
        plan, answer = work.sweep.plan, work.answer(cell)
        if answer is None or answer.x is None:
            return None
        picture, grey_range = self._drawn(plan, answer.x)
        title = self.title(work, cell)
        if answer.outcome is None:
            return Viewed(f"{title} (unfinished)", picture, grey_range)
        if answer.outcome["status"] != "converged":
            title += " (stopped short)"
        spec = plan.spec(cell) if plan.slice_of(cell) is None else None
        return Viewed(title, picture, grey_range, spec, answer.x if spec else None)

    def _drawn(self, plan: Plan, x: Array) -> tuple[SignalPicture, tuple[float, float]]:
        """On the one grey scale of the sweep's base settings, unless its runs are in different units."""
        scenario = self._workspace.scenario(plan.base)
        fits = scenario is not None and scenario.problem.shape == x.shape
        picture = picture_of(x, scenario.problem.axes if scenario and fits else Axes.of(x.shape))
        if scenario is None or _OF_THEIR_OWN_UNITS & set(plan.names):
            return picture, picture.extent
        return picture, scenario.grey_range

    def _url(self, work: SweepWork, cell: int, side: int, before: dict[tuple[Any, ...], str]) -> str:
        answer = work.answer(cell)
        if answer is None or answer.x is None:
            return ""
        key = (answer, side, id(self._workspace.scenario(work.sweep.plan.base)))
        self._urls[key] = before.get(key) or thumbnail(*self._drawn(work.sweep.plan, answer.x), side)
        return self._urls[key]

    def _tile(self, work: SweepWork, cell: int) -> dict[str, Any]:
        outcome, answer = work.sweep.outcomes.get(cell), work.answer(cell) or Answer()
        tile: dict[str, Any] = {"title": self.title(work, cell), "waiting": not work.done}
        if answer.x is not None:
            picture, _ = self._drawn(work.sweep.plan, answer.x)
            tile["aspect"] = None if picture.is_vector else picture.size[1] / picture.size[0]
        if outcome is None:
            rough = answer.x is not None and answer.outcome is None
            absent = "solving…" if work.is_solving else "not solved"
            return tile | {"note": "unfinished" if rough else absent, "urgent": rough}
        if outcome["status"] == FAILED:
            return tile | {"note": "failed", "troubled": True, "waiting": False, "help": outcome["message"]}
        if outcome["status"] != "converged" or only_smoothed(outcome):
            note = "smoothed" if only_smoothed(outcome) else "stopped short"
            return tile | {"note": note, "troubled": True, "help": outcome["message"]}
        if answer.x is None and work.done and not work.stopped:
            return tile | {"note": "no picture", "help": _NO_PICTURE}
        score = outcome.get("psnr", outcome.get("snr"))
        return tile | {"note": "" if score is None or "truth" not in self._tuner.rules else run_text.decibels(score)}

    def _marks(self, plan: Plan) -> dict[int, str]:
        """Each rule's sign, on the tile that is nearest to its choice."""
        search, values = self._tuner.search, plan.axes[0].values
        marks: dict[int, str] = {}
        for rule, choice in search.choices.items() if search and plan.axes[0].numeric else ():
            if choice.found and values[0] <= choice.c <= values[-1]:
                cell = min(range(len(values)), key=lambda i: abs(math.log(values[i] / choice.c)))
                marks[cell] = marks.get(cell, "") + SIGNS[rule]
        return marks
