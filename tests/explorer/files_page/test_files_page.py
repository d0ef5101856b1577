"""Dropping files on a tab, answering its questions and reading them again."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from explorer import Explorer
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files_page.questions import in_words
from explorer.model import opened_files
from explorer.model.data_store import MOST_DATASETS
from explorer.server.tab_recovery import tab_recovery
from solvers.scenarios.built_in_images import picture
from tests import ROOT
from tests.explorer.files.samples import A_CSV, B_CSV, PHOTO, PSF_PNG, A, B, X, csv
from tests.explorer.files.scans import data_exchange, k_space, npy, sinogram
from tests.explorer.files.writers import mat, npz, pillow

ANGLES = np.arange(0, 180, 6.0)
FIRST = sinogram(ANGLES)
SECOND = 2 * FIRST
SINOGRAM = ("sinogram.npy", npy(FIRST))
SCAN = ("scan.h5", data_exchange(ANGLES, 21))
CENTRE = "Axis (centre)"
LESSON = (ROOT / "tests" / "fixtures" / "lesson-format-2.txt").read_bytes()
BAD = ("broken.npz", npz(A=A, b=B)[:300])


def photo(name, side):
    return f"{name}.png", pillow((255 * picture(name, side)).astype(np.uint8), "PNG")


class Tab:
    """The Files page, by what it sends to the browser and takes from it. Nothing is solved."""

    def __init__(self):
        self.app = Explorer(_link={"size": "8", "page": "files"})
        self.screen, self.workspace = self.app._screen, self.app._workspace
        self.card = self.screen.go("files")._questions

    def settle(self):
        self.workspace.wait(until=lambda: not self.workspace.activities)
        self.screen.go("files").refresh()
        self.screen.go("files").refresh()  # the first may have left for the Watch page

    def drop(self, *files):
        self.screen._open_files(files)
        self.settle()

    def _shown(self, attribute):
        return [part for part in self.card.parts if part.visible and hasattr(part, attribute)]

    @property
    def text(self):
        return " ".join(part.text for part in self._shown("tone"))

    @property
    def fields(self):
        return {each["label"]: each for form in self._shown("fields_json") for each in json.loads(form.fields_json)}

    @property
    def buttons(self):
        return {each["label"]: (row, each["name"]) for row in self._shown("buttons") for each in row.buttons}

    def type(self, label, text):
        (form,) = self._shown("fields_json")
        form._handle_msg({"name": self.fields[label]["name"], "text": text})
        self.settle()

    def press(self, label):
        row, name = self.buttons[label]
        row._handle_msg({"name": name})
        self.settle()

    def read_again(self, label, text):
        self.type(label, text)
        self.press("Read again with these")

    def reloaded(self):
        self.app.close()
        again = Tab()
        again.screen._handle({"action": "recover", "token": self.screen._token, "reloaded": True, "expected": True})
        again.settle()
        return again

    @property
    def names(self):
        return [each.name for each in self.workspace.store.datasets.values()]

    @property
    def content(self):
        return self.workspace.store.dataset_of(self.workspace.spec).content


@pytest.fixture
def tab():
    tab = Tab()
    yield tab
    tab.app.close()


@pytest.mark.parametrize(
    ("file", "label", "text", "settings"),
    [
        (SCAN, CENTRE, "20", {"views": 10, "size": 11, "lower": 0, "upper": 2, "c": 0.02, "dictionary": "haar"}),
        (("k.npy", npy(k_space())), "Image origin", "corner", {"real": True, "lower": 0, "c": 0.02, "solver": "admm"}),
    ],
    ids=["sinogram", "k-space"],
)
def test_reading_again_keeps_the_settings_and_replaces_the_data(tab, file, label, text, settings):
    tab.drop(file)
    tab.workspace.configure(**settings)
    tab.read_again(label, text)
    assert {name: tab.workspace.spec[name] for name in settings} == settings
    assert tab.names == [file[0]] and list(tab.content.origin.choices.values()) == [text]


def test_another_scan_does_not_take_the_settings_of_the_last(tab):
    tab.drop(SCAN)
    tab.workspace.configure(views=10, c=0.02)
    tab.drop(("other.h5", data_exchange(ANGLES, 22)))
    assert (tab.workspace.spec["views"], tab.workspace.spec["c"]) == (None, None)


def test_a_reading_that_a_run_uses_stays_and_the_next_is_named_by_its_choices(tab):
    tab.drop(SCAN)
    first = tab.content
    run = tab.workspace.adopt(tab.workspace.spec)
    tab.press("Read again with these")
    assert tab.names == ["scan.h5"]
    tab.read_again(CENTRE, "20")
    tab.read_again(CENTRE, "23")
    assert tab.names == ["scan.h5", "scan.h5 (centre 23)"] and tab.content.centre == 23
    assert tab.workspace.store.dataset_of(run.spec).content is first
    tab.read_again(CENTRE, "")
    assert tab.names == ["scan.h5"] and tab.content is first


def test_a_full_workspace_can_still_read_its_scan_again(tab):
    for _ in range(MOST_DATASETS - 1):
        tab.workspace.store.add("mine", Picture(X))
    tab.drop(SCAN)
    tab.read_again(CENTRE, "20")
    assert tab.content.centre == 20 and len(set(tab.names)) == MOST_DATASETS


@pytest.mark.parametrize("name", ["photo.png", "p" * 100 + ".png"], ids=["short", "long"])
def test_two_files_of_one_name_are_told_apart_and_one_file_is_not_doubled(tab, name):
    for data in (PHOTO[1], photo("cat", 20)[1], PHOTO[1]):
        tab.drop((name, data))
    first, second = tab.names
    assert name.startswith(first) and second.endswith(" (2)") and tab.content.pixels.shape == (16, 16)


@pytest.mark.parametrize("other", [BAD, A_CSV, ("words.png", b"words"), PHOTO], ids=lambda file: file[0])
def test_a_refused_file_or_a_photograph_leaves_the_scans_form(tab, other):
    tab.drop(SCAN)
    tab.type(CENTRE, "20")
    tab.drop(other)
    assert other[0] in tab.workspace.notice and "scan.h5" in tab.text
    tab.press("Read again with these")
    assert tab.content.centre == 20 and tab.names.count("scan.h5") == 1 and other[0] not in tab.text


def test_a_refused_file_leaves_an_open_question(tab):
    tab.drop(SINOGRAM)
    tab.drop(BAD)
    assert "broken.npz" in tab.text
    tab.press("0:180")
    assert_array_equal(tab.content.values, FIRST)


@pytest.mark.parametrize("name", ["sinogram.npy", "sinogram2.npy", "sinogram_b.npy", "sino.npy"])
def test_a_second_sinogram_takes_the_place_of_one_that_is_asked_about(tab, name):
    tab.drop(SINOGRAM)
    tab.drop((name, npy(SECOND)))
    assert "earlier sinogram.npy was not opened" in tab.workspace.notice
    tab.press("0:180")
    assert_array_equal(tab.content.values, SECOND)
    assert tab.names == [name]


@pytest.mark.parametrize("file", [("tooth.npy", npy(SECOND)), ("tooth.csv", csv(SECOND))], ids=lambda file: file[0])
def test_an_array_of_another_name_is_not_joined_to_a_sinogram(tab, file):
    tab.drop(SINOGRAM)
    tab.drop(file)
    assert "and tooth" not in tab.text and "sinogram.npy + " not in " ".join(tab.names)
    assert file[0] in tab.workspace.notice


def test_a_sinogram_is_not_joined_to_an_earlier_picture(tab):
    tab.drop(("picture.npy", npy(X)))
    tab.drop(SINOGRAM)
    tab.press("0:180")
    assert tab.names == ["picture.npy", "sinogram.npy"]


def test_angles_and_a_white_field_still_join_their_sinogram(tab):
    tab.drop(SINOGRAM)
    tab.drop(("angles.csv", csv(ANGLES)))
    assert_array_equal(tab.content.angles, ANGLES)
    assert "not opened" not in tab.workspace.notice
    tab.drop(("sino.npy", npy(900 * np.exp(-FIRST))))
    tab.drop(("flat.npy", npy(np.full((3, FIRST.shape[1]), 900.0))))
    tab.press("0:180")
    assert tab.names[-1] == "sino.npy + flat.npy" and tab.content.values == pytest.approx(FIRST)


def test_files_that_come_before_the_last_is_read_are_taken_in_turn(tab):
    tab.screen._open_files([SINOGRAM])
    tab.drop(("angles.csv", csv(ANGLES)))
    assert tab.names == ["sinogram.npy + angles.csv"]


def test_cancel_forgets_the_file_and_brings_back_the_last_form(tab):
    tab.drop(SINOGRAM)
    tab.press("Cancel")
    assert "Drop files" in tab.text and not tab.buttons
    tab.drop(SCAN)
    before = tab.workspace.spec
    tab.drop(SINOGRAM)
    tab.press("Cancel")
    assert CENTRE in tab.fields and list(tab.buttons) == ["Read again with these"]
    tab.drop(("angles.csv", csv(ANGLES)))
    assert tab.names == ["scan.h5"] and tab.workspace.spec == before


def test_cancel_takes_back_a_refused_choice(tab):
    tab.drop(SCAN)
    tab.read_again("Slice", "7")
    assert "cannot be 7" in tab.text and tab.fields["Slice"]["text"] == "7"
    tab.press("Cancel")
    assert "cannot be 7" not in tab.text and tab.fields["Slice"]["text"] == ""


@pytest.mark.slow
def test_a_refused_answer_can_be_put_right(tab):
    tab.drop(("two.npz", npz(first=np.nan * A, second=A, b=B, shape=[8, 6])))
    tab.press("first")
    assert "NaN" in tab.text
    tab.press("second")
    assert_array_equal(tab.content.A, A)
    tab.drop(SINOGRAM)
    tab.type("Angles", "half a turn")
    assert list(tab.fields) == ["Angles"]
    tab.read_again("Angles", "0:180")
    assert_array_equal(tab.content.values, FIRST)


def test_a_reload_keeps_an_open_question_and_then_the_form(tab):
    tab.drop(SINOGRAM)
    tab = tab.reloaded()
    tab.press("0:180")
    tab.type(CENTRE, "20")
    tab = tab.reloaded()
    tab.press("Read again with these")
    assert tab.content.centre == 20 and tab.names == ["sinogram.npy"]


def test_a_reload_keeps_half_of_a_problem(tab):
    tab.drop(A_CSV)
    tab = tab.reloaded()
    tab.drop(B_CSV)
    tab.press("8 × 6")
    assert tab.content.shape == (8, 6)


def test_a_reload_keeps_the_data_of_files_that_are_too_large_to_keep(tab, monkeypatch):
    monkeypatch.setattr(opened_files, "MOVED_BYTES", len(SCAN[1]) - 1)
    tab.drop(SCAN)
    tab = tab.reloaded()
    assert tab.names == ["scan.h5"] and not tab.fields


@pytest.mark.parametrize("sides", [(64, 48), (48, 48), (40, 64, 48)], ids=str)
def test_photographs_that_come_together_open_as_pictures(tab, sides):
    files = [photo(name, side) for name, side in zip(("camera", "astronaut", "cat"), sides, strict=False)]
    tab.drop(*files)
    contents = [each.content for each in tab.workspace.store.datasets.values()]
    assert tab.names == [name for name, _ in files] and all(isinstance(each, Picture) for each in contents)
    assert tab.content is contents[0]


@pytest.mark.parametrize("psf", [("small.png", PSF_PNG[1]), ("psf2.png", photo("cat", 20)[1])], ids=["data", "name"])
def test_a_psf_is_known_by_its_data_or_its_name(tab, psf):
    tab.drop(photo("camera", 48), psf)
    assert isinstance(tab.content, BlurredImage) and tab.content.picture.shape == (48, 48)


def test_menus_and_answers_are_words(tab):
    tab.drop(A_CSV, B_CSV)
    assert list(tab.buttons)[:2] == ["A vector of 48", "6 × 8"]
    tab.press("8 × 6")
    labels = [each["label"] for each in tab.fields["Pixel order"]["choices"]]
    assert labels == ["Automatic", "Row by row (NumPy)", "Column by column (MATLAB)"]
    tab.drop(("k.npy", npy(k_space())))
    assert [each["label"] for each in tab.fields["Zero frequency"]["choices"]] == ["Automatic", "Middle", "Corner"]
    tab.type("Zero frequency", "corner")
    assert tab.fields["Zero frequency"]["text"] == "corner"
    assert (in_words("coil_axis", "2"), in_words("b", "corner")) == ("Axis 2", "corner")


def test_a_question_calls_a_box_by_its_label(tab):
    tab.drop(("A.mat", mat(A=A, shape=[8, 6])), ("b.npy", npy(B.reshape(5, 6))))
    assert "set “Order of b” too" in tab.text and "Row by row (NumPy)" in tab.buttons


@pytest.mark.parametrize("first", ["sinogram.npy", "sinogram1.npy"])
def test_two_sinograms_at_once_are_refused(tab, first):
    tab.drop((first, npy(FIRST)), ("sinogram2.npy", npy(SECOND)))
    assert "one at a time" in tab.text and not tab.names


def reloaded(tab):
    token, after = tab_recovery.admit(tab.screen._hand_over), Tab()
    tab.screen._token = token
    after.screen._token = tab_recovery.admit(after.screen._hand_over)
    tab.screen.close()
    after.screen._recover(token, reloaded=True, expected=False)
    return after


def test_a_reload_names_the_file_that_was_being_read(tab):
    tab.screen._open_files([SCAN])
    after = reloaded(tab)
    assert "scan.h5 was cut short" in after.workspace.notice
    assert not reloaded(after).workspace.notice


def test_a_reload_names_the_file_that_was_being_sent(tab):
    tab.screen._uploads.handle({"action": "offer", "files": [{"name": "large.h5", "size": 10}]})
    assert "large.h5 was cut short" in reloaded(tab).workspace.notice


def test_a_reload_says_nothing_of_files_that_were_read_or_refused(tab):
    tab.drop(SCAN)
    tab.drop(BAD)
    after = reloaded(tab)
    assert after.workspace.store.datasets and not after.workspace.notice


def test_the_notice_calls_a_choice_by_its_label(tab):
    tab.drop(("scan.npz", npz(kspace=np.fft.fft2(picture("phantom", 32)))))
    assert "choose “Image origin”" in tab.workspace.notice and "image_origin" not in tab.workspace.notice


@pytest.mark.parametrize("data", [PHOTO, SCAN], ids=["photo", "scan"])
@pytest.mark.parametrize(("text", "lessons"), [(LESSON, 1), (b"", 0)], ids=["sound", "empty"])
def test_a_lesson_and_data_dropped_together_each_go_to_their_reader(tab, data, text, lessons):
    navigator = tab.screen._built("lessons").navigator
    before = len(navigator.lessons)
    tab.drop(("mine.md", text), data)
    assert len(navigator.lessons) == before + lessons
    assert tab.workspace.store.dataset_of(tab.workspace.spec).name == data[0]
    assert "mine.md" in tab.workspace.notice and f"Opened {data[0]}" in tab.workspace.notice
