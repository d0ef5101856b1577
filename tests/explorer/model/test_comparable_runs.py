"""Only comparable runs share axes, and a run is shown only beside its own truth and first guess."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from explorer import Explorer
from explorer.exports.exported_run import by_subject, exported_runs
from explorer.exports.html_report import report_html
from explorer.exports.runs_figure import runs_sheet
from explorer.model.comparable_runs import comparable
from explorer.model.settings import RunSpec


def ran(*settings):
    """An app that is on show, with a short run for each of the settings."""
    app = Explorer(size=8)
    app.__panel__()
    workspace = app._workspace
    for each in settings:
        workspace.configure(RunSpec(max_iterations=2, **each))
        workspace.enqueue(workspace.spec, spectra=False)
        workspace.wait()
    return app


def exhibited(*settings):
    workspace = ran(*settings)._workspace
    return exported_runs(workspace, workspace.runs)


def colours(lines):
    return lines._others.data["colour"]


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ({}, {"size": 32, "ratio": 0.5, "noise": 20, "seed": 1, "dictionary": "haar", "solver": "fista"}, True),
        ({"problem": "sparse"}, {"problem": "sparse", "length": 64}, True),
        ({}, {"image": "camera"}, False),
        ({"image": "camera"}, {"problem": "deblur", "image": "camera"}, False),
        ({"problem": "sparse"}, {"problem": "radar"}, False),
        ({"problem": "sparse", "signal": "dct"}, {"problem": "sparse", "signal": "gaussian"}, False),
        ({"problem": "own", "data": "your-1"}, {"problem": "own", "data": "your-2"}, False),
    ],
)
def test_what_is_comparable(one, other, expected):
    assert comparable(RunSpec(**one), RunSpec(**other)) == comparable(RunSpec(**other), RunSpec(**one)) == expected


@pytest.mark.slow
def test_the_page_plots_one_problem_and_names_the_runs_that_it_leaves_out():
    app = ran({"size": 8}, {"size": 12, "ratio": 0.5}, {"problem": "radar", "size": 256})
    workspace, live_plots, (first, second, radar) = app._workspace, app._screen.live_plots, app.runs
    plots = (live_plots.curves.gap, live_plots.curves.score, live_plots.curves.trace, live_plots.spectra.counts)

    def apart():
        return [entry["number"] for entry in live_plots.status.panel.legend if entry["apart"]]

    assert (live_plots.curves.score.heading.title, colours(live_plots.curves.score), apart()) == ("SNR", [], [1, 2])
    workspace.select(second)
    assert [colours(each) for each in plots] == [[first.colour]] * 4
    assert (live_plots.curves.score.heading.title, apart()) == ("PSNR", [3])

    workspace.configure(problem="sparse", length=64)
    workspace.wait()
    assert all(each.is_empty for each in plots) and apart() == [1, 2, 3]

    files = app._screen.go("files")
    assert "holds runs 1, 2" in files._shown_note.text
    assert [each.run.number for each in files._offer("svg")[1].args[2]] == [1, 2]
    table = app._screen.go("runs")
    table._curves._choose({"text": "quality"})
    assert colours(table._curves.cards["seconds"]) == [first.colour] and "leave out run 3" in table._apart.text
    workspace.set_visible(second, False)
    assert colours(table._curves.cards["seconds"]) == [radar.colour] and "leave out run 1" in table._apart.text


@pytest.mark.slow
def test_each_size_has_a_row_with_its_own_truth_and_first_guess():
    (group,) = by_subject(exhibited({"size": 8}, {"size": 12}, {"size": 8, "dictionary": "haar"}))
    small, large, haar = group
    figure = runs_sheet(group).figure()
    expected = [
        [small.scenario.truth, small.scenario.first_guess, small.x, haar.x],
        [large.scenario.truth, large.scenario.first_guess, large.x],
    ]
    for row, pictures in zip(figure.subfigs, expected, strict=False):
        assert_array_equal([ax.images[0].get_array() for ax in row.axes], pictures)
    assert [len(ax.lines) for ax in figure.axes if ax.get_ylabel() == "PSNR (dB)"] == [3]


@pytest.mark.slow
def test_each_seed_has_its_own_true_vector():
    group = exhibited(*({"problem": "sparse", "length": 64, "seed": seed} for seed in (0, 1)))
    for row, each in zip(runs_sheet(group).figure().subfigs, group, strict=False):
        stems = [tip for _, tip in row.axes[0].collections[0].get_segments()]
        assert_array_equal([index for index, _ in stems], np.flatnonzero(each.scenario.truth))
        assert row.axes[2].get_title().startswith(f"Run {each.run.number}")


@pytest.mark.slow
def test_first_guesses_that_differ_are_left_out_and_the_report_says_so():
    group = exhibited({"size": 8}, {"size": 8, "ratio": 0.5})
    assert [ax.get_title()[:5] for ax in runs_sheet(group).figure().axes if ax.images] == ["Truth", "Run 1", "Run 2"]
    assert "first guesses differ" in report_html(group).decode()


@pytest.mark.slow
def test_the_report_gives_a_note_under_the_run_that_it_is_about():
    group = exhibited(*({"problem": "radar", "size": 256, "seed": seed} for seed in (0, 1)))
    heading, *details = report_html(group).decode().split("<h3>")
    tones = [each.scenario.notes[0] for each in group]
    assert [[note in part for note in tones] for part in (heading, *details)] == [[0, 0], [1, 0], [0, 1]]
    assert group[0].scenario.notes[1] in heading


def test_a_trace_is_drawn_on_the_scale_that_it_declares():
    app = ran({"problem": "sparse", "length": 64, "solver": "ipm"})
    curves, records = app._screen.live_plots.curves, app.runs[0].records
    assert curves.trace._selected[0].data["y"] == pytest.approx([np.log10(record.mu) for record in records])
    curves._choose_trace({"title": "Step lengths"})
    assert list(curves.trace._selected[0].data["y"]) == [record.extras["primal_step"] for record in records]
