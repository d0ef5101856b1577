"""The MRI and CT operators, against NumPy's FFT, scikit-image and analytic projections."""

import pickle

import numpy as np
import pytest
from skimage.transform import iradon, radon

from solvers.linalg.transforms import dct, inverse_dct
from solvers.operators import PartialFourier, Radon
from solvers.scenarios.built_in_images import phantom
from tests.definitions import dense
from tests.reference import adjoint_error

GEOMETRIES = [{}, {"source_distance": 120.0}, {"spacing": 0.7, "centre": 70.3, "detectors": 150}]


def distance(found, wanted):
    return np.linalg.norm(np.ravel(found) - np.ravel(wanted)) / np.linalg.norm(wanted)


@pytest.mark.parametrize("coils", [None, 1, 3])
@pytest.mark.parametrize("shape", [(6, 8), (5, 7), (4, 9), (1, 5)])
def test_partial_fourier_is_the_centred_fft(shape, coils):
    random = np.random.default_rng(0)
    mask, x = random.random(shape) < 0.7, random.normal(size=shape) + 1j * random.normal(size=shape)
    maps = coils and random.normal(size=(coils, *shape)) + 1j * random.normal(size=(coils, *shape))
    A = PartialFourier(mask, maps)
    images = np.fft.ifftshift(x[None] if maps is None else maps * x, (1, 2))
    wanted = np.fft.fftshift(np.fft.fft2(images, norm="ortho"), (1, 2))[:, mask].ravel()
    M = dense(A)
    assert distance(A @ x.ravel(), wanted) < 1e-13
    assert distance(A.H @ wanted, M.conj().T @ wanted) < 1e-13
    assert distance(A.T @ wanted, M.T @ wanted) < 1e-13
    assert distance(A.apply_normal(x.ravel()), M.conj().T @ wanted) < 1e-13
    assert distance(A.to_dense(), M) < 1e-13
    assert np.linalg.norm(M, 2) ** 2 <= min(A.majorant, A.norm**2) + 1e-12
    assert A.gain == pytest.approx(np.linalg.norm(M) ** 2 / len(M))


@pytest.mark.parametrize("shape", [(64, 64), (33, 50), (65, 41)])
def test_radon_follows_scikit_image(shape):
    x, angles = phantom(80)[8 : 8 + shape[0], 8 : 8 + shape[1]], np.linspace(-20, 370, 27)
    A, wanted = Radon(shape, angles), radon(x, angles, circle=False).T
    assert A.sinogram_shape == wanted.shape
    assert distance(A @ x.ravel(), wanted) < 0.02


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_radon_gives_the_chords_of_an_ellipse(geometry):
    side, centre, half_axes, fine = 96, np.array([9.0, -6.0]), np.array([30.0, 17.0]), 4
    places = (np.arange(side * fine) + 0.5) / fine - 0.5 - side // 2
    inside = ((places - centre[0]) / half_axes[0]) ** 2 + ((-places[:, None] - centre[1]) / half_axes[1]) ** 2 <= 1
    A = Radon((side, side), np.arange(0, 360, 25.0), **geometry)

    turns = np.radians(A.angles)[:, None, None]
    along, up = np.dstack([np.cos(turns), np.sin(turns)]), np.dstack([-np.sin(turns), np.cos(turns)])
    points = (np.arange(A.detectors) - A.centre)[:, None] * A.spacing * along
    directions = points + (A.source_distance or 1e12) * up
    directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
    p, d = (points - centre) / half_axes, directions / half_axes
    discriminant = (p * d).sum(-1) ** 2 - (d * d).sum(-1) * ((p * p).sum(-1) - 1)
    chords = 2 * np.sqrt(np.maximum(discriminant, 0)) / (d * d).sum(-1)
    assert distance(A @ inside.reshape(side, fine, side, fine).mean(axis=(1, 3)).ravel(), chords) < 0.015


@pytest.mark.parametrize("geometry", [*GEOMETRIES, {"centre": -500.0}, {"spacing": 40.0}])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 2), (130, 90)])
def test_radon_has_an_exact_adjoint(shape, geometry):
    A = Radon(shape, [*np.linspace(0, 360, 81), 1e-13, 45 + 1e-13], **geometry)
    assert adjoint_error(A.apply, A.apply_transpose, A.shape[1]) < 1e-13
    x = np.arange(A.shape[1], dtype=float)
    assert np.array_equal(pickle.loads(pickle.dumps(A)) @ x, A @ x)


def test_filtered_back_projection_follows_scikit_image():
    A = Radon((64, 64), np.arange(0, 180, 4.0))
    sinogram = radon(phantom(64), A.angles, circle=False)
    wanted = iradon(sinogram, A.angles, circle=False, output_size=64)
    assert distance(A.filtered_back_projection(sinogram.T), wanted) < 0.02


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_filtered_back_projection_inverts_a_full_scan(geometry):
    y, x = np.ogrid[-32:32, -32:32]
    blob = np.exp(-((x - 12) ** 2 + (y + 7) ** 2) / 50)
    A = Radon(blob.shape, np.arange(0, 360, 2.0), **geometry)
    assert distance(A.filtered_back_projection(A @ blob.ravel()), blob) < 0.02


@pytest.mark.parametrize("angles", [[0], np.arange(0, 180, 12), np.arange(0, 60, 2), np.arange(0, 360, 10)])
def test_radons_majorant_is_above_its_normal_matrix(angles):
    A = Radon((14, 17), angles)
    M = [inverse_dct(A.majorant * dct(column.reshape(14, 17))).ravel() for column in np.eye(A.shape[1])]
    assert np.linalg.eigvalsh(M - A.dense_normal)[0] > 0


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: PartialFourier(np.zeros((4, 4), bool)), "mask is empty"),
        (lambda: PartialFourier(np.ones(4, bool)), "height, width"),
        (lambda: PartialFourier(np.full((4, 4), 0.5)), "True and False"),
        (lambda: PartialFourier(np.ones((4, 5)), np.ones((4, 5, 2))), r"\(coils, 4, 5\)"),
        (lambda: PartialFourier(np.ones((2, 2)), np.full((1, 2, 2), np.nan)), "NaN"),
        (lambda: Radon(8, [0]), "shape"),
        (lambda: Radon((8, 8), []), "angles"),
        (lambda: Radon((8, 8), [0], detectors=0), "detectors"),
        (lambda: Radon((8, 8), [0], spacing=-1), "spacing"),
        (lambda: Radon((8, 8), [0], source_distance=3), "outside the image"),
        (lambda: Radon((8, 8), [0], detectors=10**9), "limit"),
    ],
)
def test_bad_arguments_are_named(make, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        make()
