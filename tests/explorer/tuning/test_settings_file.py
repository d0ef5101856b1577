"""The settings file, as it is saved and as people edit it."""

import pytest

from explorer.model.settings import RunSpec
from explorer.tuning.apply.settings_file import SettingsFile
from tests import ROOT

SAVED = (ROOT / "tests/fixtures/settings-format-1.toml").read_text("utf-8")


def opened(text, encoding="utf-8"):
    return SettingsFile.from_bytes(text.encode(encoding), "tuned.toml")


def test_format_1_opens_whole_and_is_written_the_same():
    saved = opened(SAVED)
    numbers = {"views": "10", "centre": "17.5", "lower": "0", "tol": "0.001", "c": "0.07"}
    assert saved.settings == {"problem": "own", "solver": "admm", "dictionary": "tv", **numbers}
    assert saved.reading == {"slice": "0", "angles": "0:180"}
    assert saved.suggested_c == 0.035
    assert saved.text() == SAVED


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAVED, "utf-8-sig"),
        (SAVED.replace("\n", "\r\n"), "utf-16"),
        (SAVED.replace("\n", "\r"), "utf-16-le"),
        (SAVED.replace('= "', "=\u00a0“").replace('"', "”"), "cp1252"),
        (SAVED.replace("reading.slice", "[reading]\nslice").replace("reading.angles", "angles"), "utf-8"),
    ],
)
def test_it_opens_as_editors_save_it(text, encoding):
    assert opened(text, encoding) == opened(SAVED)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "format 2, from a newer"),
        ("format = 1", "", "does not say its format"),
        ("views = 10", "veiws = 10\nreal = 3", "'veiws'. Did you mean 'views'.* real must be"),
        ("views = 10", "views = 2.5", "views must be a whole number"),
        ("views = 10", "views = [1, 2]", "views must be one number"),
        ("views = 10", "views = 10\nviews = 12", "'views = 12'. It is set twice"),
        ("views = 10", "mu = 0.1", "mu does not apply"),
        ("views = 10", 'data = "scan.h5"', "data names data"),
        ("views = 10", "slice = 1", "write it as reading.slice"),
        ("c = 0.07", "c = 0,07", "Line 13 .*'c = 0,07'"),
        ("c = 0.07", "c = nan", "c must be"),
        ("0.035", "0", "suggested_c must be"),
        ('"tv"', "tv", "'dictionary = tv'.*quotes"),
        ("reading.slice", "reading.slcie", "reading.slcie. Did you mean"),
    ],
)
def test_each_mistake_is_named(old, new, words):
    with pytest.raises(ValueError, match=words):
        opened(SAVED.replace(old, new))


def test_settings_come_back_exactly_without_the_name_of_their_picture():
    spec = RunSpec(image="camera", size=16, mu=1e-7, c=0.1 / 3, preconditioner="never", schedule="0.1@0.1/0.03@1e-3")
    text = SettingsFile.of(spec, None).text()
    assert "camera" not in text
    assert opened(text).spec_for(None, {"image": "camera"}) == spec


def test_a_flag_for_another_solver_drops_what_that_solver_lacks():
    flags = {"solver": "admm", "c": "0.5"}
    saved = opened('format = 1\nproblem = "image"\nsize = 8\nmu = 0.1\nc = 2\nsuggested_c = 1').under(flags)
    assert saved.spec_for(None, flags) == RunSpec(solver="admm", size=8, c=0.5)
