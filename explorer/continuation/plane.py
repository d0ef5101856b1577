"""The (μ, c) plane: the map of hardness, and on it the path, whose stages the user drags."""

import json
import math
import time
from collections.abc import Callable, Collection
from typing import Any

import param

from explorer.continuation.model import ContinuationModel, Plane
from explorer.continuation.path import with_line, with_stages
from explorer.model.workspace import Workspace
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import CARD, column
from explorer.widgets.update_schedule import update_schedule
from solvers.methods.newton.continuation.base import MOST_STAGES

MOVABLE = ("schedule", "continuation", "mu", "c", "preconditioner", "precondition_below")


class PlaneCanvas(Component):
    """Sends {"stages": [[c, μ], ...]} for all but the last; or "final", "line" or "select"."""

    path_json = param.String("{}")
    map_json = param.String("{}")
    colours = param.Dict({})
    _esm = script("card_buttons", "stage_colours", "plane_drawing", "plane")
    _stylesheets = styles("card_buttons", "plane")


class PlaneView:
    """`movable` names the settings that it may change."""

    def __init__(self, workspace: Workspace, model: ContinuationModel, select: Callable[[int | None], None]) -> None:
        self._workspace, self._model, self._select = workspace, model, select
        self.movable: Collection[str] = MOVABLE
        self._canvas = PlaneCanvas(self._handle, sizing_mode="stretch_both")
        self.panel = column(self._canvas, weight=2, styles=CARD | {"min-height": "var(--cs-plane-height, 0)"}, gap=0)

    def refresh(self, shading: str, selected: int, colours: dict[str, Any]) -> None:
        if plane := self._model.plane:
            path = self._path(plane) | {"selected": selected}
            self._canvas.show(
                path_json=json.dumps(path), map_json=json.dumps(self._map(plane, shading)), colours=colours
            )

    def _path(self, plane: Plane) -> dict[str, Any]:
        movable = set(self.movable)
        line: float | str = plane.line
        if plane.line in (0, math.inf):
            line = "always" if plane.line else "never"
        stages = [
            {"c": each.c, "mu": each.mu, "skipped": each.skipped, "cg": each.summary and each.summary.cg_iterations}
            for each in plane.path
        ]
        return {
            "stages": stages,
            "line": line,
            "most": MOST_STAGES,
            "least": 1 if "continuation" in movable else 2,
            "movesStages": "schedule" in movable,
            "movesFinal": {"mu", "c"} <= movable,
            "movesLine": {"preconditioner", "precondition_below"} <= movable,
        }

    def _map(self, plane: Plane, shading: str) -> dict[str, Any]:
        model = self._model
        cells = model.map.cells if model.map else {}
        return {
            "c": plane.c_side.edges,
            "mu": plane.mu_side.edges,
            "steps": [plane.c_side.step, plane.mu_side.step],
            "cells": [[c, mu, *(hardness or (None, None))] for (c, mu), hardness in cells.items()],
            "shading": shading,
            "note": self._progress(),
        }

    def _progress(self) -> str:
        model = self._model
        if model.map is None or not model.places:
            return "map stopped" if model.stopped else "too large to map"
        if model.map.error:
            return f"The map failed. {model.map.error}"
        lacking = len(model.map.lacks(model.places))
        if not lacking:
            return "Lanczos estimates"
        count = f"{len(model.places) - lacking} of {len(model.places)} solved"
        return f"{count}, stopped" if model.stopped else f"{count} so far"

    def _handle(self, message: dict[str, Any]) -> None:
        began = time.monotonic()
        try:
            if "select" in message:
                self._select(message["select"])
            changes = self._changes(message)
            if changes and changes.keys() <= {*self.movable, "continuation"}:
                self._workspace.configure(**changes)
        except (ValueError, TypeError) as error:
            self._workspace.tell(str(error))
        finally:  # the plane waits for this, and for the pause, before it sends more
            update_schedule.spent(time.monotonic() - began)
            self._canvas.reply({"pause": update_schedule.book()})

    def _changes(self, message: dict[str, Any]) -> dict[str, Any]:
        if (plane := self._model.plane) is None:  # it was sent just before the solver changed
            return {}
        if "stages" in message:
            return with_stages(message["stages"], plane.path[-1].c)
        if "final" in message:
            return dict(zip(("c", "mu"), message["final"], strict=True))
        return with_line(message["line"]) if "line" in message else {}
