"""Sinograms, in the files and layouts in which they come."""

import io

import numpy as np
import pytest
from scipy.io import savemat
from skimage.transform import radon

from explorer.files import Ambiguous, open_data
from explorer.files.reading.measured_scenario import OwnOptions
from explorer.files.reading.open_data import read_data
from solvers import solve
from solvers.scenarios.built_in_images import phantom, picture
from tests.explorer.files.scans import SLICE, data_exchange, hdf5, npy, sinogram

ANGLES = np.arange(0, 180, 3.0)
VIEWS = sinogram(ANGLES)


def error(x, truth=SLICE):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def test_data_exchange_is_normalised_and_its_axis_found(tmp_path):
    (path := tmp_path / "scan.h5").write_bytes(data_exchange(ANGLES, centre=20.5))
    found = read_data([(path.name, path.read_bytes())])
    assert found.values == pytest.approx(sinogram(ANGLES, centre=20.5), abs=1e-9)
    assert found.centre == pytest.approx(20.5, abs=0.1)
    case = open_data(path, slice=1, views=20, lower=0)
    assert case.problem.A.angles == pytest.approx(np.arange(0, 180, 9))
    x = solve(case.problem).x
    assert x.min() >= 0 and error(x) < 0.5 * error(case.first_guess)
    assert not open_data(path, slice=0).problem.b.round(9).any()


@pytest.mark.parametrize("size", [22, 16, 11])
def test_a_smaller_image_keeps_the_objects_mass_and_place(size):
    case = read_data([("s.npy", npy(VIEWS))], {"angles": "0:180"}).build(OwnOptions(size=size))
    x, pixel = solve(case.problem, tol=1e-3).x, len(SLICE) / size

    def centre(image):
        return (np.indices(image.shape) * image).sum(axis=(1, 2)) / image.sum() - len(image) // 2

    assert x.sum() * pixel == pytest.approx(SLICE.sum(), rel=0.02)
    assert centre(x) * pixel == pytest.approx(centre(SLICE), abs=0.3)


def test_views_of_a_whole_turn_are_not_kept_in_opposite_pairs():
    found = read_data([("s.npy", npy(sinogram(np.arange(0, 360, 6.0))))], {"angles": "0:360"})
    assert np.sort(found.build(OwnOptions(views=10)).problem.A.angles % 180) == pytest.approx(np.arange(0, 180, 18))


@pytest.mark.parametrize("side", [63, 100])
def test_a_picture_that_fills_its_square_comes_back_at_its_own_size(side):
    values = radon(picture("camera", side), np.arange(0, 180, 10.0), circle=False).T
    assert read_data([("s.npy", npy(values))], {"angles": "0:180"}).build(OwnOptions()).problem.shape == (side,) * 2


def test_the_helsinki_struct_gives_a_fan_beam():
    angles, values = np.arange(0, 360, 9.0), sinogram(np.arange(0, 360, 9.0), source_distance=80, centre=21.5)
    parameters = {"angles": angles, "distanceSourceOrigin": 40.0, "distanceSourceDetector": 60.0, "scanner": "a"}
    parameters |= {"pixelSize": 0.1875, "pixelSizePost": 0.75, "effectivePixelSizePost": 0.5}
    savemat(file := io.BytesIO(), {"CtDataFull": {"type": "2d", "sinogram": values, "parameters": parameters}})
    problem = read_data([("ta.mat", file.getvalue())]).build(OwnOptions()).problem
    assert (problem.A.source_distance, problem.A.centre) == (80, 21.5)
    assert problem.A @ SLICE.ravel() == pytest.approx(problem.b)


@pytest.mark.parametrize("circle", [False, True])
@pytest.mark.parametrize("transposed", [False, True])
def test_scikit_images_sinogram_gives_its_image_back(circle, transposed, tmp_path):
    truth = phantom(40)
    values = radon(truth, ANGLES, circle=circle)
    np.save(tmp_path / "scan.npy", values.T if transposed else values)
    assert (
        error(solve(open_data(tmp_path / "scan.npy", problem="ct", angles="0:180").problem, tol=1e-3).x, truth) < 0.15
    )


@pytest.mark.parametrize(
    ("files", "choices"),
    [
        ([("s.npy", npy(VIEWS))], {"angles": "0:180:3"}),
        ([("s.npy", npy(VIEWS.T))], {"angles": ", ".join(map(str, ANGLES))}),
        ([("s.npy", npy(VIEWS)), ("theta.npy", npy(np.radians(ANGLES)))], {}),
        ([("s.npy", npy(VIEWS)), ("a.txt", "\n".join(map(str, ANGLES)).encode())], {"angles": "a.txt"}),
        ([("s.h5", hdf5({"sino": VIEWS, "angles": ANGLES}))], {}),
        ([("s.npy", npy(np.stack([0 * VIEWS, VIEWS, 0 * VIEWS], axis=1)))], {"angles": "0:180"}),
        ([("s.npy", npy(np.stack([0 * VIEWS, VIEWS, 2 * VIEWS])))], {"angles": "0:180"}),
        ([("s.npy", npy(VIEWS))], {"angles": f"0:{np.pi}"}),
        ([("s.h5", hdf5({"R": VIEWS.T, "xp": np.arange(-22, 22), "theta": ANGLES}))], {}),
        ([("s.npy", npy(1000 * np.exp(-VIEWS)))], {"angles": "0:180"}),
    ],
    ids=[
        "a step",
        "a list",
        "radians",
        "a text file",
        "names",
        "slices",
        "slices first",
        "typed radians",
        "with places",
        "counts",
    ],
)
def test_a_plain_array_takes_its_angles_in_many_ways(files, choices):
    found = read_data(files, choices)
    assert found.angles == pytest.approx(ANGLES) and found.centre == len(SLICE) // 2
    assert found.values == pytest.approx(VIEWS, abs=1e-9)


def test_a_sinogram_with_no_angles_is_a_picture_unless_it_is_for_ct(tmp_path):
    np.save(path := tmp_path / "sinogram.npy", VIEWS)
    assert open_data(path).truth.shape == VIEWS.shape
    with pytest.raises(Ambiguous) as asked:
        open_data(path, problem="ct")
    assert (asked.value.role, asked.value.candidates) == ("angles", ("0:180", "0:360"))


def test_dead_detectors_are_filled_in_and_counted():
    counts, white = 1000 * np.exp(-VIEWS), np.full(len(SLICE), 1000.0)
    counts[:, 2] = white[2] = 0
    found = read_data([("s.h5", hdf5({"sinogram": counts, "flat": white, "angles": ANGLES}))])
    assert found.values == pytest.approx(VIEWS, abs=0.05) and "Filled in 60 dead" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"angles": "0-180"}, "angles must be degrees"),
        ({"angles": "0:180:0"}, "angles must be degrees"),
        ({"angles": "nan:4"}, "angles must be degrees"),
        ({"angles": [0, 90]}, "there are 2 angles"),
        ({"views": 61}, "only 60"),
        ({"slice": 1}, "has 1 slice"),
        ({"centre": 99}, "centre must be"),
        ({"source_distance": 5}, "outside the image"),
        ({"lower": 1, "upper": 0}, "lower bound is above"),
        ({"problem": "mri"}, "a problem already"),
        ({"shape": (4, 4)}, "shape does not apply"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, complaint, tmp_path):
    np.save(tmp_path / "scan.npy", VIEWS)
    with pytest.raises(ValueError, match=complaint):
        open_data(tmp_path / "scan.npy", **{"angles": "0:180"} | settings)
