"""Each stage's CG iterations and Newton steps, stacked against the same run with no continuation."""

import json
from typing import Any

import param

from explorer.continuation.model import TWINS, ContinuationModel
from explorer.continuation.path import PathStage
from explorer.model import twins
from explorer.model.run import Run
from explorer.model.stages import stages_of
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import CARD, column


class StackedCosts(Component):
    rows_json = param.String("[]")
    _esm, _stylesheets = script("stage_colours", "stage_costs"), styles("stage_costs")


class CostsView:
    def __init__(self, model: ContinuationModel) -> None:
        self._model = model
        self._bars = StackedCosts()
        self.panel = column(self._bars, gap=0, styles=CARD, sizing_mode="stretch_width")

    def refresh(self, path: list[PathStage]) -> None:
        """`path` is that of the model's run."""
        run = self._model.run
        if run is None:
            self._bars.show(rows_json="[]")
            return
        rows = [_row("your run", run, len(path))]
        solved = [twin for twin in self._model.twins if twin is not run]
        for place, spec in enumerate(twins.specs(TWINS, run.spec, run)):
            rows.append(_row(twins.KINDS[TWINS].label(spec, run.spec), solved[place] if solved else None, len(path)))
        self._bars.show(rows_json=json.dumps(rows))


def _row(label: str, run: Run | None, own_stages: int) -> dict[str, Any]:
    """Each part is [stage, Newton steps, CG iterations]. A run with no continuation has the last stage's colour."""
    stages = stages_of(run.records) if run else []
    count = max([own_stages if run and run.spec["continuation"] else 1, *(stage.index + 1 for stage in stages)])
    return {
        "label": label,
        "parts": [[stage.index, stage.newton_steps, stage.cg_iterations] for stage in stages],
        "count": count,
        "known": run is not None,
        "short": bool(run and not run.converged),
    }
