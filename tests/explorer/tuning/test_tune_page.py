"""The Tune page's pictures, buttons and words, without a browser."""

import json
from concurrent.futures import Future

import h5py
import numpy as np
import psutil
import pytest

from explorer.exports.exported_run import tuning_of
from explorer.exports.html_report import report_html
from explorer.exports.tuning_figure import tuning_sheet
from explorer.files.reading.grey_image import Picture
from explorer.files_page.loader import FileLoader
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.saving.workspace_file import WorkspaceFile
from explorer.tuning import work
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.search import Search
from explorer.tuning.sweep.cells import failure
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from explorer.tuning.vary.view import VaryView
from explorer.widgets.page_base import Context
from explorer.widgets.theme import Theme
from solvers import Status, solve
from solvers.operators import Radon
from solvers.scenarios import scenario
from solvers.tuning import Trial, degrees_of_freedom, rules
from tests import ROOT
from tests.explorer.stacks import write_scan

SMALL = RunSpec(size=8, ratio=0.5, noise=25)
CONVERGED = {"status": "converged", "message": "", "psnr": 99.0}


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr(ChartCard, "show", lambda *arguments: None)


class Page:
    """It stands in for the viewer too."""

    def __init__(self, workspace):
        self.workspace = workspace
        self.view = VaryView(Context(workspace, None, Theme(), None, lambda name: None, self))
        self.tuner, self.controls = self.view.tuner, self.view.controls

    def open(self, first, others):
        self.viewed = [first, *others]

    def refresh(self):
        self.workspace.store.scenario(self.workspace.spec).exception()
        self.view.refresh()

    def finish(self):
        self.refresh()
        self.workspace.wait()
        self.refresh()
        return self

    @property
    def buttons(self):
        self.refresh()
        rows = (self.controls.buttons, self.view.buttons, self.view.curves.rules)
        return {each["label"]: (row, each["name"]) for row in rows for each in row.buttons if each["enabled"]}

    @property
    def text(self):
        self.refresh()
        return "\n".join(line.text for line in (self.controls.status, self.view.reading, self.view.curves.verdict))

    @property
    def values(self):
        self.refresh()
        return self.tuner.sweep.plan.axes[0].values

    @property
    def pictures(self):
        return list(json.loads(self.view.sheet.strip.pictures_json).values())

    def press(self, start):
        row, name = next(each for label, each in self.buttons.items() if label.startswith(start))
        row._handle_msg({"name": name})

    def press_picture(self, cell):
        self.view.sheet.strip._handle_msg({"cell": cell})
        self.refresh()

    def edit(self, name, text):
        self.refresh()
        self.controls.form._handle_msg({"name": name, "text": text})


@pytest.fixture
def page(workspace):
    workspace.configure(SMALL)
    return Page(workspace)


def with_sweep(workspace, outcomes, base=SMALL, **varied):
    """As if it had come in a file."""
    sweep = Sweep(Plan.parse(base, list((varied or {"c": "0.01,0.02,0.04"}).items())))
    sweep.outcomes = outcomes
    workspace.configure(base)
    workspace.extras["sweep"] = sweep.to_plain()
    return Page(workspace)


def reloaded(workspace):
    other = Workspace()
    other.take_over(workspace)
    return other


def reopened(workspace):
    other = Workspace()
    WorkspaceFile.from_bytes(WorkspaceFile.of(workspace).to_bytes(), "saved").add_to(other)
    return other


def test_it_opens_on_the_librarys_answers_and_leaves_nothing_to_lose(page, workspace):
    problem = scenario(size=8, ratio=0.5, noise=25).problem
    page.finish().press("Compare")
    assert page.values[3] == problem.c and len(set(page.pictures)) == 7
    assert set(list(page.tuner.sweep.outcomes)[: workspace.pool.size + 1]) & {2, 3, 4}
    assert len({viewed.grey_range for viewed in page.viewed}) == 1
    for viewed in page.viewed:
        np.testing.assert_allclose(viewed.x, solve(problem.with_c(viewed.spec["c"]), "pdncg").x, atol=1e-6)
    assert not workspace.holds_work


def test_a_press_chooses_and_a_second_refines_with_what_is_already_solved(page, workspace):
    coarse, sweep = page.finish().values, page.tuner.sweep
    page.press_picture(4)
    assert workspace.spec["c"] == coarse[4] and page.tuner.sweep is sweep
    page.press_picture(4)
    assert page.values[1::2] == coarse[3:6] and sorted(page.tuner.sweep.outcomes) == [1, 3, 5]
    assert len(page.finish().tuner.search.values) == 11
    last = page.values[-1]
    page.press_picture(6)
    page.press_picture(6)
    assert page.values[3] == last and page.values[-1] > coarse[-1]


@pytest.mark.slow
def test_the_rules_agree_with_the_library_and_one_press_uses_them(workspace):
    settings = {"image": "camera", "size": 24, "noise": 25, "ratio": 0.5}
    workspace.configure(**settings)
    setup, page = scenario(**settings), Page(workspace).finish()
    trials = []
    for problem in map(setup.problem.with_c, page.values):
        residual = problem.misfit(solve(problem, tol=1e-6).x)
        trials.append(Trial(problem.c, True, residual, degrees_of_freedom=degrees_of_freedom(problem)))
    for rule in ("gcv", "sure", "discrepancy"):
        expected = rules.choose(rule, trials, setup.problem.b.size, setup.noise_norm)
        assert page.tuner.search.choices[rule].c == pytest.approx(expected.c, rel=0.15)
    c = page.tuner.search.choices["discrepancy"].c
    page.press("□ Discrepancy")
    assert workspace.spec["c"] == page.values[3] == pytest.approx(c, rel=0.05)
    page.press("△ Try held out")
    assert all(trial.held_out_spread > 0 for trial in page.finish().tuner.search.having("held_out"))
    assert "held-out" in page.tuner.search.choices


def test_the_strip_follows_the_controls_but_a_large_sweep_waits(page, workspace):
    before = page.finish().tuner.sweep
    workspace.configure(noise=10)
    assert page.values[3] == scenario(size=8, ratio=0.5, noise=10).problem.c and page.tuner.sweep is not before
    page.finish().edit("seeds", "20")
    assert "These are of other settings. Press Sweep to do 140 runs." in page.text
    assert not workspace.activities
    page.edit("values-0", "nonsense")
    assert page.text.startswith("c must be") and "Sweep" not in page.buttons


def test_unasked_work_waits_for_a_hidden_tab_or_another_page_and_ends_at_stop(page, workspace):
    workspace.set_hidden(True)
    page.refresh()
    assert not workspace.activities
    workspace.set_hidden(False)
    page.refresh()
    assert page.tuner.work.is_solving
    page.view.leave()
    workspace.wait()
    assert not page.tuner.sweep.complete
    page.refresh()
    workspace.stop()
    assert page.finish().text.startswith("Stopped: ")
    page.press("Resume")
    assert page.finish().text.startswith("7 of 7 runs done")


def test_an_unasked_run_is_cut_off_and_says_how_to_go_on(page, monkeypatch):
    monkeypatch.setitem(work._UNASKED_SECONDS, False, 1e-9)
    assert "6 stopped short" in page.finish().text  # at the largest c the answer is flat, and takes no step
    assert "Press Sweep to solve it to the end" in page.text
    assert not any(choice.found for choice in page.tuner.search.choices.values())
    page.press("Sweep")
    assert page.finish().tuner.sweep.count("converged") == 7


def test_a_sweep_that_was_asked_for_goes_on_and_is_kept(page, workspace):
    page.edit("values-0", "0.01, 0.1")
    page.press("Sweep")
    asked = page.tuner.sweep
    page.controls._press({"name": "sweep"})  # a double click
    workspace.configure(noise=10)
    assert "other settings" in page.finish().text and page.tuner.sweep is asked and asked.complete
    workspace.configure(noise=15)
    assert page.finish().tuner.sweep is not asked
    page.controls._return({"text": str(page.tuner.earlier.index(asked))})
    assert page.finish().tuner.sweep is asked and workspace.spec["noise"] == 25 and all(page.pictures)


def test_a_reload_keeps_the_pictures_and_a_file_gets_them_again(page, workspace):
    page.finish().press_picture(2)
    pictures, outcomes = page.pictures, page.tuner.sweep.outcomes
    opened = Page(reopened(workspace)).finish()
    assert opened.pictures == pictures and opened.tuner.sweep.outcomes == outcomes
    again = Page(reloaded(workspace))
    again.refresh()
    assert again.pictures == pictures and again.tuner.chosen == 2 and not again.workspace.activities


@pytest.mark.slow
def test_a_scans_axis_and_slice_are_varied_and_chosen(workspace, tmp_path):
    angles = np.linspace(0, 180, 20, endpoint=False)
    views = (Radon((24, 24), angles) @ scenario(size=24).truth.ravel()).reshape(20, -1)
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file["exchange/data"] = np.stack([views, 2 * views, 3 * views], axis=1)
        file["exchange/theta"] = angles
    files = [("scan.h5", (tmp_path / "scan.h5").read_bytes())]
    workspace.begin(FileLoader(workspace, workspace.store.opened_files, files))
    workspace.wait()
    page = Page(workspace)
    page.edit("vary-0", "centre")
    page.finish().press_picture(4)
    centre = workspace.spec["centre"]
    assert centre == pytest.approx(views.shape[1] // 2 + 2, abs=0.3)
    page.edit("vary-0", "slice")
    assert page.finish().values == (0, 1, 2) and page.tuner.chosen == 1 and len(set(page.pictures)) == 3
    for index in (2, 1, 2):
        page.press_picture(index)
        page.finish()
        assert workspace.store.slices_of(workspace.spec).place == index and workspace.spec["centre"] == centre
    assert len(workspace.store.datasets) == 2


@pytest.mark.parametrize("come_back", [lambda workspace: workspace, reloaded, reopened])
def test_resume_follows_the_sweeps_own_plan_whatever_the_controls_say(workspace, come_back):
    with_sweep(workspace, {0: CONVERGED})
    workspace.configure(c=0.01, size=12, solver="admm")
    workspace = come_back(workspace)
    page = Page(workspace)
    assert "Stopped: 1 of 3 runs done. These are of other settings." in page.text
    page.finish().edit("values-0", "nonsense")
    page.press("Resume")
    workspace.wait()
    sweep = page.tuner.sweep
    assert sweep.plan.base == SMALL
    assert sweep.outcomes[0] == CONVERGED
    assert sweep.count("converged") == 3
    assert "Resume" not in page.buttons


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
    page.finish().press("Retry failed")
    outcomes = page.finish().tuner.sweep.outcomes
    assert outcomes[0] == outcomes[2] == CONVERGED
    assert outcomes[1]["status"] == "converged"


def earlier_search(rules):
    trial = {"c": 1, "converged": True, "residual": 1, "penalty": 1, "score": 20, "held_out": None}
    choices = [{"rule": rule, "c": 1, "found": True, "message": ""} for rule in rules]
    return {"format": 1, "settings": {}, "score_name": "PSNR", "noise_norm": 1, "trials": [trial], "choices": choices}


@pytest.mark.parametrize(("rules", "complete"), [(["discrepancy", "held-out"], False), (["held-out", "truth"], True)])
def test_an_earlier_releases_search_is_complete_if_its_last_rule_decided(rules, complete):
    assert Search.from_plain(earlier_search(rules)).complete is complete


def test_an_earlier_releases_search_is_offered_and_its_choices_stand(page, workspace):
    workspace.extras["search"] = earlier_search(["held-out"]) | {"settings": {"size": 12}}
    page.finish().controls._return({"text": "0"})
    assert workspace.spec["size"] == 12
    assert "△ Held out 1" in page.buttons and 1 in page.tuner.search.values


def test_exports_say_what_is_unfinished(workspace, monkeypatch):
    monkeypatch.setattr("explorer.exports.html_report.tuning_bytes", lambda *arguments: b"")
    with_sweep(workspace, {0: CONVERGED})
    _, sweep = tuning_of(workspace)
    assert tuning_sheet(None, sweep).title == "Unfinished: the sweep (1 of 3 runs done)"
    assert report_html([], Search(SMALL), sweep).count(b"It is unfinished") == 2


def test_the_page_says_what_the_smoothing_leaves_and_which_clock_it_reads(workspace):
    outcome = CONVERGED | {"gap": 0.13, "seconds": 2.0, "clock": "processor seconds"}
    page = with_sweep(workspace, {1: outcome, 0: CONVERGED | {"gap": 5e-4}}, mu="1e-5,0.1")
    page.refresh()
    page.view.curves._pick({"title": "Solver time"})
    assert "2 of 2 runs done, 1 converged only with smoothing (gap up to 0.13)" in page.text
    assert "2 processor seconds. Converged only with smoothing. Unsmoothed, the gap may be as much as 1.3" in page.text


def test_pictures_go_by_their_names(workspace):
    keys = [workspace.store.add("cat, grey.png", Picture(np.eye(8))).key for _ in range(2)]
    page = with_sweep(workspace, {0: CONVERGED, 1: CONVERGED}, image=",".join([*keys, "camera"]))
    page.refresh()
    names = ["cat grey.png", "cat grey.png (2)"]
    assert tuning_of(workspace)[1].grid().axes[0].names[:2] == names
    tiles = json.loads(page.view.sheet.strip.tiles_json)["columns"]
    shown = page.controls.form.fields_json + str(tiles) + page.controls._table("")[1]().decode()
    assert "your-" not in shown
    assert shown.count(names[1]) == 3
    assert page.tuner.plan.axes[0].values == (*keys, "camera")


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ({"solver": "pdncg,fpc-as"}, ["pdNCG", "FPC_AS"]),
        ({"dictionary": "tv,haar"}, ["Total variation", "Haar wavelets"]),
        ({"continuation": "true,false"}, ["on", "off"]),
    ],
)
def test_pictures_and_axes_use_words(workspace, varied, words):
    page = with_sweep(workspace, {}, **varied)
    page.refresh()
    assert json.loads(page.view.sheet.strip.tiles_json)["columns"] == page.tuner.sweep.grid().axes[0].names == words


def test_messages_stand_beside_their_cause_and_go_with_it(workspace):
    page = with_sweep(workspace, {}, solver="ipm,pdncg", preconditioner="late")
    page.refresh()
    page.press_picture(0)
    assert "preconditioner must be" in page.text
    page.press_picture(1)
    assert "preconditioner must be" not in page.text

    workspace.extras["sweep 2"] = {"format": 2}
    assert "The saved sweep was left out" in page.text
    page.press("Sweep")
    assert "left out" not in page.text


def test_pictures_are_marked_as_old_while_a_new_problem_is_built(page, workspace, monkeypatch):
    page.refresh()
    sweep = page.tuner.sweep
    with monkeypatch.context() as patch:
        patch.setattr(workspace.store, "scenario", lambda spec: Future())
        workspace.configure(noise=5)
        page.view.refresh()
        assert "These are of other settings. Building the problem" in page.controls.status.text
        page.controls._press({"name": "sweep"})
        assert page.tuner.sweep is sweep
    workspace.configure(SMALL)
    assert "other settings" not in page.text and "Sweep" in page.buttons


def test_a_problem_that_cannot_be_built_leaves_the_values_alone(page, workspace):
    before = page.values
    workspace.configure(lower=1, upper=0)
    assert "The lower bound is above" in page.text
    workspace.configure(SMALL)
    assert page.values == before


def test_the_page_goes_on_once_a_missing_picture_is_opened(page, workspace):
    workspace.configure(image="your-1")
    assert "not open here" in page.text
    workspace.store.add("cat.png", Picture(np.eye(8)))
    assert "of 7 runs done" in page.text


def test_a_press_does_not_hide_that_the_form_has_moved_on(page, workspace):
    workspace.configure(dictionary="haar")
    page.edit("vary-1", "solver")
    page.edit("values-1", "pdncg, spgl1")
    page.refresh()
    page.press_picture(7)  # this solver has no c, so the form turns to the ratio
    assert "These are not of the values above. Press Sweep to do 14 runs." in page.text


@pytest.fixture
def slices(workspace, tmp_path):
    files = [("scan.h5", write_scan(tmp_path / "scan.h5", (1, 2, 3, 4, 5)).read_bytes())]
    workspace.begin(FileLoader(workspace, workspace.store.opened_files, files))
    workspace.wait()
    page = Page(workspace)
    page.edit("vary-0", "slice")
    page.edit("values-0", "0, 4")
    page.refresh()
    return page


@pytest.mark.slow
def test_open_run_waits_for_its_slice(slices, workspace):
    slices.press("Open run")
    workspace.wait(until=lambda: bool(workspace.runs))
    assert workspace.store.slices_of(workspace.runs[0].spec).place == 4


@pytest.mark.slow
def test_a_slice_that_comes_late_does_not_undo_newer_settings(slices, workspace):
    slices.press_picture(0)
    workspace.configure(SMALL)
    slices.finish()
    assert workspace.spec == SMALL


@pytest.mark.slow
def test_a_saved_sweep_of_slices_says_that_it_has_no_pictures(slices, workspace):
    slices.finish().view.leave()
    opened = Page(reopened(workspace)).finish()
    assert opened.text.startswith("2 of 2 runs done")
    assert opened.view.sheet.strip.tiles_json.count("no picture") == 2


def test_the_picture_of_a_run_that_was_cut_off_is_cut_off_too(workspace):
    endless = SMALL.changed(solver="pdhg", tol=1e-300, max_iterations=10**9)
    cut_off = {"status": Status.TIME_LIMIT.value, "message": "", "seconds": 0.01}
    page = with_sweep(workspace, {0: cut_off}, endless, c="0.01")
    page.refresh()
    workspace.poll()
    [(job, _)] = page.tuner.work._errands
    assert job.arguments[0].spec["max_seconds"] == 0.01


def test_a_change_counts_while_an_opened_sweeps_problem_is_built(workspace, monkeypatch):
    page = with_sweep(workspace, {0: CONVERGED})
    with monkeypatch.context() as patch:
        patch.setattr(workspace.store, "scenario", lambda spec: Future())
        page.view.refresh()
        workspace.configure(noise=5)
    page.refresh()
    assert page.tuner.sweep.plan.base["noise"] == 5


@pytest.mark.slow
@pytest.mark.parametrize("stopped", [False, True])
def test_a_long_sweep_shows_the_chosen_picture_before_it_ends(page, workspace, stopped):
    page.edit("values-0", "0.001:0.1:500:log")
    page.edit("seeds", "4")
    page.press("Sweep")
    sweep, work = page.tuner.sweep, page.tuner.work
    workspace.wait(until=lambda: len(sweep.outcomes) > 1)
    if stopped:
        page.press("Stop sweep")
    cell = next(cell for cell in sweep.outcomes if cell != page.tuner.chosen)
    page.view.curves._choose(cell)
    page.refresh()
    workspace.wait(until=lambda: work.answer(cell) is not None or not workspace.busy)
    assert work.answer(cell) is not None and not sweep.complete
    assert page.text.startswith("Stopped") is stopped


def test_the_search_and_the_sweep_of_a_format_3_file_are_both_at_hand(workspace):
    saved = WorkspaceFile.from_bytes((ROOT / "tests/fixtures/format-3-tuned.cswork").read_bytes(), "tuned")
    saved.add_to(workspace)
    page = Page(workspace).finish()
    assert page.text.startswith("8 of 8 runs done") and len(page.pictures) == 4 and all(page.pictures)
    (search,) = page.tuner.earlier
    assert [choice.c for choice in search.choices.values()] == [each["c"] for each in saved.extras["search"]["choices"]]
    tried = set(search.values)
    page.controls._return({"text": "0"})
    assert page.finish().tuner.search is search and tried < set(search.values)
    assert page.tuner.earlier[0].plan.names == ["c", "solver"]
