"""What to vary: what has been chosen and typed, and the plan that this stands for."""

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.model.data_store import adjustable
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.plots.sweep_statistics import MEASURES
from explorer.tuning.sweep.data_names import distinct_names, with_keys
from explorer.tuning.sweep.plan import SEEDS, SLICE, TO_ERROR, Plan
from explorer.tuning.sweep.results import MOST_CELLS_IN_APP, Sweep
from explorer.tuning.vary.values import first_values, moved_values
from solvers.options import Option
from solvers.scenarios.built_in_images import PICTURES

_COUNTS = (7, 3)  # of the first setting's values, and of the second's
_MOST_SOLVERS = 4
_FIXED = ("problem", "seed")


@dataclass
class FormState:
    """`names` are the settings to vary, the second "" for none.

    `typed` holds the user's own values by name. `listed` holds those that the page chose, which follow the controls.
    """

    names: list[str] = field(default_factory=lambda: ["c", ""])
    typed: dict[str, str] = field(default_factory=dict)
    listed: dict[str, list[Any]] = field(default_factory=dict)
    listed_for: RunSpec | None = None
    seeds: str = "1"
    warm: bool = False
    measure: str = ""
    to_error: str = TO_ERROR.spell(1e-4)


class SweepForm:
    """Without a `state` of its own it uses the workspace's, which outlives a reload."""

    def __init__(self, workspace: Workspace, state: FormState | None = None) -> None:
        self._workspace = workspace
        self._own_state = state

    @property
    def state(self) -> FormState:
        return self._own_state or self._workspace.page_state(FormState)

    @property
    def signature(self) -> Any:
        """Changes whenever the plan may have."""
        state, spec = self.state, self._workspace.spec
        chosen = (state.names, state.typed, state.listed, state.seeds, state.warm, self._extras())
        is_open = spec.data_key in self._workspace.store.datasets
        return spec, id(spec.method), is_open, copy.deepcopy(chosen)

    @property
    def variable(self) -> dict[str, Option]:
        """The settings that can be varied."""
        spec, store = self._workspace.spec, self._workspace.store
        options = {name: spec.options[name] for name in adjustable(spec, store) if name not in _FIXED}
        if "data" in options and len(self._own("data")) < 2:
            del options["data"]
        return options | ({SLICE.name: SLICE} if store.slices_of(spec) else {})

    @property
    def names(self) -> list[str]:
        variable, (first, second) = self.variable, self.state.names
        first = next(name for name in (first, "c", "ratio", "solver") if name in variable)
        return [first, second if second in variable and second != first else ""]

    def vary(self, position: int, name: str) -> None:
        state = self.state
        state.names = self.names
        state.names[position] = name
        state.listed.pop(name, None)

    def follow(self, sweep: Sweep) -> None:
        """Fills in the form that would give this sweep, with the sweep's own base settings."""
        plan, state = sweep.plan, self.state
        state.names = [*plan.names, ""][:2]
        state.seeds = str(plan.seeds)
        state.warm = plan.warm
        state.typed = {axis.name: sweep.typed(axis) for axis in plan.axes}
        extras = {"condition": plan.condition, "held_out": plan.held_out, "matvecs_to_error": plan.to_error}
        state.measure = next((name for name, wanted in extras.items() if wanted), "")
        if plan.to_error:
            state.to_error = TO_ERROR.spell(plan.to_error)

    def follow_controls(self) -> None:
        """The page's own values are centred again on a setting that was moved, and begun afresh for other data."""
        state, spec = self.state, self._workspace.spec
        before, state.listed_for = state.listed_for, spec
        if before is None or (before.family, before.data_key) != (spec.family, spec.data_key):
            state.listed = {}
        for name, values in list(state.listed.items()):
            present = self.present(name) if name in self.variable else None
            if present in values:
                continue
            if (
                present is not None
                and len(values) > 1
                and all(type(each) in (int, float) for each in (present, *values))
            ):
                state.listed[name] = moved_values(self.variable[name], values, present, 1.0)
            else:
                del state.listed[name]
        self.fill()

    def fill(self) -> None:
        """Chooses values for each varied setting that has none."""
        state = self.state
        for position, name in enumerate(self.names):
            if name and name not in state.listed:
                state.listed[name] = self._first_values(name, _COUNTS[position])

    def move(self, name: str, values: tuple[Any, ...], centre: float, spread: float) -> None:
        """Takes values around `centre`, spaced as `values` are, times `spread`."""
        self.state.typed.pop(name, None)
        moved = moved_values(self.variable[name], values, centre, spread)
        if taken := self._workspace.store.slices_of(self._workspace.spec):
            moved = [value for value in moved if name != SLICE.name or value < taken.total]
        self.state.listed[name] = moved

    def present(self, name: str) -> Any:
        """The setting's value on the controls, or the one that "auto" stands for, if that is known."""
        workspace, spec = self._workspace, self._workspace.spec
        if name not in spec:
            taken = workspace.store.slices_of(spec)
            return taken and taken.place
        scenario, dataset = workspace.scenario(spec), workspace.store.dataset_of(spec)
        if (name, spec[name]) == ("dictionary", "auto") and dataset and not dataset.content.from_python:
            return getattr(dataset.content, "usual_dictionary", None)
        if spec[name] is not None or scenario is None:
            return spec[name]
        known = {"c": scenario.problem.c, "noise_norm": scenario.noise_norm, "size": max(scenario.problem.axes.space)}
        known |= dataset.content.as_read() if dataset else {}
        automatic = spec.options[name].automatic
        return float(f"{automatic(scenario.problem):.3g}") if automatic else known.get(name)

    def text(self, name: str) -> str:
        """The values to try, as they would be typed."""
        names, option = distinct_names(self._workspace.store), self.variable[name]
        listed = (option.spell(value) for value in self.state.listed.get(name, []))
        return self.state.typed.get(name) or ", ".join(names.get(text, text) for text in listed)

    def can_warm(self) -> bool:
        measure = MEASURES.get(self.state.measure)
        return "c" in self.names and (measure is None or measure.quality)

    def plan(self) -> Plan:
        """Raises ValueError or TypeError, in words for the user."""
        spec, store, state = self._workspace.spec, self._workspace.store, self.state
        condition, held_out, to_error = self._extras()
        plan = Plan.parse(
            spec,
            [(name, with_keys(name, self.text(name), store)) for name in self.names if name],
            seeds=SEEDS.parse(state.seeds) if "seed" in spec else 1,
            condition=condition,
            held_out=held_out,
            to_error=TO_ERROR.parse(to_error) if to_error else None,
            warm=state.warm and self.can_warm(),
        )
        plan.check_size(MOST_CELLS_IN_APP)
        return plan

    def _extras(self) -> tuple[bool, bool, str]:
        """The measures that take extra work, and so are made only while they are chosen."""
        state = self.state
        to_error = state.to_error if state.measure.endswith("to_error") else ""
        return state.measure.startswith("condition"), state.measure == "held_out", to_error

    def _own(self, setting: str) -> list[str]:
        return [key for key, each in self._workspace.store.datasets.items() if each.content.chosen_by == setting]

    def _first_values(self, name: str, count: int) -> list[Any]:
        workspace, spec = self._workspace, self._workspace.spec
        if name == "solver":
            usable = [solver for solver, objection in workspace.solvers().items() if not objection]
            using_c = [solver for solver in usable if spec.changed(solver=solver).uses("c")]
            return list(dict.fromkeys([spec["solver"], *using_c]))[: min(count, _MOST_SOLVERS)]
        if name in ("image", "data"):
            own = self._own(name)
            return list(dict.fromkeys([spec[name], *own, *(() if own[1:] or name == "data" else PICTURES)]))[:count]
        if name not in spec and (taken := workspace.store.slices_of(spec)):
            return sorted({taken.place, *np.linspace(0, taken.total - 1, count).round().astype(int).tolist()})
        return first_values(spec.options[name], self.present(name), count)
