"""The image, single-pixel, deblurring and radar families."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from solvers import Status, solve
from solvers.diagnostics.quality import psnr
from solvers.diagnostics.spectrogram import spectrogram
from solvers.scenarios import point_spread, user_data
from solvers.scenarios.built_in_images import PICTURES, picture
from solvers.scenarios.deblurring import DEBLUR
from solvers.scenarios.dictionary_menu import DICTIONARIES
from solvers.scenarios.partial_dct import IMAGES
from solvers.scenarios.radar import RADAR, SAMPLE_RATE, pulses
from solvers.scenarios.single_pixel import SINGLE_PIXEL

each_image_family = pytest.mark.parametrize("family", [IMAGES, SINGLE_PIXEL, DEBLUR], ids=lambda family: family.name)
each_family = pytest.mark.parametrize("family", [IMAGES, SINGLE_PIXEL, DEBLUR, RADAR], ids=lambda family: family.name)


def build(family, own=None, **options):
    return family.build(family.options(**options), own)


def misfit(scenario):
    return np.linalg.norm(scenario.problem.A @ scenario.truth.ravel() - scenario.problem.b)


@each_family
def test_the_seed_fixes_the_data_and_scenarios_pickle(family):
    scenario = pickle.loads(pickle.dumps(build(family)))
    assert (scenario.problem.b == build(family).problem.b).all()
    assert (scenario.problem.b != build(family, seed=1).problem.b).any()
    assert scenario.first_guess.shape == scenario.truth.shape == scenario.problem.shape


@each_family
def test_the_noise_is_as_declared(family):
    noisy, clean = build(family, noise=30.0), build(family, noise=None)
    assert misfit(noisy) == pytest.approx(noisy.noise_norm, rel=0.1)
    assert misfit(clean) == clean.noise_norm == 0
    assert 0 < clean.problem.c < noisy.problem.c


@each_image_family
@pytest.mark.parametrize("shape", [(13, 21), (1, 9), (1, 1)])
def test_own_pictures_keep_their_shape(family, shape):
    own = np.random.default_rng(0).random(shape)
    for dictionary in DICTIONARIES:
        scenario = build(family, own, dictionary=dictionary)
        assert (scenario.truth == own).all()
        assert np.isfinite(scenario.first_guess).all()
        assert all(image.ndim == 2 for image in scenario.pictures.values())


@pytest.mark.parametrize("name", PICTURES)
def test_built_in_pictures_fit_the_size(name):
    image = picture(name, 37)
    assert max(image.shape) == 37
    assert 0 <= image.min() < image.max() <= 1


@each_image_family
@pytest.mark.parametrize("dictionary", DICTIONARIES)
def test_the_suggested_c_is_near_the_best(family, dictionary):
    image = "stars" if dictionary == "l1" else "camera"
    scenario = build(family, image=image, size=32, noise=30.0, dictionary=dictionary)
    problems = (scenario.problem.with_c(factor * scenario.problem.c) for factor in (1, 0.2, 5))
    suggested, *others = (scenario.score(solve(problem, tol=1e-2).x) for problem in problems)
    assert suggested > max(others) - 0.5
    assert suggested > scenario.score(scenario.first_guess)


@each_image_family
def test_a_dictionary_that_cannot_suit_the_picture_is_noted(family):
    assert "try tv" in build(family, image="camera", dictionary="l1").notes[0]
    assert "try l1" in build(family, image="stars", dictionary="tv").notes[0]
    assert build(family, image="stars", dictionary="l1").notes == build(family).notes == ()


def test_without_the_constant_row_the_mean_is_lost():
    with pytest.warns(UserWarning, match="mean is lost"):
        scenario = build(IMAGES, measure_mean=False)
    assert abs(scenario.first_guess.mean()) < 1e-12


@pytest.mark.parametrize("mirrors", ["on-off", "plus-minus"])
@pytest.mark.parametrize("image", ["camera", "cat"])
def test_the_single_pixel_first_guess_is_the_least_squares_picture(mirrors, image):
    scenario = build(SINGLE_PIXEL, image=image, size=16, mirrors=mirrors)
    matrix = scenario.problem.A.to_dense()
    assert_allclose(scenario.first_guess.ravel(), np.linalg.pinv(matrix) @ scenario.problem.b, atol=0.01)
    assert (scenario.pictures["A mirror pattern"].ravel() == (matrix[-1] > 0)).all()


@pytest.mark.parametrize("width", [0.1, 1, 4, 9.5])
def test_point_spread_functions_are_centred_and_keep_the_light(width):
    for psf in (point_spread.gaussian(width), point_spread.defocus(width), point_spread.motion(width, 30)):
        assert psf.min() >= 0
        assert psf.sum() == pytest.approx(1)
        assert_allclose(ndimage.center_of_mass(psf), np.array(psf.shape) // 2, atol=1e-12)


def test_point_spread_functions_have_the_width_asked_for():
    bell = point_spread.gaussian(6)
    centre = len(bell) // 2
    assert bell[centre, centre + 3] == pytest.approx(bell.max() / 2)
    assert 1 / point_spread.defocus(10).max() == pytest.approx(np.pi * 5**2, rel=0.01)
    assert_allclose(point_spread.motion(5, 0)[3], [0, 0.2, 0.2, 0.2, 0.2, 0.2, 0])
    assert np.fliplr(point_spread.motion(5, 45)).trace() == pytest.approx(1)


def test_a_blurred_photograph_is_sharpened_with_no_truth():
    scene, psf = picture("camera", 64), point_spread.motion(6, 20)
    sharp, blurred = scene[8:51, 8:56], ndimage.convolve(scene, psf)[8:51, 8:56]
    blurred = blurred + 0.01 * np.random.default_rng(0).normal(size=blurred.shape)
    scenario = user_data.blurred(blurred, 255 * psf)
    assert scenario.truth is None
    assert scenario.noise_norm == pytest.approx(0.01 * np.sqrt(blurred.size), rel=0.3)
    assert psnr(solve(scenario.problem, "pdncg", tol=1e-2).x, sharp) > psnr(blurred, sharp) + 2
    assert user_data.blurred(blurred, psf, noise_norm=2).noise_norm == 2
    assert user_data.blurred(255 * blurred, psf).problem.c == pytest.approx(255 * scenario.problem.c, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"picture": np.zeros((4, 4, 3))}, "grey picture"),
        ({"psf": [[1, -1]]}, "positive sum"),
        ({"dictionary": "harr"}, "Did you mean 'haar'"),
        ({"noise_norm": np.nan}, "noise_norm must be"),
    ],
)
def test_a_bad_blurred_picture_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        user_data.blurred(**{"picture": np.ones((4, 4)), "psf": np.ones((3, 3))} | changes)


def level_at(x, frequency):
    decibels, _, frequencies = spectrogram(x, SAMPLE_RATE)
    return np.median(decibels[np.abs(frequencies - frequency).argmin()])


def test_a_spectrogram_shows_a_tone_60_decibels_down():
    times = np.arange(4000) / SAMPLE_RATE
    strong, weak = np.cos(2 * np.pi * 1.003e9 * times), 1e-3 * np.cos(2 * np.pi * 1.1e9 * times)
    assert level_at(strong + weak, 1.003e9) == pytest.approx(0, abs=1)
    assert level_at(strong + weak, 1.1e9) == pytest.approx(-60, abs=1)
    assert level_at(strong, 1.1e9) < -85


def test_a_spectrogram_places_a_click_in_time():
    decibels, times, frequencies = spectrogram(np.arange(1000) == 300, 100.0)
    assert decibels.shape == (frequencies.size, times.size)
    assert np.isfinite(decibels).all()
    assert times[decibels[5].argmax()] == pytest.approx(3.0, abs=times[1] - times[0])


def test_too_few_radar_measurements_are_noted():
    assert "raise the sampling ratio" in build(RADAR, size=1000).notes[-1]
    assert len(build(RADAR).notes) == 1


@pytest.mark.slow
def test_the_weak_radar_tone_is_recovered_at_the_papers_size():
    scenario = build(RADAR)
    tones, (_, weak) = pulses(RADAR.options())
    assert scenario.problem.A.shape == (648, 2**13)
    result = solve(scenario.problem, RADAR.solver, **RADAR.solver_options[RADAR.solver])
    assert result.status is Status.CONVERGED
    assert scenario.score(result.x) > 57
    assert level_at(result.x, weak) == pytest.approx(-60, abs=6)
    assert level_at(result.x - tones[1], weak) < level_at(result.x, weak) - 3
