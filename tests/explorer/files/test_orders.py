import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse

from explorer.cli import main
from explorer.files import Ambiguous, open_data
from explorer.files.reading.open_data import read_data
from explorer.files_page.loader import FileLoader
from explorer.files_page.questions import Questions
from tests.explorer.files.samples import saved
from tests.explorer.files.writers import csv, dense, hdf5, mat, mat73, npy, npz

SHAPE = (10, 16)
IMAGE = ndimage.gaussian_filter(np.random.default_rng(0).random(SHAPE) ** 6, 1.5)
NAMES = {"C": "row-major", "F": "column-major"}
WORDS = {"C": "row by row", "F": "column by column"}
WRITERS = {
    "mat": lambda key, array: mat(**{key: array}),
    "v73": lambda key, array: mat73(**{key: array}),
    "npz": lambda key, array: npz(**{key: array}),
    "h5": lambda key, array: hdf5(lambda file: file.create_dataset(key, data=array), matlab=False),
    "npy": lambda key, array: npy(array),
    "csv": lambda key, array: csv(array),
}


def projections(shape=SHAPE):
    """Views × detectors × height × width."""
    down, across = np.indices(shape) - (np.array(shape)[:, None, None] - 1) / 2
    places = [across * np.cos(angle) + down * np.sin(angle) for angle in np.linspace(0, 3, 7)]
    return np.array([[np.clip(1 - abs(place - detector), 0, 1) for detector in range(-10, 11)] for place in places])


TOMOGRAPHY, RANDOM = projections(), np.random.default_rng(1).standard_normal((4, 6, *SHAPE))


def matrix(system, x_order, b_order):
    rows = system.reshape(-1, *system.shape[2:], order=b_order)
    return np.array([row.ravel(x_order) for row in rows])


def files(system, x_order, b_order, A_kind, b_kind, image=IMAGE):
    A, b = matrix(system, x_order, b_order), np.tensordot(system, image)
    return [(f"A.{A_kind}", WRITERS[A_kind]("A", A)), (f"b.{b_kind}", WRITERS[b_kind]("b", b))]


def assert_fits(found, image=IMAGE):
    assert_allclose(dense(found.A) @ image.ravel(), found.b, atol=1e-10)


both_orders = pytest.mark.parametrize(("x_order", "b_order"), ["CC", "CF", "FC", "FF"])


@both_orders
@pytest.mark.parametrize(("A_kind", "b_kind"), [*(("mat", kind) for kind in WRITERS), ("csv", "mat"), ("h5", "csv")])
def test_tomography_shows_both_orders(A_kind, b_kind, x_order, b_order):
    found = read_data(files(TOMOGRAPHY, x_order, b_order, A_kind, b_kind), {"shape": "10x16"})
    assert_fits(found)
    assert f"Flattened b {WORDS[b_order]}, since only then can A fit it." in found.notes


def test_a_noisy_sinogram_beside_a_sparse_matrix():
    b = np.tensordot(TOMOGRAPHY, IMAGE)
    b += 0.1 * b.std() * np.random.default_rng(2).standard_normal(b.shape)
    given = [("A.mat", mat(A=sparse.csc_array(matrix(TOMOGRAPHY, "F", "C")))), ("sinogram.npy", npy(b))]
    assert_array_equal(read_data(given, {"shape": "160"}).b, b.ravel())


@both_orders
@pytest.mark.parametrize("truth_kind", ["mat", "npy", "csv"])
@pytest.mark.parametrize("flat", [False, True])
def test_a_truth_shows_both_orders(flat, truth_kind, x_order, b_order):
    truth = ("truth." + truth_kind, WRITERS[truth_kind]("truth", IMAGE.ravel(x_order) if flat else IMAGE))
    found = read_data([*files(RANDOM, x_order, b_order, "mat", "npy"), truth], {"shape": "10x16"})
    assert_fits(found)
    assert_array_equal(found.truth, IMAGE)


@both_orders
@pytest.mark.parametrize("kinds", [("mat", "npy"), ("v73", "csv"), ("npz", "mat")])
def test_where_nothing_shows_the_order_it_is_asked(kinds, x_order, b_order):
    given, choices = files(RANDOM, x_order, b_order, *kinds), {"shape": "10x16"}
    with pytest.raises(Ambiguous, match="b_order") as raised:
        read_data(given, choices)
    choices[raised.value.role] = NAMES[x_order]
    assert_fits(read_data(given, choices if x_order == b_order else choices | {"b_order": NAMES[b_order]}))


@pytest.mark.parametrize(("kind", "order"), [("mat", "F"), ("npy", "C")])
def test_files_of_one_language_take_its_order_and_say_so(kind, order):
    found = read_data(files(RANDOM, order, order, kind, kind), {"shape": "10x16"})
    assert_fits(found)
    assert f"Flattened b {WORDS[order]}, like the images; the data do not confirm it" in found.notes[-1]


def test_a_choice_for_b_beats_the_data_and_one_for_x_does_not():
    given, b = files(TOMOGRAPHY, "F", "C", "mat", "npy"), np.tensordot(TOMOGRAPHY, IMAGE)
    assert_fits(read_data(given, {"shape": "10x16", "order": "column-major"}))
    assert_array_equal(read_data(given, {"shape": "10x16", "b_order": "column-major"}).b, b.ravel("F"))
    with pytest.raises(ValueError, match="Unknown b_order"):
        read_data(given, {"shape": "10x16", "b_order": "sideways"})


def test_a_square_image_is_said_to_be_in_doubt():
    found = read_data(files(projections((10, 10)), "C", "C", "mat", "npy", IMAGE[:, :10]), {"shape": "10x10"})
    assert "if the result is transposed" in found.notes[-2]


def test_a_round_blur_needs_no_question():
    blur = ndimage.gaussian_filter(np.eye(100).reshape(10, 10, 10, 10), (1, 1, 0, 0))
    assert_fits(read_data(files(blur, "C", "C", "mat", "npy", IMAGE[:, :10])), IMAGE[:, :10])


def test_python_and_the_command_choose_each_order(tmp_path, capsys):
    paths = saved(tmp_path, *files(RANDOM, "F", "C", "mat", "npy"))
    problem = open_data(*paths, shape=SHAPE, b_order="row-major").problem
    assert_allclose(problem.A @ IMAGE.ravel(), problem.b)
    command = ["solve", *paths, "--shape", "10x16"]
    assert main(command) == 2
    assert "--choose order=row-major or" in capsys.readouterr().err
    assert main([*command, "--choose", "order=column-major", "--choose", "b_order=row-major"]) == 0
    assert "Flattened b row by row, as chosen." in capsys.readouterr().err


def test_the_page_chooses_each_order(workspace):
    opened_files = workspace.store.opened_files

    def read(choices, given=None):
        workspace.begin(FileLoader(workspace, opened_files, given or opened_files.files, choices))
        workspace.wait()
        card.refresh(reading=False)

    card = Questions(opened_files, read)
    read({"shape": "10x16"}, files(RANDOM, "F", "C", "mat", "npy"))
    assert [option.name for option in card._options()] == ["b_order"]
    card._type({"name": "b_order", "text": "row-major"})
    card._answer({"name": "column-major"})
    assert_fits(opened_files.dataset.content)
    card._type({"name": "b_order", "text": "auto"})
    card._answer({})
    assert opened_files.choices == {"shape": "10x16", "order": "column-major"} and not opened_files.trouble
