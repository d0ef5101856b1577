import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.problem_kind import identify
from explorer.files.reading.variables import read_files
from tests.explorer.files.writers import csv, dense, mat, mat73, npy, npz, pillow

RANDOM = np.random.default_rng(0)
IMAGE = RANDOM.random((4, 6))
A = RANDOM.standard_normal((10, 24))
B = A @ IMAGE.ravel()
# The same measurements, as a matrix for images that are flattened by columns.
A_BY_COLUMNS = A.reshape(10, 4, 6).transpose(0, 2, 1).reshape(10, 24)
PSF = np.uint8([[0, 50, 0], [20, 200, 60], [0, 70, 0]])
PHOTO = RANDOM.integers(0, 256, (12, 1100), dtype=np.uint8)


def found(files, shape=None, **choices):
    files = files if isinstance(files, dict) else {"run.dat": files}
    return identify(read_files([(data, name) for name, data in files.items()], choices), choices, shape)


@pytest.mark.parametrize(
    ("files", "options", "truth"),
    [
        (npz(A=A, b=B, shape=[4, 6]), {}, None),
        (npz(Phi=A, y=B[:, None], height=4, width=6, m=10, k=3), {}, None),
        (npz(arr_0=A, arr_1=B, arr_2=[4, 6]), {}, None),
        (npz(first=A, second=B, third=IMAGE), {}, IMAGE),
        (npz(A=A, b=B, b_clean=0 * B, B=-B, x0=np.zeros(24)), {"shape": (4, 6)}, None),
        (npz(A=A + 0j, b=B), {"shape": "4 × 6"}, None),
        (npz(A=A_BY_COLUMNS, b=B, x_true=IMAGE), {}, IMAGE),
        (npz(A=A_BY_COLUMNS, b=B), {"shape": (4, 6), "order": "column-major"}, None),
        (mat(A=A_BY_COLUMNS, b=B[:, None], sz=[4.0, 6.0]), {}, None),
        (mat(A=A_BY_COLUMNS, b=B.reshape(2, 5, order="F"), X=IMAGE), {}, IMAGE),
        (mat(A=A, b=B), {"shape": (4, 6), "order": "row-major"}, None),
        (mat(A=A, b=B, truth=IMAGE), {}, IMAGE),
        (mat(run={"A": sparse.csc_array(A_BY_COLUMNS), "b": B, "x": IMAGE.ravel("F"), "xSize": [4, 6]}), {}, IMAGE),
        (mat73(A=sparse.csc_array(A_BY_COLUMNS), b=B[:, None], x_true=IMAGE), {}, IMAGE),
        ({"A (1).csv": csv(A), "run3_b.csv": csv(B), "shape.txt": b"4 6"}, {}, None),
        ({"one.npy": npy(A), "two.csv": pd.Series(B).to_csv(index=False).encode()}, {"shape": (4, 6)}, None),
        ({"A.csv": csv(A), "data.csv": pd.DataFrame({"t": -B, "y": B}).to_csv().encode()}, {"shape": (4, 6)}, None),
    ],
    ids=lambda value: "",
)
def test_the_same_problem_in_every_form(files, options, truth):
    result = found(files, **options)
    np.testing.assert_array_equal(dense(result.A), A)
    np.testing.assert_array_equal(result.b, B)
    assert result.shape == (4, 6)
    np.testing.assert_array_equal(result.truth, truth)


def test_a_vector_signal_with_its_truth_and_notes():
    result = found(mat(A=A, b=B, x=IMAGE.reshape(-1, 1)))
    assert result.shape == (24,)
    np.testing.assert_allclose(result.A @ result.truth, result.b)
    assert "Took x in run.dat (24×1) as the true signal." in result.notes
    assert "give its shape" in result.notes[-1]


@pytest.mark.parametrize("files", [npz(A=A[0], b=B[0]), mat(A=A[:1], b=B[0]), {"A.csv": csv(A[:1]), "b.csv": b"2.5"}])
def test_a_single_measurement(files):
    result = found(files)
    assert (result.A.shape, result.b.shape) == ((1, 24), (1,))


def test_a_first_measurement_of_zero_is_kept():
    assert found({"A.csv": csv(A[:3]), "b.csv": b"0\n1.5\n2.5\n"}).b.tolist() == [0, 1.5, 2.5]


def test_a_stored_side_gives_a_square():
    assert found(npz(A=A[:, :16], b=B, N=4)).shape == (4, 4)


@pytest.mark.parametrize(
    ("arrays", "choices", "expected"),
    [
        ({"noise_norm": 0.5}, {}, 0.5),
        ({"noise_std": 0.5}, {}, 0.5 * 10**0.5),
        ({"noise": np.full(10, 2.0)}, {}, 40**0.5),
        ({"sigma": 0.5}, {}, None),
        ({"sigma": 0.5}, {"noise_norm": "sigma"}, 0.5),
        ({"noise_norm": 0.5}, {"noise_norm": "2e-1"}, 0.2),
        ({"noise_norm": 0.5}, {"noise_norm": "none"}, None),
    ],
)
def test_noise(arrays, choices, expected):
    assert found(npz(A=A, b=B, **arrays), **choices).noise_norm == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arrays", "role", "candidates"),
    [
        ({"P": A, "Q": -A, "b": B}, "A", ("P", "Q")),
        ({"A": A, "u": B, "v": -B}, "b", ("u", "v")),
        ({"A": A, "b": B, "y": -B}, "b", ("b", "y")),
        ({"A": A, "b": B, "estimate": IMAGE.ravel()}, "truth", ("estimate", "none")),
        ({"A": A, "b": B, "x": IMAGE, "x0": IMAGE}, "truth", ("x", "x0", "none")),
        ({"A": A[:, :16], "b": B}, "shape", ("4x4", "16")),
        ({"A": A, "b": B, "p": [4, 6], "q": [3, 8]}, "shape", ("4x6", "3x8")),
        ({"u": IMAGE, "v": IMAGE**2}, "psf", ("u", "v")),
        ({"psf": PSF, "u": IMAGE, "v": IMAGE[:3]}, "picture", ("u", "v")),
    ],
)
def test_questions_and_their_answers(arrays, role, candidates):
    with pytest.raises(Ambiguous, match=r"run\.dat") as raised:
        found(npz(**arrays))
    assert (raised.value.role, raised.value.candidates) == (role, candidates)
    outcomes = [found(npz(**arrays), **{role: candidate}) for candidate in candidates]
    assert len({repr(outcome) for outcome in outcomes}) == len(candidates)


@pytest.mark.parametrize(
    ("arrays", "options", "cause"),
    [
        ({"A": A}, {}, r"Found A \(10×24\) in run.dat: give"),
        ({"A": A, "b": B[:9], "other": B}, {}, "A in run.dat is 10×24, but b in run.dat has 9 values"),
        ({"A": A.T, "b": B}, {}, "transpose A"),
        ({"A": A, "b": B, "noise_norm": 1j}, {}, "noise_norm in run.dat is complex"),
        ({"A": A * np.inf, "b": B}, {}, "A in run.dat holds NaN"),
        ({"A": A, "b": B}, {"shape": (5, 5)}, "24 columns"),
        ({"A": A, "b": B}, {"shape": "big"}, "whole numbers"),
        ({"A": A, "b": B, "x": IMAGE}, {"shape": (6, 4)}, "4×6, not 6×4"),
        ({"A": A, "b": B}, {"b": "bb"}, "Unknown variable 'bb'"),
        ({"A": A, "b": B}, {"b": "A", "A": "A"}, "two roles"),
        ({"A": A, "b": B}, {"ordre": "C"}, "order"),
        ({"A": A, "b": B}, {"order": "sideways"}, "column-major"),
        ({"A": A, "b": B}, {"noise_norm": "-1"}, "from 0 up"),
        ({"A": A, "b": B, "z": B[:3]}, {"truth": "z"}, "3 values, not 24"),
        ({"psf": PSF}, {}, "add the blurred picture"),
        ({"psf": 0 * PSF, "blurred": IMAGE}, {}, "no positive sum"),
        ({"psf": IMAGE, "blurred": PSF}, {}, "larger"),
    ],
)
def test_refusals(arrays, options, cause):
    with pytest.raises(ValueError, match=cause):
        found(npz(**arrays), **options)


@pytest.mark.parametrize(
    "files",
    [
        {"IMG_1.png": pillow(PHOTO, "PNG"), "psf.png": pillow(PSF, "PNG")},
        {"a.bmp": pillow(PSF, "BMP"), "IMG_1.tif": pillow(PHOTO, "TIFF")},
        {"IMG_1.png": pillow(PHOTO, "PNG"), "my_kernel.csv": csv(PSF)},
        mat(B=PHOTO / 255, PSF=PSF / PSF.sum(), center=[2, 2]),
        npz(y=PHOTO / 255, h=PSF, sigma=2.0),
        npz(blurred=np.dstack([PHOTO] * 3), psf=PSF),
    ],
    ids=lambda value: "",
)
def test_a_blurred_picture_is_not_shrunk(files):
    result = found(files)
    assert isinstance(result, BlurredImage)
    np.testing.assert_allclose(result.picture, PHOTO / 255)
    np.testing.assert_allclose(result.psf, PSF / PSF.sum())


def test_a_stored_truth_keeps_the_scale_of_the_psf():
    result = found(mat(b=IMAGE**2, psf=[[1.0], [2.0], [1.0]], x_true=IMAGE))
    assert result.psf.tolist() == [[1], [2], [1]]
    np.testing.assert_array_equal(result.truth, IMAGE)
