"""The history of the command's one run, as the table that the page writes."""

from explorer.exports.exported_run import ExportedRun, history_csv
from explorer.model.comparable_runs import subject
from explorer.model.data_store import DataStore
from explorer.model.run import PALETTE, Run
from explorer.model.run_labels import labels
from explorer.model.settings import RunSpec
from explorer.workers.solve_jobs import record
from solvers.driver.iteration import Iteration
from solvers.driver.progress import Thinning
from solvers.scenarios import Scenario
from solvers.stopwatch import WALL_CLOCK


class History:
    def __init__(self, spec: RunSpec, store: DataStore, scenario: Scenario) -> None:
        self._run = Run(1, spec, PALETTE[0])
        self._store = store
        self._scenario = scenario
        self._thinning = Thinning()

    def add(self, steps: Iteration) -> None:
        """Records the latest step, if it is one that the page would keep."""
        if not (self._thinning.keeps(steps.iterations) or steps.starts_stage or steps.ended):
            return
        step = steps.step()
        self._run.records.append(record(step, steps.cg_iterations, self._scenario))
        if step.spectrum:
            self._run.add_spectrum(step.iteration, step.spectrum)

    def csv(self) -> bytes:
        run, store = self._run, self._store
        label = labels([run], store)[run.number]
        return history_csv([ExportedRun(run, label, subject(run.spec, store), store.dataset_of(run.spec))], WALL_CLOCK)
