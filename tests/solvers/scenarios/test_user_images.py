"""Users' pictures and point-spread functions, as the library takes them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import fft, ndimage

from solvers import Problem
from solvers.dictionaries import Identity
from solvers.operators import Blur
from solvers.scenarios import blurred, measured, point_spread, scenario

SCENE = np.random.default_rng(0).random((24, 30))
COMET = np.outer([1, 4, 9, 3, 0.5], [0.2, 1, 3, 9, 5, 2, 0.3])


def bell(*shape):
    return np.exp(-sum((index - side // 2) ** 2 for index, side in zip(np.indices(shape), shape, strict=True)) / 3)


def placements(found):
    return [note for note in found.notes if "point-spread" in note]


@pytest.mark.parametrize(
    "psf",
    [bell(24, 30), bell(23, 29), bell(6, 7), bell(3, 3), bell(1, 9), bell(30), bell(7), COMET, point_spread.defocus(7)],
    ids=lambda psf: str(psf.shape),
)
def test_a_psf_in_the_corner_is_centred_and_a_centred_one_is_left(psf):
    picture = SCENE if psf.ndim == 2 else SCENE[0]
    as_it_is, moved = blurred(picture, psf), blurred(picture, fft.ifftshift(psf))
    assert_allclose(as_it_is.problem.A.psf, psf / psf.sum())
    assert_allclose(moved.problem.A.psf, psf / psf.sum())
    assert not placements(as_it_is) and [note[:7] for note in placements(moved)] == ["Centred"]


@pytest.mark.parametrize("kernel", [COMET, np.ones((1, 7)), fft.ifftshift(bell(24, 30)) + 0.02 * SCENE])
def test_a_psf_of_the_pictures_size_blurs_as_the_fft_does(kernel):
    psf = np.zeros_like(SCENE)
    psf[: len(kernel), : kernel.shape[1]] = kernel / kernel.sum()
    seen = fft.ifft2(fft.fft2(SCENE) * fft.fft2(psf)).real
    assert_allclose(blurred(seen, psf, boundary="periodic").problem.A @ SCENE.ravel(), seen.ravel())


@pytest.mark.parametrize(
    ("psf", "offset"),
    [(np.pad(bell(5, 5), [(6, 0), (0, 2)]), "+3.0, -1.0"), (0.5 ** np.arange(7.0)[None], "+0.0, -2.3")],
)
def test_a_psf_off_centre_is_kept_and_remarked_on(psf, offset):
    found = blurred(SCENE, psf)
    assert_allclose(found.problem.A.psf, psf / psf.sum())
    assert f"({offset}) pixels from its centre" in placements(found)[0]


@pytest.mark.parametrize("psf", [np.ones((4, 4)), np.eye(9), [[1, 0, 0, 0, 1]], [[1]], 1 - bell(9, 9)])
def test_a_symmetric_psf_with_bright_corners_is_not_moved(psf):
    assert not placements(blurred(SCENE, psf))


@pytest.mark.parametrize("psf", [fft.ifftshift(bell(5, 5)), 0.5 ** np.arange(7.0)[None]])
@pytest.mark.parametrize("from_corner", [False, True])
def test_a_truth_settles_the_origin(psf, from_corner):
    seen = ndimage.convolve(SCENE, fft.fftshift(psf) if from_corner else psf, mode="reflect")
    assert_allclose(blurred(seen, psf, truth=SCENE).problem.A @ SCENE.ravel(), seen.ravel())


def test_the_operator_keeps_its_own_convention():
    assert_allclose(Blur(5, [1, 0, 0]) @ np.arange(5.0), [1, 2, 3, 4, 0], atol=1e-12)


ROUTES = {
    "scenario": lambda values: scenario(picture=values).truth,
    "picture": lambda values: blurred(values, [[1]]).problem.b,
    "psf": lambda values: blurred(SCENE, values, truth=SCENE * 0).problem.A.psf,
    "truth": lambda values: measured(np.ones((1, 12)), [1], (3, 4), truth=values).truth,
    "b": lambda values: Problem(np.eye(12), values, Identity(12)).b,
}
SMALL = np.uint8([[1, 2, 3, 4], [5, 6, 99, 8], [9, 10, 11, 12]])
MASKED = np.ma.masked_equal(SMALL, 6)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.filterwarnings("ignore:.*converting a masked element")
def test_no_mask_is_dropped(route):
    for values in (MASKED, list(MASKED), tuple(MASKED / 2), [list(row) for row in MASKED]):
        with pytest.raises(ValueError, match="masked"):
            ROUTES[route](values)
    assert_array_equal(ROUTES[route](np.ma.array(SMALL, mask=False)).ravel(), SMALL.ravel())


@pytest.mark.parametrize("route", ROUTES)
def test_a_pillow_image_is_what_it_shows(route):
    image = Image.fromarray(np.rot90(255 - SMALL))
    image.putpalette(np.repeat(np.arange(255, -1, -1, dtype=np.uint8), 3).tobytes())
    image.getexif()[274] = 6
    assert_array_equal(ROUTES[route](image).ravel(), SMALL.ravel())


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        (np.ones((4, 4, 3)), "grey picture"),
        (np.ones((0, 4)), "grey picture"),
        (0.5, "grey picture"),
        (np.full((4, 4), np.nan), "NaN"),
        (np.ones((4, 4), complex), "complex"),
        ("photo.png", "real numbers"),
    ],
)
def test_a_bad_picture_is_named(picture, cause):
    with pytest.raises((ValueError, TypeError), match=f"^picture .*{cause}"):
        scenario(picture=picture)


def test_a_picture_out_of_range_or_of_no_use():
    assert "from 1 to 99" in scenario(picture=SMALL).notes[0]
    assert not any("range" in note for note in scenario(picture=SCENE.tolist()).notes)
    with pytest.raises(ValueError, match="measures no picture"):
        scenario("radar", picture=SCENE)
