"""What is being solved, how the run is going, the sentence about it, and the legend."""

import copy
import re
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import param

from explorer.files.reading.problem_kind import with_labels
from explorer.model import run_text, twins
from explorer.model.formula import formula
from explorer.model.run import Run
from explorer.model.run_labels import labels, shortened
from explorer.model.run_summary import summary
from explorer.model.scratch_run import TOO_SLOW, ScratchRun
from explorer.model.workspace import Workspace
from explorer.watch.plotted_runs import PlottedRuns
from explorer.widgets.components import Component, script, styles

_UNIT = re.compile(r"(?<=\d) (?=(s|dB)\b)")
_FRAMES_IN_FLIGHT = 2
_LONGEST_NAME = 48
_PATIENCE_SECONDS = 1.0  # a hidden tab draws nothing, and so never answers
_STARTING = "Starting the solver (the very first start compiles it)…"
_APART = "This run is of another problem. Click to plot it instead."
_LIVE = "This follows the controls. Press Run to keep it."
_STREAMING = "The solver is still at work, so the picture and the numbers are not final."


class StatusBar(Component):
    """`staleness` is "", "solving", or for settings that wait for Run, "stale" or "waiting" (nothing is plotted).

    `twin_menu` has the name and title of each kind of twin on offer, and `twin` is the one shown, if any.
    """

    formula = param.String("")
    line = param.String("")
    alarming = param.Boolean(False)
    sentence = param.String("")
    notes = param.String("")
    staleness = param.String("")
    legend = param.List([])
    twin_menu = param.List([])
    twin = param.String("")
    frame = param.Integer(0)
    _esm, _stylesheets = script("status"), styles("status")


class StatusLine:
    def __init__(self, workspace: Workspace, open_first_lesson: Callable[[], None]) -> None:
        self._workspace, self._open_first_lesson = workspace, open_first_lesson
        self._drawn, self._sent_at = 0, 0.0
        self.panel = StatusBar(self._handle)

    def take_frame(self) -> bool:
        """Whether the page has caught up enough for another frame; if so, that frame is counted as sent."""
        now = time.monotonic()
        if self.panel.frame - self._drawn >= _FRAMES_IN_FLIGHT and now - self._sent_at < _PATIENCE_SECONDS:
            return False
        self.panel.frame, self._sent_at = self.panel.frame + 1, now
        return True

    def refresh(self, plotted: PlottedRuns, in_lesson: bool) -> None:
        workspace = self._workspace
        run = plotted.run
        staleness = self._staleness(plotted)
        spec = workspace.spec if workspace.stale else plotted.spec
        texts: dict[str, Any] = {"line": _keeping_units(self._line(plotted, staleness)), "staleness": staleness}
        if in_lesson:
            texts |= {"formula": "", "sentence": "", "notes": ""}
        elif scenario := workspace.scenario(spec):
            texts |= {"formula": formula(spec, scenario), "notes": with_labels(" ".join(scenario.notes))}
        elif workspace.objection(spec):
            texts |= {"formula": "", "notes": ""}
        if not in_lesson:
            texts["sentence"] = _keeping_units(self._sentence(plotted, staleness))
        intended = in_lesson and run and run.met_its_own_limit
        ended_badly = run and run.status not in ("running", "converged", "cancelled") and not intended
        alarming = bool(ended_badly and not plotted.previewing and staleness != "stale")
        self.panel.show(**texts, alarming=alarming, legend=self._legend(plotted), **self._twin_choice())

    def _twin_choice(self) -> dict[str, Any]:
        spec, scratch = self._workspace.spec, self._workspace.scratch
        offered = [] if scratch.solo else twins.offered(spec)
        shown = scratch.shown_kind(spec)
        menu = [[name, twins.KINDS[name].title(spec)] for name in offered]
        return {"twin_menu": menu, "twin": shown if shown in offered else ""}

    def _staleness(self, plotted: PlottedRuns) -> str:
        if not self._workspace.stale:
            return ""
        if not self._workspace.scratch.main.obstacle:
            return "solving"
        return "stale" if plotted.runs else "waiting"

    def _legend(self, plotted: PlottedRuns) -> list[dict[str, Any]]:
        workspace = self._workspace
        lines = {_stand_in(line): line for line in workspace.scratch.lines if line.spec}
        runs = [*(run for run in workspace.runs if run.visible), *lines]
        kind = twins.KINDS[workspace.scratch.kind]
        twin_lines = [line for line in workspace.scratch.twins if line.spec]
        names = labels([run for run in runs if lines.get(run) not in twin_lines], workspace.store)
        names |= {run.number: kind.label(run.spec, workspace.spec) for run, line in lines.items() if line in twin_lines}
        if twin_lines:  # the first has the heading, and the tick box, for them all
            first = twin_lines[0].number
            names[first] = f"{'twins' if len(twin_lines) > 1 else 'twin'}: {names[first]}"
        uses = Counter(names.values())
        short = dict(zip(names, shortened(list(names.values()), _LONGEST_NAME), strict=True))

        def entry(run: Run) -> dict[str, Any]:
            name, line = names[run.number], lines.get(run)
            common = {"number": run.number, "colour": run.colour, "name": name}
            if line is None:
                apart = run in plotted.apart
                label = short[run.number] if uses[name] == 1 else f"{short[run.number]}, run {run.number}"
                return common | {
                    "label": label,
                    "selected": run is plotted.run,
                    "apart": apart,
                    "note": "not plotted" if apart else "",
                    "help": _APART if apart else "",
                    "shown": None,
                }
            is_main = line is workspace.scratch.main
            if line.shows_spec and line.is_unfinished:
                note, help = "unfinished", line.obstacle or _LIVE
            elif line.obstacle:
                note, help = "not solved", line.obstacle
            elif is_main:
                note, help = "unfinished" if line.is_unfinished else "live", _LIVE
            else:
                note, help = "", kind.help if line in twin_lines else ""
            return common | {
                "label": short[run.number],
                "selected": line.run is not None and line.run is plotted.run,
                "apart": (bool(line.obstacle) and not line.shows_spec) or not line.shown,
                "note": note,
                "help": help,
                "shown": None if is_main or line in twin_lines[1:] else line.shown,
            }

        return [entry(run) for run in runs]

    def _handle(self, message: dict[str, Any]) -> None:
        workspace = self._workspace
        self._drawn = max(self._drawn, message.get("drawn", 0))
        if run := next((run for run in workspace.all_runs if run.number == message.get("select")), None):
            workspace.select(run)
        elif line := next(
            (line for line in workspace.scratch.lines[1:] if line.number == message.get("compare")), None
        ):
            line.shown, line.obstacle = bool(message["shown"]), ""
            if line in workspace.scratch.twins:
                workspace.scratch.choose_twins(workspace.scratch.kind if line.shown else "")
            workspace.param.trigger("runs_changed")
        elif message.get("twin") in ("", *twins.KINDS):
            workspace.scratch.choose_twins(message["twin"])
            workspace.param.trigger("runs_changed")
        elif message.get("lesson"):
            self._open_first_lesson()

    def _line(self, plotted: PlottedRuns, staleness: str) -> str:
        workspace, run = self._workspace, plotted.run
        if staleness in ("stale", "waiting"):
            state = "The plots are out of date" if plotted.runs else "Ready"
            return f"{state}: press Run" if workspace.scratch.main.waits_for_run else "Not solved"
        if run is None:
            return "Solving…" if staleness else "Ready"
        if run.ending and plotted.previewing:
            return "Ready. The curves are those of earlier runs."
        if workspace.unfinished:
            return workspace.scratch.main.progress_line
        if run.ending or (active_run := workspace.active_run(run)) is None:
            return run_text.ending_line(run)
        if active_run is not workspace.current:
            return "Waiting for the run before it"
        if (place := active_run.place) is not None:
            return _STARTING if workspace.pool.starting else f"Waiting for a free core: place {place} in the queue"
        if run.last is None:
            return "Paused before the first iteration" if active_run.at_rest else "Starting…"
        state = "Paused at" if active_run.paused else "Running:"
        return f"{state} iteration {run.iterations} · {run_text.progress(run.last)}"

    def _sentence(self, plotted: PlottedRuns, staleness: str) -> str:
        workspace = self._workspace
        run, scenario = plotted.run, plotted.scenario
        if staleness in ("stale", "waiting"):
            obstacle = workspace.scratch.main.obstacle
            return f"{obstacle} Press Run to watch them being solved." if obstacle == TOO_SLOW else obstacle
        if scenario is None:
            return workspace.objection(plotted.spec) or "Building the problem…"
        if staleness == "solving" and run is None:
            return _STARTING if workspace.pool.starting else "The result will appear in a moment."
        if plotted.previewing or run is None:
            return "Press Run to recover x."
        if workspace.streaming:
            return f"{_STREAMING} The pale curves are of earlier settings." if plotted.outdated else _STREAMING
        if workspace.unfinished:
            return f"{workspace.scratch.main.obstacle} This is the last iterate, not the answer. Run solves to the end."
        if run.ending is None:
            return "This run is kept: the Runs page lists it, and the Files page exports it."
        if run.status not in ("converged", "cancelled"):
            return run.ending.message
        others = [other for other in plotted.others if other not in plotted.outdated]
        scratch = workspace.scratch
        follows_controls = run is scratch.main.run or run.spec.same_as(workspace.spec)
        awaited = any(line.is_awaited for line in scratch.twins) and scratch.kind in twins.offered(run.spec)
        if follows_controls and run.converged and awaited and not twins.found(scratch.kind, run, others):
            warning = twins.late_warning(run, others, scratch.kind)
            sentence = f"{warning} {twins.KINDS[scratch.kind].awaiting(run)}".strip()
            pale = any(line.run in plotted.outdated for line in scratch.twins)
            return f"{sentence} The pale curves are of earlier settings." if pale else sentence
        return summary(run, others, scenario.score_name, scenario.score(scenario.first_guess), scratch.kind)


def _keeping_units(text: str) -> str:
    """So that a line never breaks between a number and its unit."""
    return _UNIT.sub("\N{NO-BREAK SPACE}", text)


def _stand_in(line: ScratchRun) -> Run:
    """A run with the settings that the line is heading for, so that the legend never names a passing mix of them."""
    assert line.spec is not None
    run = copy.copy(line.run) if line.run else Run(line.number, line.spec, line.colour)
    run.spec = line.spec
    return run
