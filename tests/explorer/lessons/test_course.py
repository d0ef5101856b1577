import pytest

from explorer.lessons.expressions import Quantity
from explorer.lessons.loading import is_lesson, read_lesson
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.paragraphs import filled
from explorer.lessons.parser import parse_lesson
from explorer.lessons.readings import UNKNOWN
from explorer.model.data_store import build, call_for
from explorer.model.settings import RunSpec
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
def navigator(workspace):
    navigator = LessonNavigator(workspace)
    navigator.add(parse_lesson(TEXT))
    return navigator


def finish(navigator, workspace):
    navigator.run()
    workspace.wait()
    step_runs = navigator.step_runs
    return [piece[2] for piece in filled(navigator.step.result, step_runs.fill)[0] if isinstance(piece, list)]


def test_the_text_quotes_the_runs_and_a_false_claim_is_flagged(navigator, workspace):
    spec = RunSpec(size=16, preconditioner="never")
    call = call_for(spec, build(spec))
    count = solve(call.problem, call.method, **call.options).cg_iterations
    assert finish(navigator, workspace) == [f"{count:,}", "better", "plain"]
    (doubt,) = navigator.step_runs.failed_claims()
    assert doubt.startswith(f"cg of plain < cg of better. Measured: {count:,} against")
    assert [bool(run.spectra) for run in workspace.runs] == [False, True]
    assert workspace.spec == RunSpec(size=16, preconditioner="always")


def test_a_users_lesson_in_the_first_format_opens_whole_and_runs(navigator, workspace):
    path = ROOT / "tests/fixtures" / "lesson-format-1.txt"
    assert is_lesson(path.read_bytes(), path.name)
    navigator.add(read_lesson(path.read_bytes(), path.name))
    first, second, third, fourth = navigator.lesson.steps
    assert first.runs["μ = 0.01"] == RunSpec(size=16, noise=30, mu=0.01, continuation=False, preconditioner="always")
    assert (first.answer, len(first.choices), first.against, first.trace) == (1, 2, "matvecs", "Step length")
    assert first.looks == ["pictures", "spectra", "cg", "gap", "score", "trace"] and second.looks == ["inspector"]
    assert [chart.kind for chart in first.charts] == ["pictures", "huber", "points"] and fourth.has_phase_diagram
    assert [len(step.claims) for step in navigator.lesson.steps] == [3, 1, 2, 1]
    assert "costs $5 {or so}" in "".join(piece for piece in first.introduction[0] if isinstance(piece, str))
    for step in (first, second, third):
        quoted = finish(navigator, workspace)
        assert navigator.step_runs.interruption == "" and navigator.step_runs.failed_claims() == []
        assert quoted and UNKNOWN not in [*quoted, *map(navigator.step_runs.spell, step.quantities)]
        navigator.turn(1)


def test_a_run_that_reached_its_limit_wins_no_race(navigator, workspace):
    navigator.turn(1)
    assert finish(navigator, workspace) == ["whole"]
    assert navigator.step_runs.read(Quantity("iterations", "short")) == 2
    assert navigator.step_runs.failed_claims() == []


def test_steps_clear_their_own_runs_and_keep_the_readers(navigator, workspace):
    own = workspace.run()
    workspace.wait()
    finish(navigator, workspace)
    assert [run.name for run in workspace.runs if run.visible] == ["plain", "better"]
    kept = navigator.step_runs.runs["plain"]
    kept.name = "worth keeping"
    navigator.turn(1)
    assert workspace.runs == [own, kept] and not (own.visible or kept.visible)
    finish(navigator, workspace)
    navigator.turn(1)
    assert navigator.lesson is None
    assert workspace.runs == [own, kept] and own.visible and kept.visible


def test_a_full_workspace_loses_no_run_to_a_lesson(navigator, workspace):
    runs = [workspace.enqueue(workspace.spec) for _ in range(MOST_RUNS - 1)]
    navigator.run()
    assert navigator.step_runs is None and workspace.runs == runs
    assert "remove 1 of yours" in workspace.notice


@pytest.mark.parametrize("where", [(14, 1), (8, 4)])
def test_a_stopped_step_gives_no_result(navigator, workspace, where):
    navigator.open(*where)
    navigator.run()
    assert navigator.step_runs.running
    workspace.stop()
    assert not navigator.step_runs.running and "stopped" in navigator.step_runs.interruption


def test_a_run_that_cannot_start_says_why(navigator, workspace):
    navigator.add(parse_lesson("# Mine\n## One\nrun wrong: solver=arnoldi-tikhonov"))
    assert len(navigator.lessons) == 15
    navigator.run()
    workspace.wait()
    assert "“wrong” failed" in navigator.step_runs.interruption and "square" in navigator.step_runs.interruption


@pytest.mark.parametrize(("where", "complaint"), [((0, 1), "no lesson 0"), ((16, 1), "1 to 15"), ((4, 9), "no step 9")])
def test_a_missing_lesson_or_step_is_refused(navigator, where, complaint):
    with pytest.raises(ValueError, match=complaint):
        navigator.open(*where)


def test_closing_a_lesson_gives_the_readers_settings_back(navigator, workspace):
    navigator.close()
    workspace.configure(image="cat", ratio=0.4)
    own = workspace.spec
    navigator.open(10)
    navigator.turn(1)
    assert workspace.spec["solver"] == "arnoldi-tikhonov"
    navigator.close()
    assert workspace.spec == own


def test_a_prediction_cannot_be_changed_after_the_run(navigator):
    navigator.open(10)
    navigator.predict(0)
    navigator.run()
    navigator.predict(2)
    assert navigator.prediction == 0
