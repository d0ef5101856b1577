"""The slices as pictures, on one grey scale. The browser asks for each when it comes into view."""

import json
import math
import secrets
from typing import Any

import param

from explorer.tuning.apply.solved_slices import SolvedSlices, is_sound
from explorer.tuning.apply.stack import EMPTY
from explorer.widgets.components import Component, script, styles
from explorer.widgets.thumbnails import thumbnail
from explorer.widgets.viewer.viewed import Viewed
from explorer.widgets.viewer.viewer import Viewer
from explorer.workers.messages import FAILED
from solvers.signals.pictures import picture_of

_SIDE_OF_ONE = 1024  # pixels; each of several is smaller
_LEAST_SIDE = 256


class SliceGrid(Component):
    """`marks` has a letter for each slice, as `_mark` gives it. `about_json` changes when all pictures do."""

    marks = param.String("")
    about_json = param.String("{}")
    _esm, _stylesheets = script("slices"), styles("slices")

    def __init__(self, viewer: Viewer, **params: Any) -> None:
        super().__init__(self._answer, **params)
        self._viewer = viewer
        self._slices: SolvedSlices | None = None
        self._shown: tuple[int, bool] | None = None
        self.grey_range = (0.0, 1.0)

    def refresh(self, slices: SolvedSlices | None) -> None:
        if slices is None:
            self._slices = None
            self.show(marks="")
            return
        stack = slices.stack
        scenario = stack.scenario
        has_tuned = slices.has_answer(stack.tuned)
        about = self.about_json
        if slices is not self._slices or self._shown != (stack.tuned, has_tuned):
            self._slices = slices
            self._shown = stack.tuned, has_tuned
            self.grey_range = scenario.grey_range_for(slices.answer(stack.tuned)) if has_tuned else scenario.grey_range
            height, width = picture_of(scenario.first_guess, scenario.problem.axes).size
            about = json.dumps({"key": secrets.token_hex(4), "aspect": width / height, "tuned": stack.tuned})
        self.show(marks="".join(_mark(slices, index) for index in stack.slices), about_json=about)

    def _answer(self, message: dict[str, Any]) -> None:
        if (slices := self._slices) is None or not slices.has_answer(index := int(message["slice"])):
            if not message.get("open"):
                self.reply({})
        elif message.get("open"):
            near = (other for other in (index + 1, index - 1, slices.stack.tuned) if other != index)
            others = [self._viewed(slices, other) for other in dict.fromkeys(near) if slices.has_answer(other)]
            self._viewer.open(self._viewed(slices, index), others)
        else:
            side = max(round(_SIDE_OF_ONE / math.sqrt(len(slices.stack.slices))), _LEAST_SIDE)
            url = thumbnail(self._viewed(slices, index).picture, self.grey_range, side)
            self.reply({"key": json.loads(self.about_json)["key"], "slice": index, "url": url})

    def _viewed(self, slices: SolvedSlices, index: int) -> Viewed:
        title = f"Slice {index}" if is_sound(slices.outcomes[index]) else f"Slice {index} (stopped short)"
        return Viewed(title, picture_of(slices.answer(index), slices.stack.scenario.problem.axes), self.grey_range)


def _mark(slices: SolvedSlices, index: int) -> str:
    """Waiting, converged, empty, failed or short."""
    if (outcome := slices.outcomes.get(index)) is None:
        return "w"
    return {"converged": "c", EMPTY: "e", FAILED: "f"}.get(outcome["status"], "s")
