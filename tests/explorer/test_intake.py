import pytest

from explorer.files.blurred import Blurred
from explorer.files.images import Picture
from explorer.files.measurements import Measurements
from explorer.model.intake import Desk, Intake
from tests.files.samples import A_CSV, B_CSV, BLURRED, PHOTO, PSF_PNG, A, B, csv
from tests.files.writers import npy, npz

A_NPY, B_NPY = ("A.npy", npy(A)), ("b.npy", npy(B))


@pytest.fixture
def drop(workspace):
    """Opens files, or with none, reads the last ones again."""
    desk = Desk()

    def drop(*files, **choices):
        workspace.begin(Intake(workspace, desk, files or desk.files, choices))
        workspace.wait()
        return desk

    return drop


def content(workspace):
    return workspace.library.dataset_of(workspace.spec).content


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
        desk = drop(*files)
    assert desk.question.role == "shape" and {"48", "8x6"} <= set(desk.question.candidates)
    assert "48 columns" in drop(shape="5x5").trouble
    drop(shape="8x6")
    assert isinstance(content(workspace), Measurements) and content(workspace).shape == (8, 6)
    assert "row by row" in workspace.notice


@pytest.mark.parametrize("files", [(PHOTO, PSF_PNG), (PSF_PNG, PHOTO)])
def test_a_psf_joins_its_picture(workspace, drop, files):
    for file in files:
        drop(file)
    assert isinstance(content(workspace), Blurred) and content(workspace).picture.shape == (16, 16)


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
        desk = drop(file)
    assert isinstance(content(workspace), Picture) and desk.question is None


def test_answers_add_up(workspace, drop):
    desk = drop(("two.npz", npz(first=A, second=2 * A, b=B)))
    assert desk.question.candidates == ("first", "second") and not workspace.library.datasets
    assert drop(A="second").question.role == "shape"
    drop(**desk.choices, shape="48")
    assert (content(workspace).A == 2 * A).all()


@pytest.mark.parametrize("file", [("empty.csv", b""), ("cut.npz", npz(A=A, b=B)[:300]), ("old.cswork", b"words")])
def test_a_bad_file_changes_nothing(workspace, drop, file):
    before = workspace.spec
    drop(file)
    assert file[0] in workspace.notice and workspace.spec == before and not workspace.library.datasets


def test_a_new_reading_replaces_the_last_unless_that_has_been_run(workspace, drop):
    drop(A_CSV, B_CSV, shape="48")
    drop(shape="5x5")
    drop(shape="6x8")
    assert [dataset.content.shape for dataset in workspace.library.datasets.values()] == [(6, 8)]
    workspace.run()
    drop(shape="8x6")
    drop(A_NPY, B_NPY, shape="48")
    assert [dataset.content.shape for dataset in workspace.library.datasets.values()] == [(6, 8), (8, 6), (48,)]
