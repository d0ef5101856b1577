"""Stages and κ in histories, replays and reports."""

import copy
import dataclasses
import io
import json
import re
from collections import Counter

import holoviews as hv
import pandas as pd
import pytest

from explorer import plots
from explorer.exports.exported_run import exported_runs, history_csv
from explorer.exports.html_replay import replay_html
from explorer.exports.html_report import report_html
from explorer.exports.runs_figure import plotted
from explorer.exports.stage_table import stage_table
from explorer.model.data_store import call_for
from explorer.model.settings import RunSpec
from explorer.model.stages import stages_of
from explorer.model.workspace import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shown():
    """A run that skips stages, one with none, one with one spectrum throughout, and a long one."""
    workspace = Workspace()
    specs = [RunSpec(size=12, stages=25, tol=1e-2, mu=1e-9), RunSpec(size=12, solver="admm")]
    specs.append(RunSpec(problem="sparse", signal="gaussian", length=64, solver="bregman", max_iterations=5))
    specs.append(RunSpec(problem="sparse", length=64, solver="nesta", tol=1e-6))
    runs = [workspace.enqueue(spec, spectra=True) for spec in specs]
    workspace.wait()
    return exported_runs(workspace, runs, every_picture=True)


@pytest.fixture
def patchy(shown):
    """Step 1 has an exact spectrum, step 3 an estimate, and the others none."""
    run = copy.copy(shown[0].run)
    run.spectra = {1: run.spectra[1], 3: dataclasses.replace(run.spectra[3], exact=False)}
    return dataclasses.replace(shown[0], run=run)


def test_a_history_has_kappa_only_at_steps_with_a_spectrum(patchy, shown):
    values = patchy.run.spectra[3].preconditioned
    for table in (patchy.run.history, pd.read_csv(io.BytesIO(history_csv([patchy, shown[1]])))):
        known = table.dropna(subset="condition")
        assert (known.iteration.tolist(), known.condition_exact.tolist()) == ([1, 3], [True, False])
        assert known.condition_preconditioned.iloc[1] == pytest.approx(values.max() / values.min())
        assert list(table)[-3:] == ["condition", "condition_preconditioned", "condition_exact"]
    assert b",condition" not in history_csv([shown[1]])


def test_one_system_throughout_gives_every_step_its_kappa(shown):
    assert shown[2].run.history.condition.tolist() == [next(iter(shown[2].run.spectra.values())).raw_condition] * 5


def test_a_long_runs_stages_are_counted_exactly(shown):
    run = shown[3].run
    counts = Counter(step.stage for step in call_for(run.spec, shown[3].scenario).iterate())
    assert len(run.records) < run.iterations
    assert {stage.index: stage.newton_steps for stage in stages_of(run.records)} == counts


def test_a_curve_of_kappa_does_not_bridge_a_missing_spectrum(patchy):
    plot = plots.convergence(patchy.run, x="iteration", y="condition")
    assert pd.notna(plot.get(0)["y"][:4]).tolist() == [True, False, True, False]
    assert plot.traverse(specs=[hv.Points])[0]["x"].tolist() == [1, 3]
    assert plot.opts["ylabel"] == "κ(B̂), estimated"


def test_the_table_of_stages_adds_up_and_says_how_many_were_skipped(shown, patchy):
    run = shown[0].run
    titles, rows, _ = stage_table(*plotted([shown[0]]))
    table = pd.DataFrame([row for row in rows if len(row) > 1], columns=titles)
    assert [row for row in rows if len(row) == 1] == [[f"{25 - len(table)} stages skipped"]]
    assert table["Newton steps"].astype(int).sum() == run.iterations
    assert table["CG iterations"].astype(int).sum() == run.last.cg_total
    titles, rows, note = stage_table(*plotted([patchy]))
    cells = [row[titles.index("κ(B̂)")] for row in rows if len(row) > 1]
    assert sum(cell.startswith("≈") for cell in cells) == 1 and set(cells[3:]) == {"–"} and "Lanczos" in note
    assert stage_table(*plotted([shown[3]])).titles == ["Stage", "μ", "Iterations"]


def test_the_report_has_stages_only_for_runs_that_have_them(shown):
    page = report_html(shown[:2]).decode()
    assert page.count('<table class="stages">') == page.count("<h3>Continuation</h3>") == 1
    assert "<h3>Continuation" not in report_html([shown[1]]).decode()


def test_the_replay_reads_out_each_steps_own_numbers(patchy, shown):
    page = replay_html([patchy, shown[1]]).decode()
    staged, plain = json.loads(re.search('<script type="application/json">(.*?)</script>', page)[1])["runs"]
    first, second, third = (lines for _, lines in staged["numbers"][:3])
    assert first[1].startswith("stage 1 · μ = ") and first[2].startswith("κ(B̂) = ")
    assert second[2] == "κ was not worked out for this step" and third[2].count("≈") == 2
    assert {len(lines) for _, lines in plain["numbers"]} == {1}
