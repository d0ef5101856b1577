"""A short script that repeats a run. Users' text goes into it only as string literals."""

from typing import Any

from explorer.files.reading.content import Content
from explorer.model.data_store import solver_options
from explorer.model.own_functions import is_own
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from solvers.methods import BUILT_IN
from solvers.methods.newton.continuation.own_list import OWN_LIST, pairs_in
from solvers.scenarios import Scenario

_WIDTH = 66
_SIDES = ("lower", "upper")
_CUT_SHORT = ("cancelled", "time_limit")


def script(spec: RunSpec, scenario: Scenario, content: Content | None, run: Run | None = None) -> str:
    """For the settings' problem, as built from `content`. If `run` was cut short, the script stops where it did."""
    imports, setup = _setup(spec, content)
    options, remark = _solver_options(spec, scenario), []
    if run and run.status in _CUT_SHORT and run.iterations:
        options.pop("max_seconds", None)
        options["max_iterations"] = run.iterations
        remark = ["# The run was cut short: take out max_iterations to go on to the end."]
    c = scenario.problem.c if spec["c"] is None else spec["c"]
    printed = ["iterations", *(["cg_iterations"] if spec.method.uses_cg else []), "objective", "gap"]
    scored = scenario.truth is not None and not (content and content.from_python)
    lines = [
        *sorted(["from solvers import solve", imports]),
        "",
        *setup,
        f"problem = setup.problem.with_c({_literal(c)})",
        *remark,
        *([] if spec.method.name in BUILT_IN else ["# This method is your own: define it and register it first."]),
        *(f"# In place of {_literal(value)}, give your own function." for value in options.values() if is_own(value)),
        _call("result = solve", ["problem", _literal(spec.method.name)], options),
        "",
        'print("status:", result.status.value)',
        *(f'print("{name}:", result.{name})' for name in printed),
        *([f'print("{scenario.score_name.lower()}:", setup.score(result.x))'] if scored else []),
    ]
    return "\n".join(lines) + "\n"


def _is_worth_saying(spec: RunSpec, name: str) -> bool:
    """A setting that is off by default, such as a bound, is left out until it is on."""
    return bool(spec.defaults[name]) or name == "seed" or spec[name] != spec.defaults[name]


def _setup(spec: RunSpec, content: Content | None) -> tuple[str, list[str]]:
    """The import, and the lines that make `setup`."""
    settings = {
        name: spec[name] for name in spec.problem_options if spec.matters(name) and _is_worth_saying(spec, name)
    }
    if content is None:
        call = _call("setup = scenario", [_literal(spec.family.name)], settings)
        return "from solvers.scenarios import scenario", [call]
    if content.from_python:
        remark = "# `problem` is the solvers.Problem that you gave to Explorer."
        changes = ["real=True"] if spec["real"] else []
        if spec["lower"] is not None or spec["upper"] is not None:
            sides = (
                f"problem.bounds and problem.bounds.{side}" if spec[side] is None else spec[side] for side in _SIDES
            )
            changes.append("bounds=({}, {})".format(*sides))
        lines = [remark, *([_call("problem = problem.replace", changes, {})] if changes else [])]
        if spec["dictionary"] == "auto":
            return "from solvers.scenarios import from_problem", [*lines, "setup = from_problem(problem)"]
        arguments = ["problem.A", "problem.b", "problem.axes", _literal(spec["dictionary"])]
        arguments += [f"{name}=problem.{name}" for name in ("bounds", "real", "weights")]
        call = _call("setup = measured", arguments, {})
        return "from solvers.scenarios import measured", [*lines, call]
    if content.chosen_by == "image":
        settings = {"problem": spec.family.name} | {name: v for name, v in settings.items() if name != "image"}
    else:
        settings = {name: v for name, v in settings.items() if name not in {"data", *content.idle_settings()}}
    if content.origin is None:
        remark = "# `image` is the array that you gave to Explorer."
        sources, choices = ["image"], {}
    else:
        remark = "# Run this in the folder that holds your data."
        sources, choices = list(map(_literal, content.origin.names)), dict(content.origin.choices)
    return "from explorer.files import open_data", [remark, _call("setup = open_data", sources, choices | settings)]


def _solver_options(spec: RunSpec, scenario: Scenario) -> dict[str, Any]:
    """Those that are not advanced, and any other that is not the method's default."""
    values = solver_options(spec, scenario)
    said = {
        name: values[name]
        for name, option in spec.solver_options.items()
        if values[name] != option.default or (spec.matters(name) and not option.advanced and values[name] is not None)
    }
    if "schedule" in said and spec.options["schedule"].others is OWN_LIST and OWN_LIST.covers(said["schedule"]):
        said["schedule"] = pairs_in(said["schedule"])
    return said


def _call(head: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    parts = [*arguments, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    line = f"{head}({', '.join(parts)})"
    return line if len(line) <= _WIDTH else "\n".join([f"{head}(", *(f"    {part}," for part in parts), ")"])


def _literal(value: Any) -> str:
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and not {'"', "'"} & set(value) else text
