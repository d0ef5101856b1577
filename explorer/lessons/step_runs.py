"""One execution of a step: its runs, and whether its claims hold."""

from explorer.lessons import step_cache
from explorer.lessons.lesson import LessonStep
from explorer.lessons.phase_diagram import PhaseDiagram
from explorer.lessons.readings import Readings
from explorer.model.run import Run
from explorer.model.run_text import ending_line
from explorer.model.workspace import Workspace
from explorer.workers.messages import FAILED


class StepRuns(Readings):
    """Unless `afresh`, results are taken from `earlier` or from the server's cache, where either has them."""

    def __init__(
        self, step: LessonStep, workspace: Workspace, afresh: bool = False, earlier: "StepRuns | None" = None
    ) -> None:
        self.step = step
        known, phase = None, None
        if earlier:
            known, phase = earlier.runs, earlier.phase
        elif not afresh:
            known = step_cache.finished_runs(step, workspace.pool)
            phase = step_cache.finished_phase_diagram(workspace.pool)
        if known is None:
            runs = workspace.race(list(step.runs.values()), spectra=map(step.needs_spectra, step.runs))
        else:
            runs = [workspace.adopt(spec) for spec in step.runs.values()]
        self._active_runs = {run: workspace.active_run(run) for run in runs}
        for name, run in zip(step.runs, runs, strict=True):
            run.name, run.colour = name, step.colours[name]
            if known:
                run.take_results(known[name])
        if step.has_phase_diagram and phase is None:
            workspace.begin(phase := PhaseDiagram(workspace.pool))
        super().__init__(
            dict(zip(step.runs, runs, strict=True)), workspace.store, phase if step.has_phase_diagram else None
        )
        if known:
            workspace.select(runs[-1])

    @property
    def running(self) -> bool:
        return any(map(self._is_awaited, self.runs.values())) or bool(self.phase and not self.phase.done)

    @property
    def needing_bounds(self) -> list[Run]:
        return [run for name, run in self.runs.items() if self.step.needs_bound(name)]

    def _is_awaited(self, run: Run) -> bool:
        """The text quotes only the last spectrum, so the others may go on arriving."""
        active = self._active_runs[run]
        return bool(
            active and (run.ending is None or (active.awaits_spectra and run.iterations not in active.final_spectra))
        )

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
        lacks_spectrum = owed and max(run.spectra, default=0) < run.iterations
        lacks_bound = self.step.needs_bound(name) and not run.bound.searched
        return run.status == "cancelled" or lacks_spectrum or lacks_bound

    def failed_claims(self) -> list[str]:
        """The claims that do not hold. Every run is expected to converge, unless the lesson gave it a limit."""
        short = [
            f"{name} converges. {ending_line(run)}."
            for name, run in self.runs.items()
            if not (run.converged or run.met_its_own_limit)
        ]
        return short + [
            f"{claim.text}. Measured: {' against '.join(self.sides(claim))}."
            for claim in self.step.claims
            if not claim.holds(self.read)
        ]
