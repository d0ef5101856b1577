"""The results of the built-in lessons' steps, which a server works out ahead of its readers, once for all tabs."""

import logging
import threading
import time
from collections.abc import Callable, Iterable

from explorer.lessons.lesson import LessonStep
from explorer.lessons.loading import built_in
from explorer.lessons.phase_diagram import PhaseDiagram
from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.scratch_run_cache import LESSON_BUDGET_SECONDS, ScratchSolve
from explorer.model.settings import RunSpec
from explorer.workers.jobs import Priority
from explorer.workers.pool import Pool

_POLL_SECONDS = 0.02
_LONGEST_SECONDS = 120.0  # for a run with its spectra, or a phase diagram: a solver that hangs never meets its budget
_PICTURE_BYTES = 2**20  # for each run's earlier steps

_log = logging.getLogger(__name__)
_lock = threading.Lock()
_wanted: list[LessonStep] = []
_asked = threading.Event()
_thinned: set[Run] = set()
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
    """One run at a time, so that their times compare. Raises if one cannot be worked out."""
    store = DataStore()
    for name in reversed(step.all_runs):
        _fill_run(step.all_runs[name], step.needs_spectra(name), store, pool)
    if step.has_phase_diagram and pool not in _phase_diagrams:
        _fill_phase_diagram(pool)


def fill_wanted(pool: Pool) -> None:
    """A step that fails is left to be solved when it is opened."""
    while _wanted:
        with _lock:
            step = _wanted.pop(0)
        try:
            fill(step, pool)
        except Exception:
            _log.exception("The lesson step “%s” could not be worked out ahead.", step.title)


def _keep_filling(pool: Pool) -> None:
    _asked.wait()
    with _lock:
        _wanted.extend(step for lesson in built_in() for step in lesson.steps)
    while _asked.wait():
        _asked.clear()
        fill_wanted(pool)


def _fill_run(spec: RunSpec, spectra: bool, store: DataStore, pool: Pool) -> None:
    """A sound solve is never released, and so is never dropped."""
    if ScratchSolve.finished(spec, pool, spectra, LESSON_BUDGET_SECONDS) in _thinned:
        return
    solve = ScratchSolve.acquire(spec, store, pool, Priority.BATCH, LESSON_BUDGET_SECONDS)
    run = solve.run
    try:
        _poll_until(lambda: solve.poll(spectra), lambda: solve.active.at_rest)
        if not solve.is_sound:
            raise RuntimeError(run.spectra_error or run.message)
    except Exception:
        solve.release()
        raise
    thinned = run.snapshots.copy()  # a tab may be reading them
    thinned.thin(_PICTURE_BYTES)
    run.snapshots = thinned
    _thinned.add(run)


def _fill_phase_diagram(pool: Pool) -> None:
    diagram = PhaseDiagram(pool)
    try:
        _poll_until(diagram.poll, lambda: diagram.done)
    finally:
        diagram.stop()
    if not diagram.complete:
        raise RuntimeError(diagram.error)
    _phase_diagrams[pool] = diagram


def _poll_until(poll: Callable[[], object], done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _LONGEST_SECONDS
    poll()
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still working after {_LONGEST_SECONDS:g} s.")
        time.sleep(_POLL_SECONDS)
        poll()
