"""Schedules in links, sweeps, scripts, the command and workspace files."""

import json

import pandas as pd
import pytest

from explorer import Explorer
from explorer.cli import main
from explorer.model.settings import RunSpec
from explorer.widgets.form_fields import field
from solvers import solve
from solvers.scenarios import scenario
from tests.explorer.exports.test_exports import check_repeats, finished

OWN = [(0.1, 0.1), (0.03, 1e-3)]


def test_a_list_survives_a_link_and_a_comparison():
    spec = RunSpec(schedule=OWN, stage_tol=0.1, precondition_below=1e-3)
    assert spec.texts()["schedule"] == "0.1@0.1/0.03@0.001"
    assert RunSpec.parse(spec.texts()) == (spec, [])
    assert RunSpec.parse({"schedule": "1@0"})[1] == ["schedule's μ of stage 1 must be positive; got 0.0."]


def test_the_menu_names_a_list():
    spec = RunSpec(schedule=OWN)
    control = field(spec.options["schedule"], spec["schedule"])
    assert control["choices"][-1]["value"] == control["text"]
    assert control["choices"][-1]["label"].startswith("Your own, 3 stages")


@pytest.mark.parametrize("schedule", [OWN, "adaptive"], ids=["list", "name"])
def test_the_script_repeats_a_schedule(workspace, schedule):
    run = finished(workspace, RunSpec(size=12, schedule=schedule, first_mu=0.03))
    check_repeats(workspace, run)


@pytest.mark.slow
def test_a_workspace_file_keeps_a_list(tmp_path):
    app = Explorer(size=12, schedule=OWN)
    app.run(wait=True)
    app.save(tmp_path / "mine.cswork")
    again = Explorer(size=8)
    again.open(tmp_path / "mine.cswork")
    assert again.runs[0].spec == RunSpec(size=12, schedule=OWN)


@pytest.mark.slow
def test_the_command_solves_and_sweeps_schedules(tmp_path, capsys):
    problem = scenario(size=12).problem
    assert main(["solve", "phantom", "--size", "12", "--schedule", "0.1@0.1/0.03@1e-3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cg_iterations"] == solve(problem, "pdncg", schedule=OWN).cg_iterations
    vary = ["--vary", "schedule=smoothing,0.1@0.1/0.03@1e-3", "--vary", "stages=3,6"]
    assert main(["sweep", "phantom", "--size", "12", *vary, "--out", str(tmp_path / "t.csv")]) == 0
    table = pd.read_csv(tmp_path / "t.csv", comment="#")
    assert len(table) == 4
    for row in table.itertuples():
        assert row.cg_iterations == solve(problem, "pdncg", schedule=row.schedule, stages=row.stages).cg_iterations
