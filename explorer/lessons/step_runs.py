"""One execution of a step: its runs, the numbers they give, and whether its claims hold."""

import math

from explorer.lessons.expressions import Quantity, Winner
from explorer.lessons.lesson import LessonStep
from explorer.lessons.paragraphs import Placeholder
from explorer.lessons.phase_diagram import PhaseDiagram
from explorer.lessons.run_statistics import measure, plain
from explorer.model.run import Run
from explorer.model.run_text import ending_line
from explorer.model.workspace import Workspace
from explorer.workers.messages import FAILED

UNKNOWN = "–"


class StepRuns:
    def __init__(self, step: LessonStep, workspace: Workspace) -> None:
        self.step, self._workspace = step, workspace
        self._scenarios = {name: workspace.store.scenario(spec) for name, spec in step.runs.items()}
        runs = workspace.race(step.runs.values(), spectra=map(step.needs_spectra, step.runs))
        self.runs: dict[str, Run] = dict(zip(step.runs, runs, strict=True))
        for name, run in self.runs.items():
            run.name = name
        self.phase = PhaseDiagram(workspace.pool) if step.has_phase_diagram else None
        if self.phase:
            workspace.begin(self.phase)

    @property
    def running(self) -> bool:
        return any(map(self._workspace.active_run, self.runs.values())) or bool(self.phase and not self.phase.done)

    @property
    def interruption(self) -> str:
        """Why the step has no result, once it is no longer running; empty if it has one."""
        for name, run in self.runs.items():
            if run.ending and run.status == FAILED:
                return f"The run “{name}” failed. {run.ending.message}"
            if run.spectra_error:
                return f"The spectra of “{name}” could not be worked out. {run.spectra_error}"
        if self.phase and self.phase.error:
            return f"The phase diagram failed. {self.phase.error}"
        unfinished = any(map(self._was_stopped, self.runs)) or (self.phase and not self.phase.complete)
        return "The step was stopped. Run it again to see its result." if unfinished else ""

    def _was_stopped(self, name: str) -> bool:
        run = self.runs[name]
        owed = run.spec.method.uses_cg and self.step.needs_spectra(name) and not run.fixed_spectrum
        return run.status == "cancelled" or (owed and max(run.spectra, default=0) < run.iterations)

    def read(self, quantity: Quantity) -> float:
        """NaN if the run has no such number, or none yet."""
        if (run := self.runs.get(quantity.run)) is None:
            return self.phase.value(quantity.measure) if self.phase else math.nan
        if not run.records:
            return math.nan
        value = measure(quantity.measure, run.spec).read(run, self._scenarios[quantity.run].result())
        return math.nan if value is None else float(value)

    def spell(self, quantity: Quantity) -> str:
        if not math.isfinite(value := self.read(quantity)):
            return UNKNOWN
        if (run := self.runs.get(quantity.run)) is None:
            return f"{value:,.0f}"
        kind = measure(quantity.measure, run.spec)
        estimated = kind.spectral and not run.spectra[max(run.spectra)].exact
        return "about " * estimated + kind.spell(value).replace("-", "−")

    def fill(self, placeholder: Placeholder) -> str:
        if isinstance(placeholder, Winner):
            rivals = [q for q in placeholder.quantities if self.runs[q.run].converged and math.isfinite(self.read(q))]
            return (max if placeholder.most else min)(rivals, key=self.read).run if rivals else UNKNOWN
        if len(placeholder.terms) == len(placeholder.quantities) == 1:
            return self.spell(placeholder.quantities[0])
        return _spelt(placeholder.value(self.read))

    def failed_claims(self) -> list[str]:
        """The claims that do not hold. Every run is expected to converge, unless the lesson gave it a limit."""
        short = [
            f"{name} converges. {ending_line(run)}."
            for name, run in self.runs.items()
            if not run.converged and not (run.status == "iteration_limit" and run.spec["max_iterations"])
            if not (run.status == "time_limit" and run.spec["max_seconds"])
        ]
        return short + [
            f"{claim.text}. Measured: {' against '.join(_spelt(side.value(self.read)) for side in claim.sides)}."
            for claim in self.step.claims
            if not claim.holds(self.read)
        ]


def _spelt(value: float) -> str:
    return plain(value).replace("-", "−") if math.isfinite(value) else UNKNOWN
