"""Stages, μ, c and κ in the public plots."""

from collections import Counter

import holoviews as hv
import numpy as np
import pytest
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from explorer import plots
from solvers import Problem, iterate, solve
from tests.explorer.plots.test_public_plots import IMAGE, SPARSE, found, no_complaints, rendered  # noqa: F401


@pytest.fixture(scope="module")
def steps():
    return list(iterate(IMAGE.problem, "pdncg", spectra=True))


def group(plot, name):
    return plot.traverse(specs=[lambda each: each.group == name])


def bars(chart, row=0):
    """The lengths of one bar's parts, from the left."""
    parts = [part for boxes in group(chart, "boxes") for part in boxes.array(["x0", "x1", "y0", "y1"])]
    return [x1 - x0 for x0, x1, y0, y1 in sorted(map(tuple, parts)) if y0 < row < y1]


def test_one_run_has_bands_on_every_second_stage_and_a_line_where_the_preconditioner_comes_on(steps):
    for plot in (plots.convergence(steps, x="iteration"), *plots.spectra(steps)):
        (bands,), (switch,) = group(plot, "strips"), found(plot, hv.Segments)
        for step in steps:
            assert any(left < step.iteration < right for left, right in bands.array(["x0", "x1"])) == (
                step.stage % 2 == 1
            )
            assert (step.iteration > switch["x0"][0]) == step.preconditioned
    (bands,) = group(plots.convergence(solve(IMAGE.problem, "pdncg"), x="matvecs"), "strips")
    assert bands.array(["x0", "x1"])[0].tolist() == [
        max(s.matvecs for s in steps if s.stage == stage) for stage in (0, 1)
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_bands_are_grey_in_matplotlib(steps):
    (axes,) = rendered(plots.convergence(steps))
    (bands,) = (each for each in axes.collections if isinstance(each, PatchCollection))
    assert {to_hex(colour) for colour in bands.get_facecolor()} == {"#8a8f98"}


def test_several_runs_have_a_lane_each_above_the_curves_and_no_bands(steps):
    plot = plots.convergence({"six": steps, "two": solve(IMAGE.problem, "pdncg", stages=2)}, x="iteration")
    lanes = {(text.split("\n")[0], y) for b in group(plot, "boxes") for text, y in zip(b["text"], b["y0"], strict=True)}
    assert len(lanes) == len(dict(lanes)) == len(set(dict(lanes).values())) == 2
    assert min(dict(lanes).values()) > max(curve["y"].max() for curve in found(plot, hv.Curve))
    assert not group(plot, "strips")


def test_a_method_with_no_stages_has_no_marks():
    plot = plots.convergence(solve(IMAGE.problem, "admm"))
    assert not (group(plot, "strips") or found(plot, hv.Segments) or group(plot, "boxes"))
    assert plots.replay(list(iterate(IMAGE.problem, "admm", max_iterations=2)))[2].opts["title"] == "Iteration 2"


def test_a_tooltip_and_a_replays_title_have_the_steps_own_numbers(steps):
    step = steps[0]
    values = step.spectrum.raw
    (tips,) = group(plots.convergence(steps), "tooltips")
    for text in (tips["text"][tips["x"].argmin()], plots.replay(steps, frames=len(steps))[1].opts["title"]):
        assert f"μ = {step.mu:.3g}" in text and f"c = {step.c:.3g}" in text and "not in use" in text
        assert float(text.split("κ = ")[1].split()[0]) == pytest.approx(values.max() / values.min(), rel=0.05)


@pytest.mark.slow
def test_continuation_draws_each_runs_path_and_costs(steps):
    direct = solve(IMAGE.problem, "pdncg", continuation=False)
    plane, newton, cg = plot = plots.continuation(steps, direct)
    assert_allclose(found(plane, hv.Curve)[0].array(), list(dict.fromkeys((step.mu, step.c) for step in steps)))
    assert bars(newton) == list(Counter(step.stage for step in steps).values())
    assert bars(cg) == [sum(s.cg_iterations for s in steps if s.stage == k) for k in sorted({s.stage for s in steps})]
    assert (bars(newton, 1), bars(cg, 1)) == ([direct.iterations], [direct.cg_iterations])
    axes = rendered(plot)[0]
    assert (axes.get_xscale(), axes.get_yscale(), axes.xaxis_inverted()) == ("log", "log", True)


def test_a_long_run_is_counted_exactly_and_a_c_that_the_method_ignores_is_not_drawn():
    run = iterate(SPARSE.problem.with_c(1.0), "nesta", tol=1e-6, noise_norm=SPARSE.noise_norm)
    counts = list(Counter(step.stage for step in run).values())
    assert sum(counts[:-1]) > 250 > len(run.result.history)
    path, iterations = plots.continuation(run.result)
    assert bars(iterations) == counts
    assert (path.opts["xlabel"], path.opts["ylabel"], iterations.opts["xlabel"]) == ("stage", "μ", "iterations")


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        (lambda steps: solve(IMAGE.problem, "admm"), ValueError, "ADMM has no μ"),
        (lambda steps: solve(Problem(np.eye(2), np.zeros(2), c=1.0), "pdncg"), ValueError, "no steps"),
        (lambda steps: steps[3:], ValueError, "lacks some of its steps"),
        (lambda steps: steps[-1].x, TypeError, "no history"),
    ],
)
def test_continuation_refuses_in_words(steps, given, error, words):
    with pytest.raises(error, match=words):
        plots.continuation(given(steps))


def test_a_results_history_has_stages_and_with_spectra_condition_numbers():
    run = iterate(IMAGE.problem, "pdncg", spectra=True)
    steps, history = list(run), run.result.history
    assert history.stage.tolist() == [step.stage for step in steps]
    assert history.preconditioned.tolist() == [step.preconditioned for step in steps]
    assert_allclose(history.condition, [step.spectrum.raw.max() / step.spectrum.raw.min() for step in steps])
    assert history.condition_exact.all() and history.cg_total.iloc[-1] == run.result.cg_iterations
    assert "condition" not in solve(IMAGE.problem, "pdncg").history
