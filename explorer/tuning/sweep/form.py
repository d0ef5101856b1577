"""The sweep's form: what has been typed, and default values for each setting."""

from typing import Any

from explorer.model.data_store import adjustable
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.plots.sweep_statistics import MEASURES
from explorer.tuning.sweep.data_names import distinct_names, with_keys
from explorer.tuning.sweep.plan import SEEDS, Plan
from explorer.tuning.sweep.results import MOST_CELLS_IN_APP, Sweep
from solvers.options import Option
from solvers.scenarios import Scenario
from solvers.scenarios.built_in_images import PICTURES

_POINTS = (9, 5)  # of the first range and of the second
_CONDITIONS = ("condition", "condition_preconditioned")

_FIXED = ("problem", "data", "seed")


class SweepForm:
    """`names` are the settings to vary, the second "" for none. `typed` holds values by name, where not the default."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._names = ["c", ""]
        self.typed: dict[str, str] = {}
        self.seeds = SEEDS.spell(SEEDS.default)
        self.warm = False
        self.chosen_measure = ""

    @property
    def variable(self) -> dict[str, Option]:
        """The settings that can be varied."""
        spec = self._workspace.spec
        return {name: spec.options[name] for name in adjustable(spec, self._workspace.store) if name not in _FIXED}

    @property
    def names(self) -> list[str]:
        variable = self.variable
        first = next(name for name in (self._names[0], "c", "ratio", "solver") if name in variable)
        return [first, self._names[1] if self._names[1] in variable and self._names[1] != first else ""]

    def vary(self, position: int, name: str) -> None:
        self._names = self.names
        self._names[position] = name

    def follow(self, sweep: Sweep) -> None:
        """Fills in the form that would give this sweep, with the sweep's own base settings."""
        plan = sweep.plan
        self._names = [*plan.names, ""][:2]
        self.seeds = str(plan.seeds)
        self.warm = plan.warm
        self.typed = {axis.name: sweep.typed(axis) for axis in plan.axes}
        if plan.condition:
            self.chosen_measure = "condition"
        else:
            self.chosen_measure = "held_out" if plan.held_out else ""

    def measures(self, sweep: Sweep | None) -> list[str]:
        """Those that the settings could give, and those that the plotted sweep has."""
        scenario = self._workspace.scenario(self._workspace.spec)
        if scenario is None:
            score: str | None = "psnr"
        else:
            score = None if scenario.truth is None else scenario.score_name.lower()
        had = {name for outcome in sweep.outcomes.values() for name in outcome} if sweep else set()
        return [name for name in MEASURES if name not in ("psnr", "snr") or name == score or name in had]

    def measure(self, sweep: Sweep | None) -> str:
        measures = self.measures(sweep)
        return self.chosen_measure if self.chosen_measure in measures else measures[0]

    def can_warm(self, measure: str) -> bool:
        return "c" in self.names and MEASURES[measure].quality

    def default_values(self, position: int) -> str:
        workspace, name = self._workspace, self.names[position]
        spec = workspace.spec
        option = spec.options[name]
        if name == "solver":
            usable = [solver for solver, objection in workspace.solvers().items() if not objection]
            return ", ".join([solver for solver in usable if spec.changed(solver=solver).uses("c")][:4])
        if name == "image":
            own = distinct_names(workspace.store).get(spec["image"])
            pictures = [own, *PICTURES] if own else list(PICTURES)
            return ", ".join(pictures[:4])
        if option.choices or option.kind is bool:
            return ", ".join(map(option.spell, option.choices or (False, True)))
        low, high, log = _stretch(option, spec, workspace.scenario(spec))
        ends = [option.spell(round(end) if option.kind is int else float(f"{end:.2g}")) for end in (low, high)]
        return ":".join([*ends, str(5 if name == "size" else _POINTS[position]), *(["log"] if log else [])])

    def plan(self) -> Plan:
        """Raises ValueError or TypeError, in words for the user."""
        spec, measure = self._workspace.spec, self.measure(None)
        varied = [(name, self.typed.get(name) or self.default_values(i)) for i, name in enumerate(self.names) if name]
        plan = Plan.parse(
            spec,
            [(name, with_keys(name, values, self._workspace.store)) for name, values in varied],
            seeds=SEEDS.parse(self.seeds) if "seed" in spec else 1,
            condition=measure in _CONDITIONS,
            held_out=measure == "held_out",
            warm=self.warm and self.can_warm(measure),
        )
        plan.check_size(MOST_CELLS_IN_APP)
        return plan


def _stretch(option: Option, spec: RunSpec, scenario: Scenario | None) -> tuple[float, float, bool]:
    """Two decades round the present value where the scale is logarithmic; otherwise the slider's span."""
    centre: Any = spec[option.name]
    if centre is None and scenario:
        known = {"c": scenario.problem.c, "noise_norm": scenario.noise_norm}
        centre = option.automatic(scenario.problem) if option.automatic else known.get(option.name)
    if option.name == "size":
        return max(centre / 2, option.low), min(centre * 2, option.high), True
    if option.name == "ratio":
        return 0.1, 0.9, False
    if centre and centre > 0 and (option.log or not option.span):
        return max(centre / 10, option.low), min(centre * 10, option.high), True
    low, high = option.span or ((10, 1000) if option.kind is int else (0.01, 1.0))
    return low, high, option.log or not option.span
