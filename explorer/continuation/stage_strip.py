"""A column for each stage: its picture, its spectra, its cost, and its cost from cold."""

import json
import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np
import param

from explorer.continuation.model import ContinuationModel
from explorer.continuation.path import PathStage
from explorer.model.run import Run
from explorer.model.run_text import condition, number, scientific
from explorer.model.stages import StageSummary, stages_of
from explorer.plots import eigenvalue_density
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import CARD, column
from explorer.widgets.thumbnails import thumbnail
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.signals.pictures import picture_of
from solvers.systems.spectrum import Spectrum

_LONGEST_SIDE = 160  # pixels of a picture, or points of a line
_BINS = 48


class StageColumns(Component):
    """Sends {"select": ...}. The pictures, by each column's key, come apart since they change less often."""

    columns_json = param.String("{}")
    pictures_json = param.String("{}")
    _esm, _stylesheets = script("stage_colours", "stage_strip"), styles("stage_strip")


def stage_iterate(run: Run, stage: StageSummary) -> Array | None:
    """The stage's last iterate; None if no picture of that stage has been kept."""
    found = run.snapshots.at(stage.last)
    return found[1].x.unpack() if found and stage.first <= found[0] <= stage.last else None


class StageStrip:
    def __init__(self, model: ContinuationModel, select: Callable[[int | None], None]) -> None:
        self._model = model
        self._columns = StageColumns(lambda message: select(message["select"]), sizing_mode="stretch_both")
        self._pictures: dict[tuple[Run, int], str] = {}
        self.panel = column(self._columns, gap=0, styles=CARD | {"min-height": "var(--cs-figure-height, 0)"})

    def refresh(self, path: list[PathStage], scenario: Scenario, selected: int) -> None:
        """`path` and `scenario` are those of the model's run."""
        run = self._model.run
        assert run is not None
        shown = {str(place): (run, stage.summary) for place, stage in enumerate(path) if stage.summary}
        direct = next((twin for twin in self._model.twins if not twin.spec["continuation"] and twin is not run), None)
        if direct and (only := stages_of(direct.records)):
            shown["direct"] = direct, only[-1]
        spectra = {key: each.spectra.get(stage.last) for key, (each, stage) in shown.items()}
        decades = _decades([spectrum for spectrum in spectra.values() if spectrum])
        details = {key: _details(stage, spectra[key], decades) for key, (_, stage) in shown.items()}

        columns = []
        for skipped, group in groupby(enumerate(path), lambda pair: pair[1].skipped):
            stages = dict(group)
            if skipped:
                columns.append(_skipped(list(stages)))
                continue
            for place, stage in stages.items():
                heading = {"key": str(place), "place": place, "title": str(place + 1), **_place(stage)}
                columns.append(heading | details.get(str(place), {}) | self._cold(stage))
        if run.spec["continuation"]:
            columns.append({"key": "direct", "title": "Direct", **_place(path[-1]), **details.get("direct", {})})
        content = {"columns": columns, "decades": decades, "count": len(path), "selected": selected}
        self._columns.show(columns_json=json.dumps(content), pictures_json=self._pictures_json(shown, scenario))

    def _cold(self, stage: PathStage) -> dict[str, Any]:
        model = self._model
        if stage.summary is None:
            return {}
        if stage.summary.first == 1:
            return {"cold": {"text": "is cold"}}
        if (cold := model.cold.get(stage.summary.index)) is None:
            return {"cold": {"text": "…" if model.awaits_cold else "–", "help": model.cold_error}}
        more = "" if cold.arrived else "over "
        help = f"From x = 0, it takes {more}{cold.newton_steps:,} Newton steps to solve this stage as well."
        return {"cold": {"text": f"{more}{cold.cg_iterations:,}", "cg": cold.cg_iterations, "help": help}}

    def _pictures_json(self, shown: dict[str, tuple[Run, StageSummary]], scenario: Scenario) -> str:
        before = self._pictures
        self._pictures = {
            (run, stage.last): before.get((run, stage.last)) or _picture(stage_iterate(run, stage), scenario)
            for run, stage in shown.values()
        }
        return json.dumps({key: self._pictures[run, stage.last] for key, (run, stage) in shown.items()})


def _place(stage: PathStage) -> dict[str, str]:
    return {"mu": _brief(stage.mu), "c": _brief(stage.c)}


def _brief(value: float) -> str:
    return number(value) if value >= 0.01 else scientific(float(f"{value:.1e}"))


def _skipped(places: list[int]) -> dict[str, Any]:
    first, last = places[0] + 1, places[-1] + 1
    return {"key": f"skipped {first}", "title": str(first) if first == last else f"{first}–{last}", "skipped": True}


def _details(stage: StageSummary, spectrum: Spectrum | None, decades: list[int]) -> dict[str, Any]:
    details: dict[str, Any] = {"steps": stage.newton_steps, "cg": stage.cg_iterations, "on": stage.preconditioned}
    if spectrum:
        edges = np.linspace(decades[0], decades[1], _BINS + 1)
        shares = [eigenvalue_density.shares(spectrum, side, edges) for side in (False, True)]
        details["shades"] = eigenvalue_density.opacity(np.array(shares)).round(2).tolist()
        details["kappa"] = condition(spectrum, stage.preconditioned).removeprefix("κ ").removeprefix("= ")
    return details


def _decades(spectra: list[Spectrum]) -> list[int]:
    """The ends of the one axis that all the spectra share."""
    ends = [eigenvalue_density.side(each, side)[0][[0, -1]] for each in spectra for side in (False, True)]
    return [math.floor(np.min(ends, initial=-0.5) - 0.1), math.ceil(np.max(ends, initial=0.5) + 0.1)]


def _picture(x: Array | None, scenario: Scenario) -> str:
    if x is None:
        return ""
    return thumbnail(picture_of(x, scenario.problem.axes), scenario.grey_range, _LONGEST_SIDE)
