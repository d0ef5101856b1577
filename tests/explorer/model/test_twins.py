"""The kinds of twin, and what is said about them. The numbers are checked against the library's own solves."""

import pytest

from explorer.model import scratch_run_cache, twins
from explorer.model.run_labels import labels
from explorer.model.run_summary import summary
from explorer.model.scratch_runs import Solo
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Priority
from solvers import solve
from solvers.scenarios import scenario

SIZE = 12


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    for priority in (Priority.WATCHED, Priority.SECONDARY):
        monkeypatch.setitem(scratch_run_cache.BUDGET_SECONDS, priority, 1000)


def cg(**options):
    return solve(scenario(size=SIZE).problem, "pdncg", **options).cg_iterations


def settle(workspace, **settings):
    workspace.configure(**settings)
    workspace.follow_controls()
    workspace.wait(timeout=120)
    return workspace


def watching(kind, **settings):
    workspace = Workspace(RunSpec(size=SIZE, **settings))
    workspace.scratch.choose_twins(kind)
    return settle(workspace)


def said(workspace):
    run = workspace.selected
    others = [other for other in workspace.all_runs if other is not run]
    return summary(run, others, "PSNR", None, workspace.scratch.kind)


def switches(specs):
    return [(spec["continuation"], spec["preconditioner"]) for spec in specs]


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({"solver": "pdncg"}, ["preconditioner", "continuation", "four"]),
        ({"solver": "newton-cg"}, ["preconditioner", "continuation", "four"]),
        ({"solver": "ipm"}, ["preconditioner", "continuation"]),
        ({"solver": "ipm", "linear_solver": "direct"}, ["continuation"]),
        ({"solver": "gpsr"}, ["continuation"]),
        ({"solver": "admm"}, []),
    ],
)
def test_only_the_kinds_that_apply_are_offered(settings, kinds):
    spec = RunSpec(**settings)
    assert twins.offered(spec) == kinds
    assert [kind for kind in twins.KINDS if twins.specs(kind, spec)] == kinds


@pytest.mark.parametrize(
    ("continuation", "preconditioner", "wanted"),
    [
        (True, "never", [(False, "never")]),
        (False, "always", [(True, "always")]),
        (True, "late", [(True, "always"), (False, "always")]),
        (False, "late", [(True, "always")]),
    ],
)
def test_the_continuation_twin_never_moves_the_preconditioner_too(continuation, preconditioner, wanted):
    spec = RunSpec(continuation=continuation, preconditioner=preconditioner, rho=2)
    found = twins.specs("continuation", spec)
    assert switches(found) == wanted and all(twin["rho"] == 2 for twin in found)


def test_a_schedule_goes_to_the_twin_that_follows_one_and_does_not_disturb_the_other():
    with_it, without = twins.specs("continuation", RunSpec(schedule="adaptive", stages=4, precondition_below=0.01))
    assert with_it == RunSpec(schedule="adaptive", stages=4, preconditioner="always")
    assert without == RunSpec(continuation=False, preconditioner="always")


def test_late_is_compared_like_for_like_and_the_users_figure_is_given():
    workspace = watching("continuation")
    ours, theirs = cg(preconditioner="always"), cg(preconditioner="always", continuation=False)
    sentence = said(workspace)
    assert sentence.startswith("With Ñ always on in both twins, continuation ")
    assert f"{ours:,} instead of {theirs:,}" in sentence and sentence.endswith(f"with Ñ late, took {cg():,}.")
    assert ("saved" in sentence) == (ours < theirs)
    assert twins.sentence("continuation", workspace.selected, workspace.scratch.runs[:-1]) == ""


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({"continuation": False}, [(True, "always")]),
        ({"continuation": False, "mu": 0.01}, [(False, "always"), (True, "always")]),
        ({"precondition_below": 1.0}, [(False, "always")]),
    ],
)
def test_the_run_itself_shows_whether_a_second_twin_is_needed(settings, wanted):
    scratch = watching("continuation", **settings).scratch
    assert switches(run.spec for run in scratch.runs[1:]) == wanted


def test_unticking_continuation_says_that_the_preconditioner_came_on_too():
    workspace = watching("preconditioner")
    assert "late" not in said(workspace)
    assert said(settle(workspace, continuation=False)).startswith(
        "Without continuation, “late” has Ñ on from the first"
    )
    settle(workspace, continuation=True, schedule="smoothing").run()
    settle(workspace, continuation=False)
    assert "differ in two things" in said(workspace)
    names = labels([*workspace.runs, workspace.selected], workspace.store)
    assert list(names.values()) == ["pdNCG, continuation on", "pdNCG, continuation off (Ñ from the start)"]
    assert "late" not in said(settle(workspace, mu=0.01))  # too large for Ñ to come on


def test_the_four_settings_are_reported_in_order_whichever_is_in_front():
    workspace = watching("four")
    counts = [cg(continuation=False, preconditioner=when) for when in ("never", "always")]
    counts += [cg(preconditioner=when) for when in ("always", "late")]
    assert len(workspace.scratch.runs) == 4
    for run in workspace.scratch.runs:
        workspace.select(run)
        parts = said(workspace).removeprefix("CG iterations: ").split("; ")
        assert [part.split()[0] for part in parts] == [f"{count:,}" for count in counts]
    assert f"Your run took {cg(preconditioner='never'):,} " in said(settle(workspace, preconditioner="never"))


def test_a_run_cut_short_is_not_said_to_have_saved_anything():
    assert "either run converged" in said(watching("continuation", max_iterations=2))
    assert said(watching("four", max_iterations=2)).count("not converged") == 4


def test_compare_keeps_every_twin_and_leaves_the_users_run_in_front():
    workspace = watching("continuation", schedule="adaptive")
    workspace.select(workspace.scratch.twins[-1].run)
    workspace.compare()
    workspace.wait()
    assert switches(run.spec for run in workspace.runs) == [(True, "late"), (True, "always"), (False, "always")]
    assert workspace.selected is workspace.runs[0] and workspace.scratch.runs == []
    assert "both twins" in said(workspace)
    assert not any("schedule" in name for name in labels(workspace.runs, workspace.store).values())


def test_a_solver_with_no_preconditioner_solves_its_twin_only_when_asked():
    workspace = watching("preconditioner", solver="gpsr", dictionary="haar")
    assert workspace.scratch.twins == []
    twin = workspace.compare()
    workspace.wait()
    assert not twin.spec["continuation"] and f"{twin.last.matvecs:,}" in said(workspace)


def test_a_page_gets_its_own_twins_and_the_choice_on_watch_comes_back(monkeypatch):
    monkeypatch.setattr(scratch_run_cache, "_solves", {})  # or the twins would share spectra found earlier
    workspace = watching("four")
    scratch = workspace.scratch
    scratch.set_solo(Solo(1000, "#000000", spectra=True, twins="continuation"))
    settle(workspace)
    like_for_like, without = (line.run for line in scratch.twins)
    assert like_for_like.spectra == {} and len(without.spectra) == without.iterations
    assert {line.budget for line in scratch.lines} == {1000} and len(set(scratch.colours)) == 3
    scratch.set_solo(None)
    assert len(settle(workspace).scratch.runs) == 4
