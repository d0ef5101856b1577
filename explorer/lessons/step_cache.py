"""The results of the built-in lessons' steps, which a server works out ahead of its readers, once for all tabs."""

import threading
import time
from collections.abc import Iterable

from explorer.lessons.lesson import LessonStep
from explorer.lessons.loading import built_in
from explorer.lessons.phase_diagram import PhaseDiagram
from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.scratch_run_cache import LESSON_BUDGET_SECONDS, ScratchSolve
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool

_POLL_SECONDS = 0.02
_PICTURE_BYTES = 2**20  # for each run's earlier steps

_lock = threading.Lock()
_wanted: list[LessonStep] = []
_asked = threading.Event()
_phase_diagrams: dict[Pool, PhaseDiagram] = {}


def start_filling(pool: Pool) -> None:
    threading.Thread(target=_keep_filling, args=(pool,), daemon=True, name="lesson-steps").start()


def ask_for(steps: Iterable[LessonStep]) -> None:
    """These go ahead of all the others. Nothing is worked out until the first call."""
    with _lock:
        ahead = list(steps)
        _wanted[:] = [*ahead, *(step for step in _wanted if not any(step is each for each in ahead))]
    _asked.set()


def finished_runs(step: LessonStep, pool: Pool) -> dict[str, Run] | None:
    """All of the step's runs, or None."""
    found = {
        name: run
        for name, spec in step.runs.items()
        if (run := ScratchSolve.finished(spec, pool, step.needs_spectra(name), LESSON_BUDGET_SECONDS))
    }
    return found if len(found) == len(step.runs) else None


def finished_phase_diagram(pool: Pool) -> PhaseDiagram | None:
    return _phase_diagrams.get(pool)


def fill(step: LessonStep, pool: Pool) -> None:
    """One run at a time, so that their times compare. None is released, and so none is ever dropped."""
    store = DataStore()
    for name in reversed(step.all_runs):
        spec, spectra = step.all_runs[name], step.needs_spectra(name)
        solve = ScratchSolve.acquire(spec, store, pool, Priority.BATCH, spectra, LESSON_BUDGET_SECONDS)
        solve.poll(spectra)
        while not solve.active.at_rest:
            time.sleep(_POLL_SECONDS)
            solve.poll(spectra)
        thinned = solve.run.snapshots.copy()  # a tab may be reading them
        thinned.thin(_PICTURE_BYTES)
        solve.run.snapshots = thinned
    if step.has_phase_diagram and pool not in _phase_diagrams:
        diagram = PhaseDiagram(pool)
        while not diagram.done:
            time.sleep(_POLL_SECONDS)
            diagram.poll()
        if diagram.complete:
            _phase_diagrams[pool] = diagram


def _keep_filling(pool: Pool) -> None:
    _asked.wait()
    with _lock:
        _wanted.extend(step for lesson in built_in() for step in lesson.steps)
    while _asked.wait():
        _asked.clear()
        while _wanted:
            with _lock:
                step = _wanted.pop(0)
            fill(step, pool)
