"""A registered method in the app: its menu, its workers, its failures and its saved runs."""

import json
import time
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest

from explorer import Explorer
from explorer.model.workspace import Workspace
from explorer.saving import open_workspace, save_workspace
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.plan import Plan
from explorer.widgets.settings_form import SettingsForm
from solvers import Limits, Method, State, Trace, option, register, shrink, solve
from solvers.scenarios import scenario
from tests import ROOT

pytestmark = pytest.mark.usefixtures("registry")
SMALL = {"size": 8, "ratio": 0.6, "dictionary": "haar"}


def ista(fault=lambda x: x, name="ista"):
    """Made in a function, so that it has no importable name, as in a notebook's cell."""

    @dataclass(frozen=True)
    class Options(Limits):
        gain: float = option(1.0, "Gain <b>", "Of the step.", log=True, high=1.9, span=(0.1, 1.9))

    def run(task, options):
        A, W, x = task.A, task.W, task.start()
        for k in range(10**5):
            x = W.synthesise(shrink(W.analyse(x - options.gain * A.T @ (A @ x - task.b)), options.gain * task.c))
            yield State(fault(x) if k == 3 else x, extras={"size of x": np.abs(x).max()})

    return Method(name=name, label="My ISTA", run=run, options=Options, traces=(Trace("Size", {"size of x": "x"}),))


def finished(workspace, **settings):
    workspace.configure(**SMALL | settings)
    run = workspace.run()
    workspace.wait()
    return run


def test_it_joins_the_menu_of_an_open_app_with_its_options_as_controls(workspace):
    (controls := SettingsForm(workspace)).refresh()
    register(ista())
    workspace.configure(solver="ista")
    controls.refresh()
    fields = {field["name"]: field for field in json.loads(controls.panel.fields_json)}
    assert ("ista", "My ISTA") in [(each["value"], each["label"]) for each in fields["solver"]["choices"]]
    assert fields["gain"]["span"] == [0.1, 1.9]


def test_it_races_ours_in_the_workers_with_the_librarys_numbers(workspace):
    register(ista())
    workspace.configure(**SMALL)
    mine, ours = workspace.race(
        [workspace.spec.changed(solver="ista", gain=1.5), workspace.spec.changed(solver="fista")]
    )
    workspace.wait()
    expected = solve(scenario(**SMALL).problem, "ista", gain=1.5)
    assert mine.converged and mine.last.gap <= 1e-4 and mine.iterations == expected.iterations
    assert mine.last.objective == pytest.approx(ours.last.objective, rel=2e-4)


def test_explorer_takes_the_method_itself_and_follows_an_edit():
    app = Explorer(solver=ista(), **SMALL)
    assert app.run(wait=True).converged
    register(ista(lambda x: x[1:]))
    assert "ista yielded x of shape (63,)" in app.run(wait=True).message


def test_one_that_raises_or_hangs_leaves_the_workspace_unharmed(workspace):
    register(ista(lambda x: {}["momentum"]))
    failed = finished(workspace, solver="ista")
    assert (failed.status, failed.iterations) == ("failed", 3)
    assert "KeyError: 'momentum'. In iteration 4 of the method 'ista'." in failed.message

    register(ista(lambda x: time.sleep(1000)))
    hung = workspace.run()
    workspace.wait(lambda: hung.iterations == 3)
    workspace.stop()
    assert hung.status == "cancelled" and finished(workspace, solver="fista").converged
    assert [len(run.records) for run in workspace.runs[:2]] == [3, 3]


@pytest.mark.slow
def test_its_runs_and_sweeps_open_without_its_code_and_run_again_with_it(workspace, registry, tmp_path):
    register(ista())
    run = finished(workspace, solver="ista", gain=1.5)
    sweep = Tuner(workspace).start_sweep(Plan.parse(workspace.spec, [("solver", "ista,fista")]))
    workspace.wait()
    assert sweep.count("converged") == 2
    save_workspace(workspace, tmp_path / "first.cswork")
    del registry["ista"]

    open_workspace(between := Workspace(), tmp_path / "first.cswork")
    save_workspace(between, tmp_path / "second.cswork")
    open_workspace(other := Workspace(), tmp_path / "second.cswork")
    (tuner := Tuner(other)).sync()
    (opened,) = other.runs
    assert (opened.spec, opened.records) == (run.spec, run.records)
    assert tuner.sweep.outcomes == sweep.outcomes
    assert (opened.spec.method.label, opened.spec.method.traces) == ("My ISTA", run.spec.method.traces)
    assert "register its code" in other.objection(other.spec)
    register(ista())
    assert finished(other).iterations == run.iterations


@pytest.mark.slow
def test_the_format_2_file_opens_on_every_page():
    app = Explorer(size=8)
    app.open(ROOT / "tests/fixtures/format-2.cswork")
    for page in ("watch", "runs", "tune", "inspect", "files"):
        app._screen.go(page)
        app._screen.refresh()
    (run,) = app.runs
    assert (run.spec["solver"], run.spec["gain"], run.status, run.x.shape) == ("ista", 1.5, "converged", (8, 8))
    assert "left out" not in app._workspace.notice and app._workspace.extras


@pytest.mark.parametrize("damage", [{"name": "admm"}, {"options": [{"name": "x=1"}]}, {"label": 3}, {"traces": None}])
def test_a_damaged_description_is_refused(workspace, tmp_path, damage):
    with zipfile.ZipFile(ROOT / "tests/fixtures/format-2.cswork") as source:
        members = {name: source.read(name) for name in source.namelist()}
    document = json.loads(members["workspace.json"])
    document["runs"][0]["method"] |= damage
    with zipfile.ZipFile(tmp_path / "bad.cswork", "w") as copy:
        for name, data in (members | {"workspace.json": json.dumps(document)}).items():
            copy.writestr(name, data)
    with pytest.raises(ValueError, match=r"bad\.cswork"):
        open_workspace(workspace, tmp_path / "bad.cswork")
    assert not workspace.runs
