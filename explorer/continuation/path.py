"""The path through the (μ, c) plane that some settings stand for, and the settings that an edited path stands for."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.stages import StageSummary, stages_of
from solvers import Problem
from solvers.methods.newton.continuation import SCHEDULES
from solvers.methods.newton.options import NewtonOptions
from solvers.scenarios.dictionary_menu import rounded

NONE, OWN = "none", "own"  # beside the named schedules, in the page's menu


class PathStage(NamedTuple):
    """`summary` is None for a stage that has taken no step. It was `skipped` if a later one has."""

    c: float
    mu: float
    summary: StageSummary | None = None
    skipped: bool = False


def has_path(spec: RunSpec) -> bool:
    return issubclass(spec.method.options, NewtonOptions)


def newton_options(spec: RunSpec) -> NewtonOptions:
    options = spec.method.options(**spec.subset(spec.solver_options))
    assert isinstance(options, NewtonOptions)
    return options


def path_of(spec: RunSpec, problem: Problem, run: Run | None) -> list[PathStage]:
    """`problem` has the settings' c, and `run` is of these settings. The last stage is the problem's own."""
    options = newton_options(spec)
    planned = [PathStage(stage.c, stage.mu) for stage in options.plan(options.route(problem.real_form)).stages]
    solved = [PathStage(each.c, each.mu, each) for each in stages_of(run.records if run else []) if each.c and each.mu]
    by_index = {stage.summary.index: stage for stage in solved if stage.summary}
    if all(index < len(planned) and _same_place(stage, planned[index]) for index, stage in by_index.items()):
        reached = max(by_index, default=0)
        return [by_index.get(index, stage._replace(skipped=index < reached)) for index, stage in enumerate(planned)]
    # The run chose its stages as it went.
    return solved if _same_place(solved[-1], planned[-1]) else [*solved, planned[-1]]


def _same_place(stage: PathStage, other: PathStage) -> bool:
    return math.isclose(stage.c, other.c, rel_tol=1e-6) and math.isclose(stage.mu, other.mu, rel_tol=1e-6)


def schedule_name(spec: RunSpec) -> str:
    if not spec["continuation"]:
        return NONE
    return spec["schedule"] if spec["schedule"] in SCHEDULES else OWN


def with_stages(pairs: Sequence[Sequence[float]], final_c: float) -> dict[str, Any]:
    """The changes for these stages before the last. Values are rounded, to keep a link short."""
    if not pairs:
        return {"continuation": False}
    return {"continuation": True, "schedule": [(c if c == final_c else rounded(c), rounded(mu)) for c, mu in pairs]}


def with_line(place: float | str) -> dict[str, Any]:
    """The changes for a preconditioner that comes on at this μ, or "always" or "never"."""
    if isinstance(place, str):
        return {"preconditioner": place, "precondition_below": None}
    return {"preconditioner": "late", "precondition_below": rounded(place)}
