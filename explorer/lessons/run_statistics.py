"""The numbers that a lesson can quote from a run."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from explorer.model import run_text
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.stages import stages_of
from solvers.kernels.groups import sum_of_norms
from solvers.options import suggestion
from solvers.scenarios import Scenario
from solvers.systems.spectrum import Spectrum, share_near_one

PHASE = "phase"  # the phase diagram is quoted as if it were a run of this name
PHASE_MEASURES = ("below", "above", "trials")


def plain(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) and abs(value) < 1e9 else run_text.number(value)


def _decibels(value: float) -> str:
    return f"{value:.1f}\u00a0dB"


def _percent(value: float) -> str:
    return f"{value:.0f}\u00a0%"


class Statistic(NamedTuple):
    """`read` is given a run that has taken a step. A `spectral` measure needs the run's spectra too."""

    label: str
    read: Callable[[Run, Scenario], float | None]
    spell: Callable[[float], str] = plain
    spectral: bool = False


def _final(name: str) -> Callable[[Run, Scenario], float | None]:
    return lambda run, _: run.records[-1].value(name)


def _of_spectrum(label: str, read: Callable[[Spectrum], float], spell: Callable[[float], str] = plain) -> Statistic:
    return Statistic(label, lambda run, _: read(run.spectra[max(run.spectra)]) if run.spectra else None, spell, True)


def _best(name: str) -> Callable[[Run, Scenario], float | None]:
    return lambda run, _: max(run.records, key=lambda record: record.score or -math.inf).value(name)


def _to_error(name: str) -> Callable[[Run, Scenario], float | None]:
    """The cost of coming within `tol` of the optimum. A method may stop much later, once it has proved that."""

    def read(run: Run, _: Scenario) -> float | None:
        record = run.first_within(run.spec["tol"]) if run.bound.searched else None
        return record.value(name) if record else None

    return read


def _typical_step(run: Run, _: Scenario) -> float | None:
    lengths = [record.extras["step_length"] for record in run.records if "step_length" in record.extras]
    return float(np.median(lengths)) if lengths else None


def _of_last_stage(name: str) -> Callable[[Run, Scenario], float | None]:
    return lambda run, _: next((getattr(stage, name) for stage in reversed(stages_of(run.records))), None)


def _skipped_stages(run: Run, _: Scenario) -> int:
    stages = stages_of(run.records)
    return stages[-1].index + 1 - len(stages) if stages else 0


def _preconditioned_steps(run: Run, _: Scenario) -> int:
    return sum(stage.newton_steps for stage in stages_of(run.records) if stage.preconditioned)


def _mean_error(run: Run, scenario: Scenario) -> float | None:
    return None if run.x is None or scenario.truth is None else abs(run.x.mean() - scenario.truth.mean())


def _ceiling(run: Run, scenario: Scenario) -> float | None:
    error = _mean_error(run, scenario)
    return 20 * math.log10(scenario.peak / error) if error else None


def _residual(run: Run, scenario: Scenario) -> float | None:
    return None if run.x is None else scenario.problem.misfit(run.x)


def _penalty(run: Run, scenario: Scenario) -> float | None:
    if run.x is None:
        return None
    problem = scenario.problem
    return float(sum_of_norms(problem.real_form.W.analyse(problem.to_real(run.x))))


# A solver's own trace or setting of one of these names comes first.
_OF_THE_FIT = {
    "residual": Statistic("residual", _residual),
    "penalty_norm": Statistic("penalty", _penalty),
    "noise_norm": Statistic("noise norm", lambda _, case: case.noise_norm),
}
TO_ERROR = {
    "iterations_to_error": Statistic("steps to the error", _to_error("iteration")),
    "matvecs_to_error": Statistic("products to the error", _to_error("matvecs")),
    "seconds_to_error": Statistic(f"{run_text.CLOCK} to the error", _to_error("seconds"), run_text.seconds),
}
STATISTICS = {
    "iterations": Statistic("iterations", _final("iteration")),
    "cg": Statistic("CG iterations", _final("cg_total")),
    "worst_cg": Statistic("most CG in a system", lambda run, _: max(each.cg_iterations for each in run.records)),
    "matvecs": Statistic("products", _final("matvecs")),
    "seconds": Statistic(run_text.CLOCK, _final("seconds"), run_text.seconds),
    **TO_ERROR,
    "gap": Statistic("gap", _final("gap")),
    "objective": Statistic("objective", _final("objective")),
    "score": Statistic("score", _final("score"), _decibels),
    "first_score": Statistic("with no solver", lambda _, case: case.score(case.first_guess), _decibels),
    "best_score": Statistic("best score", _best("score"), _decibels),
    "best_iteration": Statistic("best iteration", _best("iteration")),
    "typical_step": Statistic("median α", _typical_step),
    "last_stage_steps": Statistic("steps in the last stage", _of_last_stage("newton_steps")),
    "last_stage_cg": Statistic("CG in the last stage", _of_last_stage("cg_iterations")),
    "skipped_stages": Statistic("stages skipped", _skipped_stages),
    "preconditioned_steps": Statistic("preconditioned steps", _preconditioned_steps),
    "mean_error": Statistic("error in the mean", _mean_error),
    "ceiling": Statistic("ceiling", _ceiling, _decibels),
    "measurements": Statistic("measurements", lambda _, case: case.problem.A.shape[0]),
    "unknowns": Statistic("unknowns", lambda _, case: case.problem.A.shape[1]),
    "kappa": _of_spectrum("κ", lambda spectrum: spectrum.raw_condition),
    "kappa_preconditioned": _of_spectrum("κ, preconditioned", lambda spectrum: spectrum.preconditioned_condition),
    "largest": _of_spectrum("largest λ", lambda spectrum: spectrum.raw[-1]),
    "largest_preconditioned": _of_spectrum("largest λ, preconditioned", lambda spectrum: spectrum.preconditioned[-1]),
    "clustered": _of_spectrum("within 10 % of 1", lambda spectrum: 100 * share_near_one(spectrum), _percent),
}


def _uncapitalised(label: str) -> str:
    return label.lower() if label[1:2].islower() else label


def measure(name: str, spec: RunSpec) -> Statistic:
    """One of `STATISTICS`, the last value of one of the solver's traces, or a numerical setting."""
    known = {
        key: Statistic(_uncapitalised(option.label), lambda run, _: run.spec[name])
        for key, option in spec.options.items()
        if option.kind in (int, float) and spec[key] is not None
    }
    for trace in spec.method.traces:
        known |= {key: Statistic(label, _final(key)) for key, label in trace.lines.items() if key not in known}
    known = _OF_THE_FIT | known | STATISTICS
    if name not in known:
        hint = suggestion(name, known) or f" Choose a setting that it gives, or one of: {', '.join(STATISTICS)}."
        raise ValueError(f"{name[:40]!r} cannot be measured on a run of {spec.method.name}.{hint}")
    if known[name].spectral and spec.method.spectra is None:
        raise ValueError(f"{spec.method.name} has no spectra, so it has no {name}.")
    if name in TO_ERROR and not spec.uses("c"):
        raise ValueError(f"{spec.method.name} does not use c here, so it has no optimum to measure {name} from.")
    return known[name]
