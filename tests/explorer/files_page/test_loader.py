import pytest

from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.measurements import Measurements
from explorer.files_page.loader import FileLoader
from tests.explorer.files.samples import A_CSV, B_CSV, BLURRED, PHOTO, PSF_PNG, A, B, csv
from tests.explorer.files.writers import npy, npz

A_NPY, B_NPY = ("A.npy", npy(A)), ("b.npy", npy(B))


@pytest.fixture
def drop(workspace):
    """Opens files, or with none, reads the last ones again."""
    opened_files = workspace.store.opened_files

    def drop(*files, **choices):
        workspace.begin(FileLoader(workspace, opened_files, files or opened_files.files, choices))
        workspace.wait()
        return opened_files

    return drop


def content(workspace):
    return workspace.store.dataset_of(workspace.spec).content


@pytest.mark.parametrize(
    "drops",
    [
        [[A_CSV, B_CSV]],
        [[A_CSV], [B_CSV]],
        [[B_CSV], [A_NPY]],
        [[A_NPY], [B_NPY]],
        [[A_CSV], [("wrong.csv", csv(B[:7]))], [B_CSV]],
    ],
)
def test_files_come_together_or_in_turn_and_the_shape_is_asked(workspace, drop, drops):
    for files in drops:
        opened_files = drop(*files)
    assert opened_files.question.role == "shape" and {"48", "8x6"} <= set(opened_files.question.candidates)
    assert "48 columns" in drop(shape="5x5").trouble
    drop(shape="8x6")
    assert isinstance(content(workspace), Measurements) and content(workspace).shape == (8, 6)
    assert "row by row" in workspace.notice


@pytest.mark.parametrize("files", [(PHOTO, PSF_PNG), (PSF_PNG, PHOTO)])
def test_a_psf_joins_its_picture(workspace, drop, files):
    for file in files:
        drop(file)
    assert isinstance(content(workspace), BlurredImage) and content(workspace).picture.shape == (16, 16)


@pytest.mark.parametrize(
    "files",
    [
        (PHOTO, ("small.png", PSF_PNG[1])),
        (("one.npy", npy(BLURRED)), ("two.npy", npy(BLURRED.T))),
        (("one.npy", npy(BLURRED)), ("two.npy", npy(BLURRED[:5, :5]))),
        (A_CSV, PHOTO),
    ],
)
def test_a_second_picture_is_just_a_picture(workspace, drop, files):
    for file in files:
        opened_files = drop(file)
    assert isinstance(content(workspace), Picture) and opened_files.question is None


def test_answers_add_up(workspace, drop):
    opened_files = drop(("two.npz", npz(first=A, second=2 * A, b=B)))
    assert opened_files.question.candidates == ("first", "second") and not workspace.store.datasets
    assert drop(A="second").question.role == "shape"
    drop(**opened_files.choices, shape="48")
    assert (content(workspace).A == 2 * A).all()


@pytest.mark.parametrize("file", [("empty.csv", b""), ("cut.npz", npz(A=A, b=B)[:300]), ("old.cswork", b"words")])
def test_a_bad_file_changes_nothing(workspace, drop, file):
    before = workspace.spec
    drop(file)
    assert file[0] in workspace.notice and workspace.spec == before and not workspace.store.datasets


def test_a_new_reading_replaces_the_last_unless_that_has_been_run(workspace, drop):
    drop(A_CSV, B_CSV, shape="48")
    drop(shape="5x5")
    drop(shape="6x8")
    assert [dataset.content.shape for dataset in workspace.store.datasets.values()] == [(6, 8)]
    workspace.run()
    drop(shape="8x6")
    drop(A_NPY, B_NPY, shape="48")
    assert [dataset.content.shape for dataset in workspace.store.datasets.values()] == [(6, 8), (8, 6), (48,)]
