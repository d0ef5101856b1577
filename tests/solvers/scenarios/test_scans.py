"""The MRI and CT problems, and colour and bounds in the other image problems."""

import numpy as np
import pytest

from solvers import Status, solve
from solvers.scenarios import scenario
from solvers.scenarios.k_space_masks import ADDED, ERASED, PATTERNS, read_painting, with_stroke


def test_radial_lines_recover_the_phantom_from_under_a_fifth_of_k_space():
    case = scenario("mri", size=128, pattern="radial", ratio=0.19, noise=None, phase=0)
    assert case.problem.A.mask.mean() < 0.2
    assert case.score(solve(case.problem).x) > 60


@pytest.mark.parametrize("pattern", [name for name in PATTERNS if name != "blank"])
@pytest.mark.parametrize("image", ["phantom", "cat"])
def test_each_pattern_has_about_its_ratio_and_zero_frequency(pattern, image):
    mask = scenario("mri", image=image, size=61, pattern=pattern, ratio=0.25).problem.A.mask
    assert mask.mean() == pytest.approx(0.25, abs=0.025) and mask[len(mask) // 2, mask.shape[1] // 2]
    assert (mask.all(axis=1) == mask.any(axis=1)).all() == (pattern in ("random-lines", "regular"))


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("mri", {}),
        ("mri", {"coils": 4, "pattern": "random-lines", "ratio": 0.4}),
        ("mri", {"real": True, "lower": 0}),
        ("ct", {}),
        ("ct", {"beam": "fan", "arc": 360, "lower": 0}),
        ("image", {"image": "astronaut", "colour": True, "ratio": 0.5, "lower": 0, "upper": 1}),
        ("single-pixel", {"image": "astronaut", "colour": True}),
        ("deblur", {"image": "astronaut", "colour": True}),
    ],
    ids=str,
)
def test_the_suggested_c_beats_the_first_guess_and_the_noise_is_as_stated(problem, options):
    case = scenario(problem, size=32, **options)
    result = solve(case.problem, tol=1e-3)
    assert result.status is Status.CONVERGED and result.x.shape == case.truth.shape
    assert case.score(result.x) > case.score(case.first_guess) + 2
    assert np.linalg.norm(case.problem.A @ case.truth.ravel() - case.problem.b) == pytest.approx(
        case.noise_norm, rel=0.1
    )


@pytest.mark.parametrize(("ratio", "share", "words"), [(0.8, 1, "every row"), (0.3, 1 / 3, "one row in 3")])
def test_regular_lines_say_when_they_round_the_ratio(ratio, share, words):
    case = scenario("mri", size=24, pattern="regular", ratio=ratio)
    assert case.problem.A.mask.mean() == pytest.approx(share) and words in case.notes[0]
    assert scenario("mri", size=24, pattern="regular", ratio=share).notes == ()
    assert scenario("mri", size=24, ratio=ratio).notes == ()


def test_coils_undo_the_aliasing_of_regular_lines():
    one, many = (scenario("mri", size=32, pattern="regular", ratio=0.5, coils=coils) for coils in (1, 8))
    assert many.score(solve(many.problem, tol=1e-3).x) > one.score(solve(one.problem, tol=1e-3).x) + 10


def test_painting_changes_only_the_samples_under_the_brush():
    painting = with_stroke("", (32, 32), np.array([[4.5, 0], [4.5, 32]]) / 32, 0.01, ADDED)
    painting = with_stroke(painting, (32, 32), np.array([[17.5, 16.5]]) / 32, 0.01, ERASED)
    before, after = (scenario("mri", size=32, painted=text).problem for text in ("", painting))
    wanted = before.A.mask.copy()
    wanted[4], wanted[17, 16] = True, False
    assert before.A.mask[17, 16] and np.array_equal(after.A.mask, wanted)
    both = wanted & before.A.mask
    assert np.array_equal(before.A.k_space(before.b)[0, both], after.A.k_space(after.b)[0, both])
    assert set(np.nonzero(read_painting(painting, (64, 64)) == ADDED)[0]) <= {7, 8, 9}


def test_erasing_everything_leaves_zero_frequency():
    painting = with_stroke("", (16, 16), np.array([[0.5, 0.5]]), 1.0, ERASED)
    assert scenario("mri", size=16, painted=painting).problem.A.shape[0] == 1


@pytest.mark.parametrize("text", ["<b>", "64x64-abc", "999x999-eNpjYAAAAAIAAQ"])
def test_a_damaged_painting_is_refused(text):
    with pytest.raises(ValueError, match="painted is not a mask"):
        scenario("mri", painted=text)


def test_a_grey_picture_says_that_it_has_no_colours():
    assert "no colours" in scenario(size=16, colour=True).notes[0]
