
import pytest

from explorer.lessons.attempt import UNKNOWN
from explorer.lessons.course import Course
from explorer.lessons.expressions import Quantity
from explorer.lessons.files import is_lesson, read_lesson
from explorer.lessons.parser import parse_lesson
from explorer.lessons.prose import filled
from explorer.model.library import build, call_for
from explorer.model.spec import RunSpec
from explorer.model.workspace import MOST_RUNS
from solvers import solve
from tests import ROOT

TEXT = """# Mine
set: size=16
## One
run plain: preconditioner=never
run better: preconditioner=always
result: {cg of plain} {least cg} {most cg}
claim: cg of plain > cg of better
claim: cg of plain < cg of better
claim: kappa of better > 1
## Two
run short: max_iterations=2
run whole:
result: {least iterations}
"""


@pytest.fixture
def course(workspace):
    course = Course(workspace)
    course.add(parse_lesson(TEXT))
    return course


def finish(course, workspace):
    course.run()
    workspace.wait()
    attempt = course.attempt
    return [piece[2] for piece in filled(course.step.result, attempt.fill)[0] if isinstance(piece, list)]


def test_the_text_quotes_the_runs_and_a_false_claim_is_flagged(course, workspace):
    spec = RunSpec(size=16, preconditioner="never")
    call = call_for(spec, build(spec))
    count = solve(call.problem, call.method, **call.options).cg_iterations
    assert finish(course, workspace) == [f"{count:,}", "better", "plain"]
    (doubt,) = course.attempt.doubts()
    assert doubt.startswith(f"cg of plain < cg of better. Measured: {count:,} against")
    assert [bool(run.spectra) for run in workspace.runs] == [False, True]
    assert workspace.spec == RunSpec(size=16, preconditioner="always")


def test_a_users_lesson_in_the_first_format_opens_whole_and_runs(course, workspace):
    path = ROOT / "tests/fixtures" / "lesson-format-1.txt"
    assert is_lesson(path.read_bytes(), path.name)
    course.add(read_lesson(path.read_bytes(), path.name))
    first, second, third, fourth = course.lesson.steps
    assert first.runs["μ = 0.01"] == RunSpec(size=16, noise=30, mu=0.01, continuation=False, preconditioner="always")
    assert (first.answer, len(first.choices), first.against, first.trace) == (1, 2, "matvecs", "Step length")
    assert first.looks == ["pictures", "spectra", "cg", "gap", "score", "trace"] and second.looks == ["inspector"]
    assert [chart.kind for chart in first.charts] == ["pictures", "huber", "points"] and fourth.has_phase_diagram
    assert [len(step.claims) for step in course.lesson.steps] == [3, 1, 2, 1]
    assert "costs $5 {or so}" in "".join(piece for piece in first.introduction[0] if isinstance(piece, str))
    for step in (first, second, third):
        quoted = finish(course, workspace)
        assert course.attempt.interruption == "" and course.attempt.doubts() == []
        assert quoted and UNKNOWN not in [*quoted, *map(course.attempt.spell, step.quantities)]
        course.turn(1)


def test_a_run_that_reached_its_limit_wins_no_race(course, workspace):
    course.turn(1)
    assert finish(course, workspace) == ["whole"]
    assert course.attempt.read(Quantity("iterations", "short")) == 2
    assert course.attempt.doubts() == []


def test_steps_clear_their_own_runs_and_keep_the_readers(course, workspace):
    own = workspace.run()
    workspace.wait()
    finish(course, workspace)
    assert [run.name for run in workspace.runs if run.visible] == ["plain", "better"]
    kept = course.attempt.runs["plain"]
    kept.name = "worth keeping"
    course.turn(1)
    assert workspace.runs == [own, kept] and not (own.visible or kept.visible)
    finish(course, workspace)
    course.turn(1)
    assert course.lesson is None
    assert workspace.runs == [own, kept] and own.visible and kept.visible


def test_a_full_workspace_loses_no_run_to_a_lesson(course, workspace):
    runs = [workspace.enqueue(workspace.spec) for _ in range(MOST_RUNS - 1)]
    course.run()
    assert course.attempt is None and workspace.runs == runs
    assert "remove 1 of yours" in workspace.notice


@pytest.mark.parametrize("where", [(11, 1), (8, 4)])
def test_a_stopped_step_gives_no_result(course, workspace, where):
    course.open(*where)
    course.run()
    assert course.attempt.running
    workspace.stop()
    assert not course.attempt.running and "stopped" in course.attempt.interruption


def test_a_run_that_cannot_start_says_why(course, workspace):
    course.add(parse_lesson("# Mine\n## One\nrun wrong: solver=arnoldi-tikhonov"))
    assert len(course.lessons) == 11
    course.run()
    workspace.wait()
    assert "“wrong” failed" in course.attempt.interruption and "square" in course.attempt.interruption


@pytest.mark.parametrize(("where", "complaint"), [((0, 1), "no lesson 0"), ((12, 1), "1 to 11"), ((4, 9), "no step 9")])
def test_a_missing_lesson_or_step_is_refused(course, where, complaint):
    with pytest.raises(ValueError, match=complaint):
        course.open(*where)


def test_closing_a_lesson_gives_the_readers_settings_back(course, workspace):
    course.close()
    workspace.configure(image="cat", ratio=0.4)
    own = workspace.spec
    course.open(10)
    course.turn(1)
    assert workspace.spec["solver"] == "arnoldi-tikhonov"
    course.close()
    assert workspace.spec == own


def test_a_prediction_cannot_be_changed_after_the_run(course):
    course.open(10)
    course.predict(0)
    course.run()
    course.predict(2)
    assert course.prediction == 0
