"""The Tune page's buttons and words, without a browser."""

import copy
import json

import numpy as np
import psutil
import pytest

from explorer.exports.exported_run import tuning_of
from explorer.exports.html_report import report_html
from explorer.exports.tuning_figure import tuning_sheet
from explorer.files.reading.grey_image import Picture
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.saving.workspace_file import WorkspaceFile
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.find_c.results import Search
from explorer.tuning.find_c.view import SearchView
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.cells import failure
from explorer.tuning.sweep.form import SweepForm
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from explorer.tuning.sweep.view import SweepView
from explorer.widgets.theme import Theme

SMALL = RunSpec(size=8, ratio=0.5, noise=25)
CONVERGED = {"status": "converged", "message": "", "psnr": 99.0}


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr(ChartCard, "show", lambda *arguments: None)


class Half:
    """The sweep's half of the page, or the search's."""

    def __init__(self, workspace, sweep=True):
        self.tuner = Tuner(workspace)
        parts = (workspace, Theme(), self.tuner)
        self.view = SweepView(*parts, lambda: None) if sweep else SearchView(*parts)

    def refresh(self):
        self.tuner.sync()
        self.view.refresh()

    @property
    def buttons(self):
        self.refresh()
        return {each["label"]: each["name"] for each in self.view._buttons.buttons if each["enabled"]}

    @property
    def text(self):
        self.refresh()
        lines = [getattr(self.view, name, None) for name in ("_status", "_prompt", "_reading")]
        return "\n".join(line.text for line in lines if line and line.visible)

    def press(self, label):
        self.view._press({"name": self.buttons[label]})

    def edit(self, name, text):
        self.refresh()
        self.view._edit({"name": name, "text": text})


def with_sweep(workspace, outcomes, base=SMALL, **varied):
    sweep = Sweep(Plan.parse(base, list((varied or {"c": "0.01,0.02,0.04"}).items())))
    sweep.outcomes = outcomes
    workspace.configure(base)
    workspace.extras["sweep"] = sweep.to_plain()
    return Half(workspace)


def reloaded(workspace):
    other = Workspace()
    other.take_over(workspace)
    return other


def reopened(workspace):
    other = Workspace()
    WorkspaceFile.from_bytes(WorkspaceFile.of(workspace).to_bytes(), "saved").add_to(other)
    return other


@pytest.mark.parametrize("come_back", [lambda workspace: workspace, reloaded, reopened])
def test_resume_follows_the_sweeps_own_plan_whatever_the_controls_say(workspace, come_back):
    with_sweep(workspace, {0: CONVERGED})
    workspace.configure(c=0.01, size=12, solver="admm")
    workspace = come_back(workspace)
    page = Half(workspace)
    page.edit("values-0", "nonsense")
    assert "Stopped: 1 of 3 runs done" in page.text
    page.press("Resume")
    workspace.wait()
    sweep = page.tuner.sweep.result
    assert sweep.plan.base == SMALL
    assert sweep.outcomes[0] == CONVERGED
    assert sweep.count("converged") == 3
    assert "Stopped" not in page.text
    assert "Resume" not in page.buttons


def test_finished_runs_are_replaced_only_after_asking(workspace):
    page = with_sweep(workspace, {0: CONVERGED, 1: CONVERGED, 2: failure("Died.")})
    before = copy.deepcopy(workspace.extras)
    page.press("Sweep")
    assert "This replaces 2 finished runs." in page.text
    page.press("Keep")
    page.view._press({"name": "replace"})  # a click that arrives late
    page.press("Sweep")
    page.edit("values-0", "0.5")
    assert "Replace" not in page.buttons
    assert workspace.extras == before

    page.press("Sweep")
    page.press("Replace")
    assert page.tuner.sweep.result.plan.axes[0].values == (0.5,)


@pytest.mark.slow
def test_a_run_whose_worker_died_can_be_retried(workspace):
    page = with_sweep(workspace, {}, RunSpec(size=64, solver="pdhg", tol=1e-300, max_iterations=10**9), c="0.01")
    page.press("Resume")
    workspace.poll()
    for pid in (killed := set(workspace.pool.pids)):
        psutil.Process(pid).kill()
    workspace.wait(until=lambda: not (workspace.busy or killed & set(workspace.pool.pids)))
    assert "ended unexpectedly" in page.text
    page.press("Retry failed")
    assert workspace.busy
    assert page.text.startswith("0 of 1 runs done")


def test_a_retry_does_only_the_failed_runs(workspace):
    page = with_sweep(workspace, {0: CONVERGED, 1: failure("Died."), 2: CONVERGED})
    page.press("Retry failed")
    workspace.wait()
    outcomes = page.tuner.sweep.result.outcomes
    assert outcomes[0] == outcomes[2] == CONVERGED
    assert outcomes[1]["status"] == "converged"


@pytest.mark.slow
@pytest.mark.parametrize("come_back", [reloaded, reopened])
def test_a_stopped_search_says_so_everywhere_and_is_replaced_only_after_asking(workspace, come_back):
    workspace.configure(SMALL)
    tuner = Tuner(workspace)
    search = tuner.start_search()
    workspace.wait()
    assert Half(reopened(workspace), sweep=False).text.startswith("Done")
    assert tuning_sheet(*tuning_of(workspace)).title == ""
    trial = search.trials[0]

    tuner.start_search().add(trial)
    tuner.search.stop()
    workspace = come_back(workspace)
    page = Half(workspace, sweep=False)
    assert page.text == "Stopped: 1 value of c tried"
    assert tuning_sheet(*tuning_of(workspace)).title == "Unfinished: the search for c"

    page.press("Find c")
    assert page.text == "This replaces the last search, which tried 1 value of c."
    page.press("Keep")
    assert page.tuner.search.result.trials == [trial]
    page.press("Find c")
    page.press("Replace")
    assert page.tuner.search.result.trials == []
    workspace.stop()


def test_a_failed_search_says_why_after_a_reload_until_the_cause_is_mended(workspace):
    workspace.configure(image="your-7")
    Half(workspace, sweep=False).press("Find c")
    workspace.wait()
    workspace = reloaded(workspace)
    page = Half(workspace, sweep=False)
    assert page.text.startswith("Failed: These settings use a file that is not open")
    workspace.configure(image="camera")
    assert page.text == ""


@pytest.mark.parametrize(("rules", "complete"), [(["discrepancy", "held-out"], False), (["held-out", "truth"], True)])
def test_an_earlier_releases_search_is_complete_if_its_last_rule_decided(rules, complete):
    trial = {"c": 1, "converged": True, "residual": 1, "penalty": 1, "score": 20, "held_out": None}
    choices = [{"rule": rule, "c": 1, "found": True, "message": ""} for rule in rules]
    plain = {"format": 1, "settings": {}, "score_name": "PSNR", "noise_norm": 1, "trials": [trial], "choices": choices}
    assert Search.from_plain(plain).complete is complete


def test_exports_say_what_is_unfinished(workspace, monkeypatch):
    monkeypatch.setattr("explorer.exports.html_report.tuning_bytes", lambda *arguments: b"")
    with_sweep(workspace, {0: CONVERGED})
    _, sweep = tuning_of(workspace)
    assert tuning_sheet(None, sweep).title == "Unfinished: the sweep (1 of 3 runs done)"
    assert report_html([], Search(SMALL), sweep).count(b"It is unfinished") == 2


def test_the_page_says_what_the_smoothing_leaves_and_which_clock_it_reads(workspace):
    outcome = CONVERGED | {"gap": 0.13, "seconds": 2.0, "clock": "processor seconds"}
    page = with_sweep(workspace, {0: outcome, 1: CONVERGED | {"gap": 5e-4}}, mu="1e-5,0.1")
    page.edit("measure", "seconds")
    assert "2 of 2 runs done, 1 converged only with smoothing (gap up to 0.13)" in page.text
    assert "2 processor seconds. Converged only with smoothing. Unsmoothed, the gap may be as much as 1.3" in page.text
    assert page.view._plot.heading.title == "Solver time (processor seconds)"


def test_pictures_go_by_their_names(workspace):
    keys = [workspace.store.add("cat, grey.png", Picture(np.eye(8))).key for _ in range(2)]
    page = with_sweep(workspace, {0: CONVERGED, 1: CONVERGED}, image=",".join([*keys, "camera"]))
    page.refresh()
    names = ["cat grey.png", "cat grey.png (2)"]
    _, sweep = tuning_of(workspace)
    assert sweep.grid().axes[0].names[:2] == names
    shown = page.view._form.fields_json + page.view._chooser.fields_json + page.view._table("")[1]().decode()
    assert "your-" not in shown
    assert shown.count(names[1]) == 3

    form = SweepForm(workspace)
    form.follow(sweep)
    assert form.plan().axes[0].values == (*keys, "camera")


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ({"solver": "pdncg,fpc-as"}, ["pdNCG", "FPC_AS"]),
        ({"dictionary": "tv,haar"}, ["Total variation", "Haar wavelets"]),
        ({"continuation": "true,false"}, ["on", "off"]),
    ],
)
def test_menus_and_axes_use_words(workspace, varied, words):
    page = with_sweep(workspace, {}, **varied)
    page.refresh()
    (menu,) = json.loads(page.view._chooser.fields_json)
    assert [each["label"] for each in menu["choices"]] == page.tuner.sweep.result.grid().axes[0].names == words


def test_messages_stand_beside_their_cause_and_go_with_it(workspace):
    page = with_sweep(workspace, {}, solver="ipm,pdncg", preconditioner="late")
    page.refresh()
    page.view._open(0)
    assert "preconditioner must be" in page.text
    page.view._choose({"name": "at-0", "text": "1"})
    assert "preconditioner must be" not in page.text

    workspace.extras["sweep"] = {"format": 2}
    assert "The saved sweep was left out" in page.text
    page.press("Sweep")
    assert "left out" not in page.text
    assert workspace.notice == ""


def test_the_plot_is_of_other_settings_only_if_its_runs_would_differ(workspace):
    page = with_sweep(workspace, {0: CONVERGED})
    workspace.configure(c=0.02)
    assert "other settings" not in page.text
    workspace.configure(size=12)
    assert "The plot is of other settings. A new sweep has 3 runs to do." in page.text
