"""Control experiments for the causes that the lessons name. Each takes a step's own run, and changes one thing."""

import numpy as np
import pytest
from scipy.fft import dctn
from scipy.ndimage import binary_dilation
from scipy.optimize import linprog
from skimage.transform import iradon, radon

from benchmarks.radar import weak_tone_levels
from explorer.lessons.loading import built_in
from explorer.model.data_store import build, call_for
from solvers import Problem, iterate, solve
from solvers.diagnostics.phase_transition import donoho_tanner
from solvers.diagnostics.quality import psnr, relative_error
from solvers.operators import PartialDCT, Radon
from solvers.scenarios import scenario
from solvers.scenarios.radar import RadarOptions, pulses


class Trial:
    """The run `name` of a lesson's step, with these changes to its settings."""

    def __init__(self, lesson, step, name, *, spectra=False, **changes):
        self.spec = built_in()[lesson - 1].steps[step - 1].runs[name].changed(**changes)
        self.case = build(self.spec)
        call = call_for(self.spec, self.case)
        run = iterate(call.problem, call.method, spectra=spectra, **call.options)
        self.steps, self.result = list(run), run.result
        self.x, self.truth, self.cg = self.result.x, self.case.truth, self.result.cg_iterations
        self.score = self.case.score(self.x)


def jumps(x):
    return np.hypot(np.diff(x, axis=0)[:, :-1], np.diff(x, axis=1)[:-1])


def test_tv_gains_nothing_once_the_jumps_are_not_sparse():
    case = build(built_in()[0].steps[0].runs["TV"])
    assert np.mean(jumps(case.truth) == 0) > 0.9
    A, W, c = case.problem.A, case.problem.W, case.problem.c
    mixed = np.random.default_rng(0).permutation(case.truth.ravel())
    x = solve(Problem(A, A @ mixed, W, c), "admm", tol=1e-3).x
    assert psnr(x.ravel(), mixed, 1) < psnr(A.apply_transpose(A @ mixed), mixed, 1) + 0.5


def test_the_threshold_is_not_due_to_noise_or_to_c_and_a_photograph_has_none():
    assert Trial(1, 2, "6 %", noise=None, c=1e-4, tol=1e-3).score < 22
    many, some, few = (Trial(1, 2, name, image="camera", tol=1e-3).score for name in ("25 %", "12 %", "6 %"))
    assert 0 < some - few < many - some


def test_uniform_sampling_fails_for_want_of_the_low_frequencies():
    uniform = Trial(1, 3, "uniform")
    error = dctn(uniform.x - uniform.truth, norm="ortho")
    assert np.sum(error[:16, :16] ** 2) > 0.75 * np.sum(error**2)
    problem, shape = uniform.case.problem, uniform.truth.shape
    lowest = np.arange(uniform.truth.size).reshape(shape)[:16, :16].ravel()
    others = np.random.default_rng(0).permutation(np.setdiff1d(problem.A.rows, lowest))
    A = PartialDCT(shape, np.concatenate([lowest, others])[: problem.A.shape[0]])
    x = solve(Problem(A, A @ uniform.truth.ravel(), problem.W, problem.c), "admm", tol=1e-3).x
    assert uniform.case.score(x) > uniform.score + 7


@pytest.mark.parametrize("c", [3e-4, None, 1e-2])
def test_a_large_mu_leaves_flat_parts_rough_and_edges_soft_whatever_c(c):
    large, small = Trial(2, 1, "μ = 0.1", c=c), Trial(2, 1, "μ = 0.001", c=c)
    flat, edges = jumps(large.truth) == 0, jumps(large.truth) > 0.5
    assert jumps(large.x)[flat].mean() > 3 * jumps(small.x)[flat].mean()
    assert jumps(large.x)[edges].mean() < 0.75 * jumps(small.x)[edges].mean()


@pytest.mark.parametrize("aid", [{"eta": 1e-3}, {"continuation": True}])
def test_neither_exact_solves_nor_continuation_rescue_primal_newton(aid):
    primal, primal_dual = (Trial(3, 1, name, size=32, **aid).result for name in ("Newton-CG", "pdNCG"))
    assert primal.iterations > 3 * primal_dual.iterations


def test_the_preconditioner_saves_far_less_on_a_blur():
    blur = {"problem": "deblur", "mu": 1e-5, "continuation": False}
    plain, preconditioned = (Trial(4, 2, "plain", preconditioner=when, **blur).cg for when in ("never", "always"))
    assert preconditioned < plain < 10 * preconditioned


@pytest.mark.slow
def test_rho_decides_on_which_side_of_one_the_eigenvalues_fall():
    small, usual, large = (
        Trial(4, 3, "preconditioned", spectra=True, size=16, rho=rho).steps[-1].spectrum.preconditioned
        for rho in (0.05, 0.5, 5)
    )
    assert np.sum(usual < 0.9) > 2 * np.sum(usual > 1.1)
    assert np.sum(small > 1.1) > np.sum(small < 0.9) and small.max() == pytest.approx(1 / 0.05, rel=0.01)
    assert large.max() < 1.01 and large.min() < usual.min() / 5


def test_the_ladders_early_stages_are_cheap_but_it_can_cost_more_than_it_saves():
    ladder = Trial(5, 1, "ladder")
    early = [step for step in ladder.steps if step.mu > 1e-4]
    assert sum(step.cg_iterations for step in early) < 0.3 * ladder.cg
    photograph = {"image": "camera", "size": 64, "noise": 40, "c": None}
    assert Trial(5, 1, "ladder", **photograph).cg > Trial(5, 1, "direct", **photograph).cg


def test_it_is_the_small_c_and_not_the_small_noise_that_weakens_the_preconditioner():
    noisy, clean = Trial(5, 4, "noisy, direct"), Trial(5, 4, "clean, direct")
    assert Trial(5, 4, "noisy, direct", c=clean.case.problem.c).cg > 3 * noisy.cg
    assert Trial(5, 4, "clean, direct", c=noisy.case.problem.c).cg < clean.cg / 3


@pytest.mark.slow
def test_a_change_of_c_moves_the_answer_far_more_than_one_of_a_small_mu():
    exact = {"preconditioner": "always", "tol": 1e-6}
    final = Trial(5, 6, "direct", **exact)
    by_mu, by_c = (
        np.linalg.norm(Trial(5, 6, "direct", **exact, **{name: 3 * final.spec[name]}).x - final.x)
        for name in ("mu", "c")
    )
    assert by_c > 10 * by_mu


@pytest.mark.slow
def test_the_papers_schedule_does_not_lose_for_solving_its_stages_roughly():
    assert Trial(5, 6, "c and μ", stage_tol=1e-4).cg > 2 * Trial(5, 6, "μ alone").cg


@pytest.mark.slow
def test_neither_the_papers_schedule_nor_none_meets_a_goal_of_the_last_challenge():
    step = built_in()[4].steps[-1]
    for spec in (step.start, step.start.changed(continuation=False)):
        call = call_for(spec, build(spec))
        steps = list(iterate(call.problem, call.method, **call.options))
        counts = {
            "cg": sum(each.cg_iterations for each in steps),
            "last_stage_cg": sum(each.cg_iterations for each in steps if each.stage == steps[-1].stage),
        }
        for goal in step.goals:
            assert not goal.holds(lambda quantity, counts=counts: counts[quantity.measure] / 1.5)


def test_the_mean_is_all_that_is_lost_without_its_row():
    whole, without = Trial(6, 3, "with the mean"), Trial(6, 3, "without")
    assert abs(without.x.mean()) < 1e-3
    assert without.case.score(without.x + without.truth.mean()) > whole.score - 0.3


@pytest.mark.slow
def test_the_weak_pulse_is_found_only_if_it_is_there_and_the_score_hardly_shows_it():
    there, absent = Trial(7, 1, "plain"), Trial(7, 1, "plain", dynamic_range=120)
    _, carriers = pulses(RadarOptions(**there.spec.subset(there.spec.problem_options)))
    weak, background = weak_tone_levels(there.x, carriers)
    assert weak == pytest.approx(-60, abs=6) and weak > background + 10
    assert weak_tone_levels(absent.x, carriers)[0] < weak - 20
    assert abs(there.case.score(absent.x) - there.score) < 3


@pytest.mark.slow
def test_the_interior_point_preconditioner_needs_few_spikes():
    few = Trial(8, 1, "preconditioned", spectra=True)
    many = Trial(8, 1, "preconditioned", spectra=True, nonzeros=3 * int(np.count_nonzero(few.truth)))
    assert many.steps[-1].spectrum.preconditioned_condition > 20 * few.steps[-1].spectrum.preconditioned_condition


def test_the_simplex_method_recovers_the_same_vectors_as_the_interior_point_method():
    n, m, outcomes = 100, 50, []
    for seed, share in enumerate(np.linspace(0.5, 1.8, 12)):
        k = round(share * donoho_tanner(m / n) * m)
        case = scenario("sparse", length=n, ratio=m / n, nonzeros=k, noise=None, seed=seed)
        A = case.problem.A.to_dense()
        split = linprog(np.ones(2 * n), A_eq=np.hstack([A, -A]), b_eq=case.problem.b, method="highs-ds").x
        ours = solve(case.problem.with_c(1e-8), "ipm", linear_solver="direct", tol=1e-7).x
        outcomes.append(tuple(relative_error(x, case.truth) < 1e-5 for x in (ours, split[:n] - split[n:])))
    assert set(outcomes) == {(True, True), (False, False)}


def test_plain_bregman_is_still_waiting_for_its_smallest_spike():
    plain = Trial(9, 1, "plain")
    missing, found = (np.abs(plain.truth[(plain.truth != 0) & chosen]) for chosen in (plain.x == 0, plain.x != 0))
    assert missing.size and missing.max() < np.median(found) / 3


def test_bregman_is_slow_for_the_spread_of_the_singular_values_and_not_for_its_alpha():
    preconditioned = Trial(9, 2, "preconditioned").result.iterations
    assert Trial(9, 2, "momentum", signal="dct").result.iterations < 2 * preconditioned
    assert all(Trial(9, 2, "momentum", alpha=alpha).result.iterations > 3 * preconditioned for alpha in (2, 10, 50))


def test_a_contradiction_costs_nothing_and_noise_of_its_size_does():
    contradicted, consistent = Trial(9, 3, "preconditioned"), Trial(9, 3, "preconditioned", signal="rank-deficient")
    assert contradicted.result.iterations == pytest.approx(consistent.result.iterations, rel=0.2)
    assert Trial(9, 3, "preconditioned", signal="rank-deficient", noise=40).score < 50


def test_gmres_does_not_turn_worse_without_noise():
    clean = Trial(10, 1, "GMRES", noise=None, tol=1e-12)
    scores = [clean.case.score(step.x) for step in clean.steps]
    assert len(scores) == clean.spec["max_iterations"] and scores[-1] == max(scores)


def test_filtered_back_projection_is_held_back_by_blur_and_not_by_views_or_noise():
    runs = built_in()[11].steps[0].runs
    usual, ideal = build(runs["180 views"]), build(runs["180 views"].changed(views=720, noise=None))
    truth, score = usual.truth, usual.score(usual.first_guess)
    assert ideal.score(ideal.first_guess) < score + 0.2
    angles = usual.problem.A.angles
    theirs = iradon(radon(truth, angles, circle=False), angles, circle=False, output_size=len(truth))
    assert usual.score(theirs) == pytest.approx(score, abs=1)
    errors = (ideal.first_guess - truth) ** 2
    assert errors[binary_dilation(truth > 0.9)].sum() > 0.85 * errors.sum()
    closer = Radon(truth.shape, angles, spacing=0.5)
    assert usual.score(closer.filtered_back_projection(closer @ truth.ravel())) > score + 6


@pytest.mark.parametrize("place", [0, 1])
def test_each_ratio_on_offer_is_the_share_of_k_space_that_regular_lines_measure(place):
    step = built_in()[10].steps[place]
    (control,) = (each for each in step.controls if each.name == "ratio")
    for ratio in control.choices or np.linspace(*control.span, 5):
        assert build(step.start.changed(ratio=ratio)).problem.A.mask.mean() == ratio


def test_the_slider_of_inner_steps_acts_from_the_start():
    start = built_in()[6].steps[1].start
    assert start.preconditioned
