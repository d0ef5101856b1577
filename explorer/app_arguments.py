"""Filling a workspace from the arguments of `Explorer`."""

import os
from pathlib import Path
from typing import Any

from explorer.files.reading.grey_image import Picture, picture_from_array
from explorer.files.reading.open_data import read_paths
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import DisplaySettings, PythonProblem
from explorer.model.workspace import Workspace
from solvers import Method, register
from solvers.methods import BUILT_IN
from solvers.scenarios import Scenario, from_problem
from solvers.scenarios.built_in_images import PICTURES


def set_up(
    workspace: Workspace, image: Any, problem: Any, truth: Any, noise_norm: float | None, settings: dict[str, Any]
) -> None:
    if isinstance(problem, str | None):
        if truth is not None:
            raise TypeError("truth goes with problem=Problem(...). For a picture to measure, pass image=.")
        if noise_norm is not None:
            settings["noise_norm"] = noise_norm
    if isinstance(problem, str):
        workspace.configure(problem=problem)
    elif isinstance(problem, Scenario):
        add_and_select(workspace, "your problem", _python_problem(problem, truth, noise_norm))
    elif problem is not None:
        add_and_select(workspace, "your problem", PythonProblem(problem, truth, noise_norm))
    if isinstance(image, str) and (image in PICTURES or not Path(image).suffix):
        settings["image"] = image
    elif image is not None:
        name, picture = _picture(image)
        add_and_select(workspace, name, picture)
        settings.setdefault("size", max(min(max(picture.pixels.shape), 256), 2))
    workspace.configure(**with_solver_registered(settings))


def with_solver_registered(settings: dict[str, Any]) -> dict[str, Any]:
    """`solver` may be a `Method`, which then joins the menu."""
    solver = settings.get("solver")
    if not isinstance(solver, Method):
        return settings
    return settings | {"solver": (solver if solver in BUILT_IN.values() else register(solver)).name}


def _python_problem(scenario: Scenario, truth: Any, noise_norm: float | None) -> PythonProblem:
    display_settings = DisplaySettings(scenario.display, scenario.peak, scenario.sample_rate)
    if truth is not None:  # it brings its own peak
        display_settings = display_settings._replace(peak=from_problem(scenario.problem, truth=truth).peak)
    return PythonProblem(
        scenario.problem,
        scenario.truth if truth is None else truth,
        scenario.noise_norm if noise_norm is None else noise_norm,
        display_settings if display_settings.suits(scenario.problem) else None,
        notes=scenario.notes,
    )


def _picture(image: Any) -> tuple[str, Picture]:
    if not isinstance(image, str | os.PathLike):
        return "your image", picture_from_array(image, "image")
    if not isinstance(found := read_paths([image], {}), Picture):
        raise ValueError(f"{image} holds measurements: pass problem=open_data(...), from explorer.files.")
    return Path(image).name, found
