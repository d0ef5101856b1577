"""Sweeps, and what the rules make of them, in the app's model, on real worker processes."""

import copy
import json

import numpy as np
import psutil
import pytest

from explorer.exports.exported_run import tuning_of
from explorer.exports.html_report import report_html
from explorer.exports.tuning_figure import tuning_sheet
from explorer.files_page.loader import add_and_select
from explorer.model.data_store import build, call_for
from explorer.model.datasets import PythonProblem
from explorer.model.settings import PROBLEMS, RunSpec
from explorer.model.workspace import Workspace
from explorer.plots.search_chart import MARKS
from explorer.saving.workspace_file import WorkspaceFile
from explorer.tuning.model import Tuner
from explorer.tuning.search import Search
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from solvers import iterate, solve
from solvers.dictionaries import TotalVariation
from solvers.methods import METHODS
from tests import reference

SMALL = RunSpec(size=16, ratio=0.5)
ENDLESS = RunSpec(size=128, solver="pdhg", tol=1e-300, tau=1e-3, max_iterations=10**9)


def plan(base=SMALL, *, seeds=1, condition=False, held_out=False, warm=False, **varied):
    return Plan.parse(base, list(varied.items()), seeds=seeds, condition=condition, held_out=held_out, warm=warm)


def swept(workspace, planned):
    sweep = Tuner(workspace).start_sweep(planned)
    workspace.wait()
    return sweep


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("c", "1e-3:1e-1:5:log", (0.001, 0.00316, 0.01, 0.0316, 0.1)),
        ("ratio", "0.5:0.1:3", (0.1, 0.3, 0.5)),
        ("c", "1:1.0002:3", (1, 1.0001, 1.0002)),
        ("size", "16:64:3:log", (16, 32, 64)),
        ("noise", "20, none, 20", (20, None)),
        ("continuation", "true,false", (True, False)),
    ],
)
def test_values_are_ranges_or_lists(name, text, values):
    assert plan(**{name: text}).axes[0].values == values


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"c": "0:1:5:log"}, "above 0"),
        ({"c": "1:2"}, "low:high:count"),
        ({"c": "1:2:999999999999"}, "from 2 to 500"),
        ({"c": ""}, "from 1 to 500"),
        ({"c": "1:2:500", "mu": "1:2:500"}, "250,000 runs"),
        ({"ratio": "0.5,2"}, "at most 1"),
        ({"rh0": "1,2"}, "Did you mean 'rho'"),
        ({"solver": "admn"}, "Did you mean 'admm'"),
        ({"c": "1", "mu": "1", "rho": "1"}, "one setting, or two"),
        ({"seed": "1,2", "seeds": 2}, "seeds must be 1"),
        ({"mu": "1,2", "warm": True}, "sweeps of c"),
        ({"c": "1,2", "tol": "0.1,0.01", "warm": True}, "sweeps of c"),
        ({"base": RunSpec(solver="bregman"), "c": "1,2"}, "no effect"),
    ],
)
def test_a_bad_plan_is_refused(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        plan(**arguments)


def test_the_app_refuses_too_many_cells_before_it_starts(workspace):
    with pytest.raises(ValueError, match="limit is 2,000"):
        Tuner(workspace).start_sweep(plan(c="1:2:50", mu="1:2:50"))
    assert not workspace.busy and not workspace.extras


def test_every_setting_has_a_default_sweep(workspace):
    specs = [RunSpec(problem=name) for name in PROBLEMS if name != "own"] + [RunSpec(solver=name) for name in METHODS]
    for spec in specs:
        workspace.configure(spec)
        workspace.store.scenario(spec).result()
        sweep_form = Tuner(workspace).form
        for name in sweep_form.variable:
            sweep_form.vary(0, name)
            sweep_form.follow_controls()
            assert len(sweep_form.plan().axes[0].values) > 1, (spec, name)


@pytest.mark.slow
def test_each_cell_has_the_numbers_of_its_own_run(workspace):
    sweep = swept(workspace, plan(c="0.01,0.1", solver="pdncg,admm", seeds=2, condition=True))
    assert sweep.progress() == "8 of 8 runs done"
    for cell, outcome in sweep.outcomes.items():
        spec = SMALL.changed(**sweep.plan.values(cell))
        scenario = build(spec)
        call = call_for(spec, scenario)
        run = iterate(call.problem, call.method, spectra=True, **call.options)
        spectrum, result = list(run)[-1].spectrum, run.result
        assert (outcome["iterations"], outcome["matvecs"]) == (result.iterations, result.matvecs)
        assert outcome["psnr"] == pytest.approx(scenario.score(result.x))
        if spectrum is None:
            assert "condition" not in outcome and "cg_iterations" not in outcome
        else:
            assert outcome["condition_exact"] and outcome["cg_iterations"] == result.cg_iterations
            assert outcome["condition_preconditioned"] == pytest.approx(spectrum.preconditioned_condition)
    assert all(len(set(point.values)) == 2 for point in sweep.grid().points("psnr"))


def test_failed_and_unconverged_cells_are_told_apart_and_the_rest_go_on(workspace):
    base = SMALL.changed(max_iterations=40)
    sweep = swept(workspace, plan(base, solver="arnoldi-tikhonov,pdhg,pdncg"))
    assert [sweep.outcomes[cell]["status"] for cell in range(3)] == ["failed", "iteration_limit", "converged"]
    assert sweep.progress() == "3 of 3 runs done, 1 stopped short, 1 failed"
    mixed = swept(workspace, plan(solver="admm,pdncg", mu="1e-3"))
    assert [mixed.plan.spec(cell).get("mu") for cell in range(2)] == [None, 1e-3]
    assert mixed.count("converged") == 2


def test_warm_starts_give_the_same_quality_and_no_costs(workspace):
    base = SMALL.changed(solver="auto", tol=1e-6)
    cold, warm = (swept(workspace, plan(base, c="0.003:0.1:4:log", warm=warm)) for warm in (False, True))
    assert list(warm.outcomes) == [3, 2, 1, 0]
    for cell, outcome in warm.outcomes.items():
        assert outcome["psnr"] == pytest.approx(cold.outcomes[cell]["psnr"], abs=0.02)
        assert (outcome["objective"] == cold.outcomes[cell]["objective"]) == (cell == 3)
        assert not {"iterations", "cg_iterations", "matvecs", "seconds"} & set(outcome)


def test_data_with_no_truth_are_measured_by_residual_and_held_out_error(workspace):
    problem = reference.small_problem(TotalVariation((12, 12)))
    add_and_select(workspace, "mine", PythonProblem(problem))
    workspace.store.scenario(workspace.spec).result()
    sweep_form = Tuner(workspace).form
    sweep_form.state.typed["c"] = "0.01,1"
    sweep_form.state.measure = "held_out"
    good, flat = (outcome for _, outcome in sorted(swept(workspace, sweep_form.plan()).outcomes.items()))
    assert "psnr" not in good and good["held_out"] < flat["held_out"] / 2
    x = solve(problem.with_c(0.01)).x.ravel()
    assert good["residual"] == pytest.approx(np.linalg.norm(problem.A @ x - problem.b))


def test_stop_keeps_what_is_done_and_resuming_does_the_rest(workspace):
    tuner, planned = Tuner(workspace), plan(c="0.01:0.1:4", seeds=workspace.pool.size)
    sweep = tuner.start_sweep(planned)
    workspace.wait(lambda: sweep.outcomes)
    workspace.stop()
    kept = copy.deepcopy(sweep.outcomes)
    assert 0 < len(kept) < planned.size and len(tuning_of(workspace)[1].outcomes) == len(kept)
    tuner.resume_sweep()
    workspace.wait()
    assert len(sweep.outcomes) == planned.size and all(sweep.outcomes[cell] == kept[cell] for cell in kept)


@pytest.mark.slow
def test_an_endless_sweep_leaves_room_for_others_and_survives_killed_workers(workspace):
    pool = workspace.pool
    sweep = Tuner(workspace).start_sweep(plan(ENDLESS, c="0.01:0.1:100"))
    workspace.poll()
    other = Workspace(SMALL)
    run = other.enqueue(SMALL, spectra=False)
    other.wait(lambda: workspace.poll() or run.ending)
    assert run.converged and not sweep.outcomes

    for pid in pool.pids:
        psutil.Process(pid).kill()
    workspace.wait(lambda: sweep.outcomes)
    assert "ended unexpectedly" in next(iter(sweep.outcomes.values()))["message"]
    assert workspace.busy
    workspace.stop()
    assert swept(workspace, plan(c="0.01")).count("converged") == 1


@pytest.fixture
def saved(workspace):
    workspace.configure(SMALL)
    tuner = Tuner(workspace)
    tuner.start_sweep(plan(c="1e-4:1:9:log", held_out=True))
    workspace.wait()
    tuner.start_sweep(plan(c="0.01,0.1", noise="20,none"))
    workspace.wait()
    extras = json.loads(json.dumps(workspace.extras, allow_nan=False))
    return tuner, {key.split()[0]: plain for key, plain in extras.items()}


@pytest.mark.slow
def test_results_come_back_with_a_saved_workspace(saved, workspace):
    tuner, extras = saved
    reopened = Workspace()
    later = Tuner(reopened)
    WorkspaceFile.from_bytes(WorkspaceFile.of(workspace).to_bytes(), "saved").add_to(reopened)
    later.sync()
    assert [later.sweep.row(cell) for cell in range(4)] == [tuner.sweep.row(cell) for cell in range(4)]
    (of_c, search), (_, before) = later.earlier, tuner.earlier
    assert of_c.count("converged") == 9
    assert search.trials == before.trials and search.choices == before.choices
    assert set(search.choices) == {"gcv", "sure", "discrepancy", "held-out", "truth"}

    newer = Workspace()
    newer.extras = {"sweep": extras["sweep"] | {"format": 2}}
    later = Tuner(newer)
    later.sync()
    later.sync()
    assert "another version" in later.complaint and later.sweep is None


@pytest.mark.slow
def test_the_figure_and_the_report_hold_the_numbers_that_were_found(saved, workspace):
    search, sweep = tuning_of(workspace)
    l_curve, score, _, _, quality, _ = tuning_sheet(search, sweep).figure().axes
    found = [int(search.choices[rule].found) for rule in MARKS]
    assert [len(marks.get_offsets()) for marks in l_curve.collections[-5:]] == found and sum(found) >= 4
    assert score.collections[-1].get_offsets()[0, 0] == pytest.approx(search.choices["truth"].c)
    assert list(quality.lines[0].get_ydata()) == [sweep.outcomes[cell]["psnr"] for cell in (0, 1)]
    assert f"c = {search.choices['truth'].c:.3g}" in report_html([], search, sweep).decode()

    heat = swept(workspace, plan(SMALL.changed(max_iterations=3), c="0.01,0.1", ratio="0.3,0.4,0.5"))
    tiles, short, _, _ = tuning_sheet(None, heat).figure().axes[0].collections
    assert tiles.get_array()[5] == heat.outcomes[5]["psnr"] and len(short.get_offsets()) == 6


def damaged(plain):
    """Copies with one part, at any depth, replaced by something odd."""
    yield from (None, "text", -1, 10**400, float("nan"), [], {}, [[]])
    if isinstance(plain, dict):
        yield from (plain | {key: part} for key in plain for part in damaged(plain[key]))
    elif isinstance(plain, list):
        yield from (
            [*plain[:i], part, *plain[i + 1 :]] for i in range(min(len(plain), 2)) for part in damaged(plain[i])
        )


@pytest.mark.slow
def test_damaged_plain_data_is_refused_in_words_or_is_usable(saved):
    refused = 0
    for reader, kind in ((Sweep, "sweep"), (Search, "search")):
        for plain in damaged(saved[1][kind]):
            try:
                found = reader.from_plain(plain)
            except ValueError as error:
                refused += 1
                assert str(error).startswith("The saved")
            else:
                json.dumps(found.to_plain(), allow_nan=False)
    assert refused > 500
