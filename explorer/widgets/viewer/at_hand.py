"""The pictures that the viewer offers beside those it was given."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

from explorer.model.run import Run
from explorer.model.run_labels import labels
from explorer.model.run_text import status_word
from explorer.model.workspace import Workspace
from explorer.widgets.components import ShowsPictures
from explorer.widgets.viewer.viewed import Viewed
from solvers.scenarios import Scenario
from solvers.signals.pictures import picture_of


def showing_pictures(panel: Any) -> Iterator[ShowsPictures]:
    """The parts of this layout that have pictures, unless they are hidden."""
    if not getattr(panel, "visible", True):
        return
    if isinstance(panel, ShowsPictures):
        yield panel
    for child in getattr(panel, "objects", ()):
        yield from showing_pictures(child)


def of_runs(workspace: Workspace, like: Sequence[Viewed]) -> list[Viewed]:
    """The live and the kept runs whose pictures have the shape of one of these; the newest kept run comes first."""
    shapes = {each.picture.values.shape[:2] for each in like}
    live = [run for run in workspace.scratch.runs if run in (workspace.scratch.main.run, workspace.selected)]
    runs = [*reversed(workspace.runs), *live]
    pictured = [(run, picture_of(x, run.axes)) for run in runs if (x := run.x) is not None and run.axes]
    pictured = [(run, picture) for run, picture in pictured if picture.values.shape[:2] in shapes]
    names = labels([_with_its_c(run, workspace) for run, _ in pictured], workspace.store)
    found = []
    for run, picture in pictured:
        scenario = _scenario_if_shown(workspace, run)
        grey_range = scenario.grey_range_for(picture.values) if scenario else picture.extent
        is_answer = run.ending is not None and not run.interrupted
        answer = (run.spec, run.x) if is_answer else ()
        found.append(Viewed(_title(run, names[run.number], run in workspace.runs), picture, grey_range, *answer))
    return found


def of_problem(scenario: Scenario | None) -> list[Viewed]:
    if scenario is None:
        return []
    signals = {"Truth": scenario.truth, scenario.first_guess_title: scenario.first_guess}
    axes = scenario.problem.axes
    return [Viewed(title, picture_of(x, axes), scenario.grey_range) for title, x in signals.items() if x is not None]


def distinct(pictures: Sequence[Viewed]) -> list[Viewed]:
    """The first of any that show the same."""
    kept: list[Viewed] = []
    for each in pictures:
        if not any(each.shows_the_same_as(other) for other in kept):
            kept.append(each)
    return kept


def _scenario_if_shown(workspace: Workspace, run: Run) -> Scenario | None:
    """The run's problem, if it is the one shown. Any other might have to be built first."""
    return workspace.scenario(run.spec) if run.spec.problem_key == workspace.shown.problem_key else None


def _with_its_c(run: Run, workspace: Workspace) -> Run:
    """So that a label has the suggested c's value, and not "auto"."""
    if run.spec["c"] is not None or (scenario := _scenario_if_shown(workspace, run)) is None:
        return run
    named = copy.copy(run)
    named.spec = run.spec.changed(c=scenario.problem.c)
    return named


def _title(run: Run, label: str, kept: bool) -> str:
    title = run.name or (f"Run {run.number}: {label}" if kept else f"Live: {label}")
    if run.converged:
        return title
    return f"{title} ({status_word(run) if run.ending else 'unfinished'}, iteration {run.iterations})"
