"""The line that says how the run is going, the sentence about it, and the legend."""

import re
import time
from collections import Counter
from typing import Any

import param

from explorer.model import run_text
from explorer.model.run import Run
from explorer.model.run_labels import labels
from explorer.model.workspace import Workspace
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.components import Component, script, styles

_UNIT = re.compile(r"(?<=\d) (?=(s|dB)\b)")
_FRAMES_IN_FLIGHT = 2
_PATIENCE_SECONDS = 1.0  # a hidden tab draws nothing, and so never answers


class StatusBar(Component):
    line = param.String("")
    alarming = param.Boolean(False)
    sentence = param.String("")
    legend = param.List([])
    frame = param.Integer(0)
    _esm, _stylesheets = script("status"), styles("status")


def _entry(run: Run, name: str, plotted: PlottedRuns) -> dict[str, Any]:
    return {
        "number": run.number,
        "label": name,
        "colour": run.colour,
        "selected": run is plotted.run,
        "apart": run in plotted.apart,
    }


class StatusLine:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._drawn, self._sent_at = 0, 0.0
        self.panel = StatusBar(self._handle)

    def take_frame(self) -> bool:
        """Whether the page has caught up enough for another frame; if so, that frame is counted as sent."""
        now = time.monotonic()
        if self.panel.frame - self._drawn >= _FRAMES_IN_FLIGHT and now - self._sent_at < _PATIENCE_SECONDS:
            return False
        self.panel.frame, self._sent_at = self.panel.frame + 1, now
        return True

    def refresh(self, plotted: PlottedRuns, with_sentence: bool) -> None:
        workspace, run = self._workspace, plotted.run
        visible = [each for each in workspace.runs if each.visible]
        names = labels(visible, workspace.store)
        uses = Counter(names.values())
        names = {number: name if uses[name] == 1 else f"{name}, run {number}" for number, name in names.items()}
        earlier = bool(run and run.ending and plotted.previewing)
        self.panel.show(
            line="Ready. The curves are those of earlier runs." if earlier else self._line(run) if run else "Ready",
            alarming=bool(run and not earlier and run.status not in ("running", "converged", "cancelled")),
            sentence=_UNIT.sub("\N{NO-BREAK SPACE}", self._sentence(plotted)) if with_sentence else "",
            legend=[_entry(each, names[each.number], plotted) for each in visible],
        )

    def _handle(self, message: dict[str, Any]) -> None:
        self._drawn = max(self._drawn, message.get("drawn", 0))
        if run := next((run for run in self._workspace.runs if run.number == message.get("select")), None):
            self._workspace.select(run)

    def _line(self, run: Run) -> str:
        active_run = self._workspace.active_run(run)
        if run.ending or active_run is None:
            return run_text.ending_line(run)
        if active_run is not self._workspace.current:
            return "Waiting for the run before it"
        if (place := active_run.place) is not None:
            if self._workspace.pool.starting:
                return "Starting the solver (the very first start compiles it)…"
            return f"Waiting for a free core: place {place} in the queue"
        if run.last is None:
            return "Paused before the first iteration" if active_run.at_rest else "Starting…"
        state = "Paused at" if active_run.paused else "Running:"
        return f"{state} iteration {run.iterations} · {run_text.progress(run.last)}"

    def _sentence(self, plotted: PlottedRuns) -> str:
        run, scenario = plotted.run, plotted.scenario
        if scenario is None:
            return self._workspace.objection(plotted.spec) or "Building the problem…"
        if plotted.previewing or run is None or run.ending is None:
            m, n = scenario.problem.A.shape
            sizes = f"{run_text.counted(m, 'measurement')} of {run_text.counted(n, 'unknown')}."
            invitation = ["Press Run to recover them."] if plotted.previewing or run is None else []
            return " ".join([sizes, *scenario.notes, *invitation])
        if run.status not in ("converged", "cancelled"):
            return run.ending.message
        summary = run_text.summary(run, plotted.others, scenario.score_name, scenario.score(scenario.first_guess))
        return summary + " More spectra are on their way." * bool(self._workspace.active_run(run))
