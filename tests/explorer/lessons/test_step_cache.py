"""One bad step does not keep the others from being worked out ahead."""

import contextlib
import functools
import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from explorer.lessons import loading, step_cache
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.parser import parse_lesson
from explorer.model import active_run, data_store
from explorer.model.snapshots import Snapshots
from explorer.workers.jobs import Job
from explorer.workers.pool import Pool

SEEDS = itertools.count(900)  # the cache is the process's, so each test has runs of its own


@pytest.fixture
def lesson(monkeypatch):
    steps = [f"## {title}\nrun one: size=8 solver=admm seed={next(SEEDS)}\nlook: gap" for title in ("Bad", "Good")]
    lesson = parse_lesson("\n".join(["# A", "format: 2", *steps]))
    monkeypatch.setattr(step_cache, "_wanted", list(lesson.steps))
    return lesson


@pytest.mark.parametrize(
    ("module", "name", "error"),
    [(data_store, "build", ValueError), (data_store, "build", KeyError), (active_run, "call_for", OSError)],
)
def test_a_step_that_fails_is_logged_and_is_solved_when_opened(
    workspace, lesson, monkeypatch, caplog, module, name, error
):
    bad, good = lesson.steps
    real = getattr(module, name)

    def fail_for_bad(spec, *arguments):
        if spec == bad.runs["one"]:
            raise error("It broke")
        return real(spec, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(module, name, fail_for_bad)
        step_cache.fill_wanted(workspace.pool)
    assert "“Bad”" in caplog.text and "It broke" in caplog.text and "“Good”" not in caplog.text
    assert step_cache.finished_runs(good, workspace.pool)["one"].converged
    navigator = LessonNavigator(workspace)
    navigator.add(lesson)
    navigator.run()
    assert navigator.running
    workspace.wait()
    assert navigator.step_runs.runs["one"].converged


def test_a_step_that_never_ends_is_cancelled_and_the_next_is_tried(lesson, monkeypatch, caplog):
    cancelled = []
    monkeypatch.setattr(step_cache, "_LONGEST_SECONDS", -1)
    monkeypatch.setattr(Job, "cancel", lambda job: cancelled.append(job))
    monkeypatch.setattr(data_store, "_QUICK_SECONDS", 60)  # so that each problem is built by the first poll
    with contextlib.closing(Pool(0)) as no_workers:
        step_cache.fill_wanted(no_workers)
    assert caplog.text.count("TimeoutError: Still working") == len(cancelled) == 2


def test_threads_that_ask_at_once_get_the_same_lessons(monkeypatch):
    @functools.cache
    def read_slowly():
        time.sleep(0.05)
        return object()

    monkeypatch.setattr(loading, "_read_built_in", read_slowly)
    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(lambda _: loading.built_in(), range(2))
    assert first is second


def test_a_filled_step_is_not_thinned_again(workspace, lesson, monkeypatch):
    step_cache.fill(lesson.steps[1], workspace.pool)
    monkeypatch.setattr(Snapshots, "thin", lambda *_: pytest.fail("thinned again"))
    before = step_cache.finished_runs(lesson.steps[1], workspace.pool)["one"].snapshots
    step_cache.fill(lesson.steps[1], workspace.pool)
    assert step_cache.finished_runs(lesson.steps[1], workspace.pool)["one"].snapshots is before
