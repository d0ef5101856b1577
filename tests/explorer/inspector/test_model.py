import pytest

from explorer.inspector import model as inspector_module
from explorer.inspector import theorem_text
from explorer.inspector.model import Inspector


def ran(workspace, **settings):
    workspace.configure(**settings)
    run = workspace.enqueue(workspace.spec, spectra=False)
    workspace.wait()
    return run


def settled(workspace, inspector):
    inspector.follow()
    workspace.wait()
    return inspector.inspection


def test_it_follows_the_cursor_and_repeats_the_solvers_own_cg(workspace):
    run, inspector = ran(workspace, size=16), Inspector(workspace)
    last = settled(workspace, inspector)
    assert (last.iteration, inspector.message) == (run.iterations, "")
    assert last.preconditioned.reaches(last.eta) == run.last.cg_iterations
    verdicts = [each.verdict for each in theorem_text.assumptions(last.theorem)]
    assert verdicts[:3] == ["holds", "fails", "fails"]

    workspace.select(run, 1)
    inspector.follow()
    workspace.select(run, 2)  # moved on before the first answer came
    workspace.wait()
    early = inspector.inspection
    assert (early.iteration, early.plain.reaches(early.eta)) == (3, run.records[2].cg_iterations)

    workspace.select(run)
    assert inspector.inspection is last


def test_the_interior_point_method_has_no_theorem(workspace):
    ran(workspace, problem="sparse", length=64)
    inspection = settled(workspace, Inspector(workspace))
    assert inspection.theorem is None
    assert inspection.preconditioned.reaches(1e-4) < inspection.plain.reaches(1e-4)


def test_the_interior_point_method_gives_each_systems_own_tolerance(workspace):
    run, inspector = ran(workspace, problem="sparse", length=64), Inspector(workspace)
    last = settled(workspace, inspector)
    workspace.select(run, 0)
    first = settled(workspace, inspector)
    assert last.eta < first.eta / 100
    assert first.preconditioned.reaches(first.eta) == run.records[0].cg_iterations


def test_a_frames_preconditioner_is_marked_as_inexact(workspace):
    ran(workspace, size=8, dictionary="framelet", max_iterations=6)
    inspection = settled(workspace, Inspector(workspace))
    assert inspection.flexible
    assert theorem_text.assumptions(inspection.theorem)[-1][:2] == ("Ñ is solved exactly", "fails")
    assert "No estimate" in theorem_text.findings(inspection.theorem, inspection.spectrum)[0]


@pytest.mark.parametrize(
    ("settings", "why"),
    [(None, "no run"), ({"solver": "fista"}, "no Newton systems"), ({"c": 1e6}, "before it solved any")],
)
def test_it_says_why_there_is_nothing_to_inspect(workspace, settings, why):
    if settings:
        ran(workspace, size=8, **settings)
    inspector = Inspector(workspace)
    assert settled(workspace, inspector) is None
    assert why in inspector.message


def test_a_slow_replay_waits_to_be_asked_for_and_so_does_a_stopped_one(workspace, monkeypatch):
    monkeypatch.setattr(inspector_module, "LONGEST_UNASKED", -1)
    ran(workspace, size=8)
    inspector = Inspector(workspace)
    assert settled(workspace, inspector) is None
    assert "means repeating" in inspector.message
    inspector.ask()
    workspace.stop()
    assert settled(workspace, inspector) is None
    assert "Stopped" in inspector.message
    inspector.ask()
    assert settled(workspace, inspector) is not None
    assert not inspector.can_ask
