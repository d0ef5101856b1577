import pytest

from explorer.files.images import Picture
from explorer.files.measurements import Blurred, Measurements
from explorer.model.intake import Intake, desk_of
from tests.files.samples import A_CSV, B_CSV, BLURRED, PHOTO, PSF_PNG, A, B, csv
from tests.files.writers import npy, npz

A_NPY, B_NPY = ("A.npy", npy(A)), ("b.npy", npy(B))


def drop(workspace, *files, **choices):
    workspace.begin(Intake(workspace, files, choices))
    workspace.wait()
    return desk_of(workspace)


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
def test_files_come_together_or_in_turn_and_the_shape_is_asked(workspace, drops):
    for files in drops:
        desk = drop(workspace, *files)
    assert desk.question.role == "shape" and {"48", "8x6"} <= set(desk.question.candidates)
    assert "48 columns" in drop(workspace, *desk.files, shape="5x5").trouble
    drop(workspace, *desk.files, shape="8x6")
    assert isinstance(content(workspace), Measurements) and content(workspace).shape == (8, 6)
    assert "row by row" in workspace.notice


@pytest.mark.parametrize("files", [(PHOTO, PSF_PNG), (PSF_PNG, PHOTO)])
def test_a_psf_joins_its_picture(workspace, files):
    for file in files:
        drop(workspace, file)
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
def test_a_second_picture_is_just_a_picture(workspace, files):
    for file in files:
        desk = drop(workspace, file)
    assert isinstance(content(workspace), Picture) and desk.question is None


def test_answers_add_up(workspace):
    desk = drop(workspace, ("two.npz", npz(first=A, second=2 * A, b=B)))
    assert desk.question.candidates == ("first", "second") and not workspace.library.datasets
    assert drop(workspace, *desk.files, A="second").question.role == "shape"
    drop(workspace, *desk.files, **desk.choices, shape="48")
    assert (content(workspace).A == 2 * A).all()


@pytest.mark.parametrize("file", [("empty.csv", b""), ("cut.npz", npz(A=A, b=B)[:300]), ("old.cswork", b"words")])
def test_a_bad_file_changes_nothing(workspace, file):
    before = workspace.spec
    drop(workspace, file)
    assert file[0] in workspace.notice and workspace.spec == before and not workspace.library.datasets
