"""The card that shows k-space in the MRI problem, and lets a person paint its mask."""

import time
from typing import Any

import numpy as np
import param

from explorer.files.formats.output_files import png_bytes
from explorer.model.workspace import Workspace
from explorer.widgets.components import ShowsPictures, script, styles
from explorer.widgets.layout import CARD, column
from explorer.widgets.picture_card import TWO_ABREAST
from explorer.widgets.thumbnails import data_url
from explorer.widgets.update_schedule import update_schedule
from explorer.widgets.viewer.viewed import viewed_illustration
from solvers.scenarios import Scenario
from solvers.scenarios.k_space_masks import ADDED, ERASED, with_stroke
from solvers.scenarios.mri import PAINTED

_MOST_POINTS = 500


class MaskCanvas(ShowsPictures):
    """Sends {"points": [[down, across], ...], "radius": ..., "erases": ...} in units of the longer side, or {}."""

    picture = param.String("")
    share = param.String("")
    painted = param.Boolean(False)
    _esm, _stylesheets = script("card_buttons", "painter"), styles("card_buttons", "painter")


class MaskPainter:
    """It shows the mask of the controls' settings, which is ahead of the other pictures while a solve is running."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._canvas = MaskCanvas(self._paint, sizing_mode="stretch_both")
        self.panel = column(self._canvas, styles=CARD | TWO_ABREAST, gap=0)
        self._scenario: Scenario | None = None

    def refresh(self, fallback: Scenario) -> None:
        spec = self._workspace.spec
        scenario = fallback
        if PAINTED in spec:
            scenario = self._workspace.scenario(spec) or self._scenario or fallback
        k_space, mask = scenario.data_illustration, scenario.pattern_illustration
        if scenario is not self._scenario and k_space and mask:
            self._scenario = scenario
            picture = data_url("png", png_bytes(k_space.picture))
            self._canvas.show(picture=picture, share=f"{mask.picture.values.mean():.0%}")
            self._canvas.offer(lambda: [viewed_illustration(k_space), viewed_illustration(mask)])
        self._canvas.show(painted=bool(spec.get(PAINTED)))

    def _paint(self, message: dict[str, Any]) -> None:
        began = time.monotonic()
        workspace = self._workspace
        try:
            if PAINTED not in workspace.spec or self._scenario is None:
                workspace.tell("To paint a mask, choose the MRI problem.")
            elif points := message.get("points"):
                path = np.clip(np.array(points[:_MOST_POINTS], float).reshape(-1, 2), -1, 2)
                shape = self._scenario.problem.axes.space
                mark = ERASED if message["erases"] else ADDED
                painted = with_stroke(workspace.spec[PAINTED], shape, path, float(message["radius"]), mark)
                workspace.configure(painted=painted)
            else:
                workspace.configure(painted="")
        except ValueError as error:
            workspace.tell(str(error))
        finally:  # the brush waits for this, and for the pause, before it sends more
            update_schedule.spent(time.monotonic() - began)
            self._canvas.reply({"pause": update_schedule.book()})
