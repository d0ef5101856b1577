import io
import subprocess
import sys

import holoviews as hv
import nbformat
import numpy as np
import pytest
from bokeh.embed import json_item
from matplotlib.animation import FuncAnimation
from nbclient import NotebookClient
from numpy.testing import assert_allclose, assert_array_equal

from explorer import plots
from explorer.model.settings import RunSpec
from explorer.plots.elements import load
from explorer.plots.spectra_charts import density, eigenvalue_scale
from solvers import Problem, iterate, solve
from solvers.scenarios import scenario
from tests import ROOT, reference

IMAGE, SPARSE = scenario(size=8, ratio=0.5), scenario("sparse", length=64)
HOSTILE = "$\\bad{$ {label} $$x$$ <b>"


@pytest.fixture(autouse=True)
def no_complaints(caplog):
    """HoloViews logs a failed hook or a bad option, and carries on."""
    logger = hv.core.util.param.parameterized.get_logger()
    logger.addHandler(caplog.handler)
    yield
    logger.removeHandler(caplog.handler)
    assert [record.getMessage() for record in caplog.get_records("call")] == []


def rendered(plot):
    """Draws it with both backends, and returns Matplotlib's axes."""
    json_item(hv.render(plot, backend="bokeh"))
    figure = hv.render(plot, backend="matplotlib")
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [axes for axes in figure.axes if axes.has_data()]


def found(plot, kind):
    return plot.traverse(specs=[lambda each: type(each) is kind])


@pytest.fixture(scope="module")
def steps():
    return list(iterate(IMAGE.problem, "pdncg", spectra=True))


@pytest.mark.slow
def test_a_notebook_shows_a_plot_with_no_extension_and_carries_its_own_scripts():
    code = "import numpy as np; from explorer import plots; plots.pictures(np.eye(3), np.eye(4))"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook, kernel_name="python3", resources={"metadata": {"path": ROOT}}).execute()
    (output,) = (each for each in notebook.cells[0].outputs if each.data)
    assert "Array (2)" in output.data["text/html"] and "DecompressionStream" in output.data["text/html"]


@pytest.mark.slow
def test_a_fresh_process_needs_no_extension():
    code = """
import numpy as np
from explorer import plots
plot = plots.pictures(np.eye(3))
import holoviews as hv
assert hv.render(plot, backend="matplotlib").axes[0].images[0].get_cmap()(1.0) == (1, 1, 1, 1)
assert hv.render(plot, backend="bokeh").title.text == "Array"
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_convergence_draws_each_results_gap_against_the_cost_asked_for():
    results = [solve(IMAGE.problem, "pdncg"), solve(IMAGE.problem, "pdncg", max_iterations=3)]
    plot = plots.convergence(*results, x="matvecs", y="gap")
    (axes,) = rendered(plot)
    for curve, drawn, result in zip(found(plot, hv.Curve), axes.lines, results, strict=True):
        assert_array_equal(curve.array(), result.history[["matvecs", "gap"]].dropna())
        assert_array_equal(drawn.get_xydata(), curve.array())
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["pdNCG (1)", "pdNCG (2), not converged"]
    assert (axes.get_yscale(), axes.get_ylabel()) == ("log", "relative duality gap")


def test_by_default_it_draws_the_error_from_the_runs_last_and_best_bound():
    result = solve(IMAGE.problem, "pdncg")
    (curve,) = found(plots.convergence(result), hv.Curve)
    true = 1 - reference.optimum(IMAGE.problem) / result.history.objective
    assert (true - 1e-8 <= curve["y"]).all() and (curve["y"] <= true + result.gap + 1e-8).all()
    assert (result.history.gap > true + 10 * result.gap).any()


@pytest.mark.slow
def test_a_stopping_test_never_shares_an_axis_with_a_gap():
    gapless = solve(SPARSE.problem, "bregman", max_iterations=30)
    gaps, tests = rendered(plots.convergence([gapless, solve(SPARSE.problem, "ipm")]))
    assert (gaps.get_ylabel(), tests.get_ylabel()) == ("objective error, at most", "stopping test")
    assert_array_equal(tests.lines[0].get_ydata(), gapless.history.criterion.dropna())


def test_any_column_can_be_drawn_and_labels_stay_text(steps):
    plot = plots.convergence({HOSTILE: steps}, x="iteration", y="objective")
    assert_array_equal(plot.get(0).array(), [(step.iteration, step.objective) for step in steps])
    assert rendered(plot)[0].get_legend().get_texts()[0].get_text() == HOSTILE
    assert hv.render(plot, backend="bokeh").legend[0].items[0].label.value == HOSTILE
    picture = plots.pictures({HOSTILE: steps})
    assert rendered(picture)[0].get_title() == HOSTILE
    assert "$$" not in hv.render(picture, backend="bokeh").title.text


def test_a_problem_that_needs_no_iteration_says_that_there_is_nothing_to_plot():
    result = solve(Problem(np.eye(4), np.zeros(4), c=1.0))
    assert rendered(plots.convergence(result))[0].get_title() == "nothing to plot"
    assert len(rendered(plots.pictures(result))) == 1


@pytest.mark.slow
def test_spectra_show_each_systems_share_of_eigenvalues_on_one_scale(steps):
    plot = plots.spectra(steps)
    for mesh, side in zip(found(plot, hv.QuadMesh), ("raw", "preconditioned"), strict=True):
        shares = np.nan_to_num(mesh.dimension_values("share", flat=False))
        expected = [np.histogram(getattr(step.spectrum, side), mesh.data["y"])[0] / 64 for step in steps]
        assert_allclose(shares.T, expected, atol=1e-12)
    before, after = rendered(plot)
    assert (before.get_xlabel(), before.get_ylabel()) == ("Newton system", "eigenvalue")
    assert before.get_ylim() == after.get_ylim() and after.get_yscale() == "log"


@pytest.mark.slow
def test_estimates_are_labelled_and_a_single_system_is_drawn_whole():
    estimated = list(iterate(scenario(size=36).problem, "pdncg", spectra=True, max_iterations=2))
    assert all(axes.get_title().endswith(", estimated") for axes in rendered(plots.spectra(estimated)))
    fixed = list(
        iterate(scenario("sparse", signal="gaussian", length=64).problem, "bregman", spectra=True, max_iterations=5)
    )
    assert_allclose(rendered(plots.spectra(fixed))[0].lines[0].get_ydata()[::2], fixed[0].spectrum.raw)


def test_pictures_are_upright_and_share_the_truths_grey_scale():
    truth, result = np.arange(24.0).reshape(4, 6), solve(IMAGE.problem, max_iterations=2)
    first, second = rendered(plots.pictures(result, truth=truth))
    assert_array_equal(first.images[0].get_array(), truth)
    assert_array_equal(second.images[0].get_array(), result.x)
    assert first.images[0].origin == "upper" and second.images[0].get_clim() == (0, 23)
    assert second.get_title().endswith("not converged")


@pytest.mark.parametrize(
    "values", [np.ones((1, 5)), np.zeros((3, 3)), np.full((4, 5, 3), 0.5), np.eye(3) * 1j, np.ones(1)]
)
def test_odd_signals_are_drawn(values):
    assert len(rendered(plots.pictures(values))) == 1


def test_a_vector_is_drawn_as_stems_or_as_a_spectrogram():
    (stems,) = found(plot := plots.pictures(SPARSE.truth), hv.Segments)
    assert_array_equal(stems["y1"], SPARSE.truth[SPARSE.truth != 0])
    assert rendered(plot)[0].get_xlim() == (-0.5, 63.5)
    (tone,) = found(plot := plots.pictures(np.sin(2 * np.pi * 0.125 * np.arange(512)), sample_rate=1000), hv.Image)
    assert tone["y"][tone["z"].argmax()] == pytest.approx(125, abs=16)
    assert rendered(plot)[0].get_ylabel() == "frequency (Hz)"


@pytest.mark.parametrize("case", [IMAGE, SPARSE], ids=["image", "vector"])
def test_a_replay_keeps_the_first_and_the_last_step(case):
    steps = list(iterate(case.problem, "pdncg", max_iterations=7))
    plot = plots.replay(steps, frames=3)
    assert plot.keys() == [1, 4, 7]
    if case is IMAGE:
        assert_array_equal(plot[4].data, steps[3].x)
    assert hv.render(plot, backend="bokeh").title.text.startswith("Iteration")
    animation = hv.render(plot, backend="matplotlib")
    assert isinstance(animation, FuncAnimation) and animation.to_jshtml().count("data:image/png") == 3


@pytest.mark.slow
def test_the_apps_runs_keep_their_colours_and_names(workspace):
    runs = [workspace.enqueue(RunSpec(size=8, solver=solver), spectra=True) for solver in ("admm", "pdncg")]
    workspace.wait()
    (axes,) = rendered(plots.convergence(runs[::-1]))
    assert [line.get_color() for line in axes.lines] == [runs[1].colour, runs[0].colour]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["Run 2: pdNCG", "Run 1: ADMM"]
    assert [axes.get_title() for axes in rendered(plots.spectra(runs))] == ["Run 2: λ(B̂)", "Run 2: λ(Ñ⁻¹B̂)"]
    assert_array_equal(found(plots.pictures(runs), hv.Image)[1].data, runs[1].x)
    assert_allclose(plots.replay(runs[1]).last.data, runs[1].x, atol=1e-4)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda result: plots.convergence(), ValueError, "nothing to plot"),
        (lambda result: plots.convergence([]), ValueError, "nothing to plot"),
        (lambda result: plots.convergence(IMAGE.problem), TypeError, "Cannot plot this Problem"),
        (lambda result: plots.convergence(result.x), TypeError, "no history"),
        (lambda result: plots.convergence(result, x="second"), ValueError, "'seconds'"),
        (lambda result: plots.convergence(result, y="objectiv"), ValueError, "'objective'"),
        (lambda result: plots.spectra(result), ValueError, "spectra=True"),
        (lambda result: plots.spectra(list(iterate(IMAGE.problem, "admm", spectra=True))), ValueError, "pdncg"),
        (lambda result: plots.pictures("x.png"), TypeError, "Cannot plot this str"),
        (lambda result: plots.pictures(np.ones((2, 2, 2))), ValueError, "shape"),
        (lambda result: plots.pictures(result, truth=[np.nan]), ValueError, "truth holds NaN"),
        (lambda result: plots.pictures(np.ones(9), sample_rate=0), ValueError, "sample_rate"),
        (lambda result: plots.replay(result), TypeError, "keeps only the last"),
        (lambda result: plots.replay([]), ValueError, "steps of one run"),
        (lambda result: plots.replay([], frames=0), ValueError, "at least 1"),
    ],
)
def test_bad_input_is_refused_in_words(call, error, words):
    with pytest.raises(error, match=words):
        call(solve(IMAGE.problem, max_iterations=2))


def test_a_system_with_no_spectrum_has_an_empty_column():
    load("bokeh")
    steps = list(iterate(scenario(size=8).problem, "pdncg", spectra=True))
    spectra = {k: steps[k - 1].spectrum for k in (1, 2, 7)}
    shading = density(spectra, False, "#0a7cc1", eigenvalue_scale(spectra.values()))[0]
    edges, shares = shading.data[shading.kdims[0].name], shading.data["share"]
    filled = np.flatnonzero(np.isfinite(shares).any(axis=0))
    assert [(edges[i], edges[i + 1]) for i in filled] == [(0.5, 1.5), (1.5, 2.5), (6.5, 7.5)]
